"""What contact and spontaneous rules mean for trains.

A node in a state with K contact rules needs to know, for k = 0 to K, the chance that its
neighbours fire none of the first k. These are its symbols. Given the neighbours' states each is
a product over neighbours, so their messages merge element by element.

A symbol also tells neighbours the node's state. The states that no rule responds to look alike
from outside, so they share their symbol for k = 0, unless weights on pairs tell them apart.
"""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Bools, Floats, Ints
from spreadscope.jit import kernel
from spreadscope.problem.contradictions import possible_states
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.pair_weights import PairWeights, make_pair_weights
from spreadscope.problem.problem import Problem


class Alphabet(NamedTuple):
    state: Ints
    """[symbol]: the node's own state, or one that looks the same."""
    rules: Ints
    """[symbol]: k, the number of that state's rules that stay silent."""
    of: Ints
    """[state, k]: the symbol, or -1 past the state's last rule."""


class Tables(NamedTuple):
    alphabet: Alphabet
    moves: Floats
    """[node, state, symbol, next state]"""
    possible: Bools
    """[node, time, state]: False where plain logic shows that no history passes."""
    weights: Floats
    """[node, time, state]: the start and the evidence, with a largest weight of 1 at each time."""
    log_scale: float
    """Restores the size of `weights`."""
    pairs: PairWeights

    @property
    def most_symbols(self) -> int:
        return len(self.alphabet.state)


def make_tables(problem: Problem) -> Tables:
    alphabet = _alphabet(problem.dynamics, all_noticed=bool(problem.pair_observations))
    moves = _moves(problem.dynamics, alphabet)
    return Tables(alphabet, moves, *node_weights(problem), make_pair_weights(problem))


def node_weights(problem: Problem) -> tuple[Bools, Floats, float]:
    """`possible`, `weights` and `log_scale`, which do not depend on the kind of rule."""
    # Known zeros stay exact, and no bond is spent on them.
    possible = possible_states(problem, problem.observations).swapaxes(0, 1).copy()
    weights = possible * problem.evidence.swapaxes(0, 1)
    weights[:, 0] *= problem.initial
    largest = np.maximum(weights.max(axis=2, keepdims=True), np.finfo(np.float64).tiny)
    return possible, np.ascontiguousarray(weights / largest), float(np.log(largest).sum())


def _alphabet(dynamics: Dynamics, all_noticed: bool = False) -> Alphabet:
    counts = np.diff(dynamics.first_rule)
    unnoticed = [state for state in range(len(counts)) if state not in dynamics.by]
    numbers: dict[tuple[int, int], int] = {}
    of = np.full((len(counts), counts.max() + 1), -1, dtype=np.int64)
    for state, count in enumerate(counts):
        for k in range(count + 1):
            shown = unnoticed[0] if k == 0 and state in unnoticed and not all_noticed else state
            of[state, k] = numbers.setdefault((shown, k), len(numbers))
    states, rules = np.array(list(numbers), dtype=np.int64).T.copy()
    return Alphabet(states, rules, of)


def _moves(dynamics: Dynamics, alphabet: Alphabet) -> Floats:
    """The chance of each move, as a sum over symbols.

    Rule k is the first to fire with chance P(k rules silent) − P(k + 1 rules silent).
    """
    nodes, states = dynamics.initial.shape
    moves = np.zeros((nodes, states, len(alphabet.state), states))
    for state, symbols in enumerate(alphabet.of):
        targets = dynamics.target[dynamics.first_rule[state] : dynamics.first_rule[state + 1]]
        for k, target in enumerate(targets):
            moves[:, state, symbols[k], target] += 1
            moves[:, state, symbols[k + 1], target] -= 1
        moves[:, state, symbols[len(targets)]] += dynamics.spontaneous[:, state]
    return moves


@kernel
def weighted_moves(moves: Floats, weights: Floats, alphabet: Alphabet) -> Floats:
    """One node's moves at every time, with weights[time, state] on the states that they leave."""
    times, states = weights.shape
    symbols = len(alphabet.state)
    result = np.zeros((times, states, symbols, states))
    for state in range(states):
        for time in range(times - 1):
            for symbol in range(symbols):
                for after in range(states):
                    if weights[time + 1, after] > 0:
                        result[time, state, symbol, after] = (
                            weights[time, state] * moves[state, symbol, after]
                        )
        result[times - 1, state, alphabet.of[state, 0], 0] = weights[times - 1, state]
    return result


@kernel
def silence(dynamics: Dynamics, alphabet: Alphabet, link: int) -> Floats:
    """[time, sender's state, receiver's symbol]: the chance that the link keeps the symbol true."""
    steps, states, symbols = len(dynamics.layer), len(alphabet.of), len(alphabet.state)
    result = np.empty((steps + 1, states, symbols))
    for time in range(steps + 1):
        for symbol in range(symbols):
            for state in range(states):
                result[time, state, symbol] = 1.0
            first = dynamics.first_rule[alphabet.state[symbol]]
            for rule in range(first, first + alphabet.rules[symbol] if time < steps else first):
                rate = dynamics.rate[dynamics.layer[time], link, rule]
                result[time, dynamics.by[rule], symbol] *= 1 - rate
    return result


@kernel
def link_coupling(dynamics: Dynamics, alphabet: Alphabet, inward: int, outward: int) -> Floats:
    """[time, own state, own symbol, neighbour's symbol]: the signals both ways along a link."""
    heard, told = silence(dynamics, alphabet, inward), silence(dynamics, alphabet, outward)
    times, states, symbols = heard.shape
    result = np.empty((times, states, symbols, symbols))
    for time in range(times):
        for state in range(states):
            for own in range(symbols):
                for other in range(symbols):
                    result[time, state, own, other] = (
                        heard[time, alphabet.state[other], own] * told[time, state, other]
                    )
    return result


@kernel
def weigh_coupling(coupling: Floats, alphabet: Alphabet, weights: Floats) -> None:
    """Multiply in weights[time, own state, neighbour's state]."""
    times, states, symbols, _ = coupling.shape
    for time in range(times):
        for state in range(states):
            for own in range(symbols):
                for other in range(symbols):
                    coupling[time, state, own, other] *= weights[time, state, alphabet.state[other]]
