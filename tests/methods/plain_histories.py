"""The posterior of si and sir by listing every history, straight from a scenario's keys."""

import itertools
import math
from types import SimpleNamespace

import numpy as np


def _value(parameter, node, age=0):
    if not isinstance(parameter, dict):
        return parameter
    if "by_age" in parameter:
        return parameter["by_age"][min(age, len(parameter["by_age"]) - 1)]
    return parameter.get("nodes", {}).get(str(node), parameter["default"])


def _contacts(network, step):
    """(sender, receiver, weight)"""
    rows = network.get("edges") or [row[1:] for row in network["contacts"] if row[0] == step]
    ways = [(int(row[0]), int(row[1]), [*row, 1][2]) for row in rows]
    return ways if network.get("directed") else ways + [(b, a, weight) for a, b, weight in ways]


def _next_states(keys, paths, node, step):
    """(state, whether the outside signal fired, chance)"""
    model, path = keys["model"], paths[node]
    if path[-1] == "R":
        return [("R", False, 1)]
    if path[-1] == "I":
        recovery = _value(model.get("recovery", 0), node, path.count("I") - 1)
        return [("R", False, recovery), ("I", False, 1 - recovery)]
    escape = math.prod(
        (1 - _value(model["transmission"], sender, paths[sender].count("I") - 1)) ** weight
        for sender, receiver, weight in _contacts(keys["network"], step)
        if receiver == node and paths[sender][-1] == "I"
    )
    first, second = _value(keys["initial"].get("arrivals", 0), node), model.get("spontaneous", 0)
    outside = first + second - first * second
    quiet = 1 - outside
    return [("I", True, outside), ("I", False, quiet * (1 - escape)), ("S", False, quiet * escape)]


def _histories(keys, size):
    """(each node's states as a string, whether each is a source, chance)"""
    seeded = [_value(keys["initial"].get("probability", 0), node) for node in range(size)]
    histories = [((("",) * size), (False,) * size, 1.0)]
    for step in range(-1, keys["steps"]):
        longer = []
        for paths, sources, chance in histories:
            options = [
                _next_states(keys, paths, node, step)
                if step >= 0
                else [("I", True, seeded[node]), ("S", False, 1 - seeded[node])]
                for node in range(size)
            ]
            for moves in itertools.product(*([m for m in moves if m[2]] for moves in options)):
                states, fired, chances = zip(*moves, strict=True)
                longer.append(
                    (
                        tuple(map(str.__add__, paths, states)),
                        tuple(map(max, sources, fired)),
                        chance * math.prod(chances),
                    )
                )
        histories = longer
    return histories


def _likelihood(seen, path):
    when = seen.get("infected", seen.get("time"))
    first, last = when if isinstance(when, list) else (when, when)
    if "infected" in seen:
        return first <= path.count("S") <= last

    def given(state):
        if "likelihood" in seen:
            return seen["likelihood"][state]
        if "test" not in seen:
            return state in seen.get("states", [seen.get("state")])
        detected = state in seen.get("detects", ["I"])
        right = seen.get("sensitivity" if detected else "specificity", 1)
        return right if detected == (seen["test"] == "positive") else 1 - right

    return sum(map(given, path[first : last + 1])) / (last - first + 1)


def enumerated(scenario):
    """With the attributes of a Result, or None if the observations are impossible."""
    keys, size = scenario.to_dict(), len(scenario.network.nodes)
    states, times = keys["model"]["name"].upper(), keys["steps"] + 1
    marginals, infection_times = np.zeros((times, size, len(states))), np.zeros((times + 1, size))
    source_probability, total = np.zeros(size), 0.0
    observations = keys.get("observations", [])
    for paths, sources, chance in _histories(keys, size):
        chance *= math.prod(_likelihood(seen, paths[int(seen["node"])]) for seen in observations)
        total += chance
        for node, path in enumerate(paths if chance else ()):
            source_probability[node] += chance * sources[node]
            infection_times[path.count("S"), node] += chance
            for time, state in enumerate(path):
                marginals[time, node, states.index(state)] += chance
    if not total:
        return None
    return SimpleNamespace(
        marginals=marginals / total,
        infection_times=infection_times / total,
        source_probability=source_probability / total,
        log_likelihood=math.log(total) if observations else None,
        awareness=None,
    )
