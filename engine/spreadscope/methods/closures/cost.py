"""What a closure will take, worked out before it runs."""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.methods.closures.clusters import Closure
from spreadscope.methods.closures.contact_rules import contact_seconds
from spreadscope.methods.closures.field_rules import FieldRules
from spreadscope.methods.closures.stars import star_seconds
from spreadscope.methods.closures.stepping import whole_stars
from spreadscope.methods.method import Cost
from spreadscope.methods.ode import fastest_rate, integration_cost
from spreadscope.problem.problem import Problem

# Rates that take more room than this are not resolved merely to sharpen a forecast.
_MOST_BYTES_TO_INSPECT = 5e8
_SAMPLED_LAYERS = 8


def closure_cost(problem: Problem, closure: Closure) -> Cost:
    _, nodes, states = problem.shape
    links, parts = problem.link_count, closure.parts(states)
    kept_links = 0 if closure is Closure.MEAN_FIELD else links
    rate_bytes = _rate_bytes(problem)
    inspect = rate_bytes <= _MOST_BYTES_TO_INSPECT
    node_seconds, scratch_bytes = _rule_cost(problem, inspect)
    numbers = (4 * nodes + 2 * links) * states**2 + links * states**2 * (parts - 1)
    memory = rate_bytes + scratch_bytes + 8.0 * (numbers + kept_links * states**3)

    if problem.time_step:
        # Both nodes of a pair can move.
        fastest = 2 * fastest_rate(problem) if inspect else 0.0
        size = nodes * states + kept_links * states**2
        by_rules = 1e-8 * links * len(problem.model.rules)
        seconds = 5e-5 + (node_seconds.sum() if problem.model.kind == "field" else by_rules)
        solver = integration_cost(problem, size, float(seconds), fastest)
        return Cost(memory + solver.bytes, solver.seconds)

    whole = whole_stars(problem, closure)
    degrees = np.diff(problem.network.adjacency.offsets)[whole]
    star_numbers = float(states) ** (degrees + 1) * (states + 1)
    seconds = (
        5e-5 * (1 + len(np.unique(degrees)))
        + parts * node_seconds[~whole].sum()
        + 2e-9 * kept_links * states**2 * (states + 2 * parts)
        + star_seconds(degrees, states).sum()
    )
    seconds += 1e-8 * star_numbers.sum() * problem.rate_changes / max(problem.steps, 1)
    return Cost(memory + 8.0 * float(star_numbers.sum()), float(seconds) * problem.steps)


def _rate_bytes(problem: Problem) -> float:
    per_layer = problem.link_count * (len(problem.model.contacts) + 2)
    return 8.0 * (problem.steps + problem.most_layers * per_layer)


def _rule_cost(problem: Problem, inspect: bool) -> tuple[Floats, float]:
    """Seconds by node for one part of a mixture, and bytes of scratch space."""
    if problem.model.kind != "field" or not inspect or not problem.steps:
        return contact_seconds(problem), 0.0
    steps = np.linspace(0, problem.steps - 1, _SAMPLED_LAYERS).astype(np.int64)
    samples = [FieldRules(problem, layer) for layer in set(problem.spins.layer[steps].tolist())]
    seconds: Floats = np.mean([rules.seconds for rules in samples], axis=0)
    return seconds, max(rules.scratch_bytes for rules in samples)
