"""Sweep until the marginals settle, and raise the bond on the way."""

import math
from bisect import bisect
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import SpreadscopeError, counted, quoted
from spreadscope.methods.method import Control, Cost, Estimate, ImpossibleEvidence, Method
from spreadscope.methods.mpbp.messages import Memory, Messages, first_guess
from spreadscope.methods.mpbp.schedule import turns_of_nodes
from spreadscope.methods.mpbp.sweep import Sweep, sweep
from spreadscope.methods.mpbp.tables import Tables, make_tables
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MpbpOptions

_FIRST_BOND = 3
_MOST_BYTES = 4e9
_NEGLIGIBLE_WEIGHT = 1e-24
_LARGE_WEIGHT = 1e-4
_ROUNDING = 1e-9
"""A probability this little below zero is an error of arithmetic, and not of the bond."""


@dataclass
class _Attempt:
    """Sweeps from one start."""

    messages: Messages
    bond: int
    warm: bool = False
    truncated: bool = False


def _run(
    problem: Problem, options: MpbpOptions, control: Control
) -> Generator[Estimate, None, None]:
    tables, turns = make_tables(problem), turns_of_nodes(problem)
    most = _largest_bond(problem, options)
    attempt = _first_attempt(problem, tables, most, control)
    marginals, log_likelihood = attempt.messages.beliefs.swapaxes(0, 1).copy(), 0.0
    sweeps = sweeps_with_enough_bond = 0

    while sweeps < options.max_sweeps:
        outward = sweeps % 2 == 0
        messages = attempt.messages = attempt.messages.copy(attempt.bond)
        last = sweep(problem, tables, messages, turns if outward else -turns, attempt.bond, control)
        attempt.truncated |= last.discarded > _NEGLIGIBLE_WEIGHT
        if last.dead_end is not None:
            attempt = _next_attempt(problem, tables, attempt, most, last.dead_end)
            sweeps_with_enough_bond = 0
            continue
        sweeps += 1
        # The next sweep works on a copy, so these messages never change again.
        control.memory["mpbp"] = Memory.of(problem, tables, messages, attempt.bond)

        before, marginals = marginals, messages.beliefs.swapaxes(0, 1).copy()
        change = float(np.abs(marginals - before).max())
        # Going outward, a hub's errors would enter the likelihood once for each of its links.
        if sweeps == 1 or not outward:
            # Where every state is observed, only the likelihood shows that messages still move.
            change = max(change, abs(last.log_likelihood - log_likelihood) / len(turns))
            log_likelihood = last.log_likelihood

        wants_bond = attempt.bond < most and _bond_matters(problem, options, last, marginals)
        sweeps_with_enough_bond = 0 if wants_bond else sweeps_with_enough_bond + 1
        # On a tree, everything arrives in a sweep inward and one outward. A third confirms it.
        arrived = sweeps_with_enough_bond >= 3 and not outward
        converged = arrived and change <= options.tolerance
        warnings = []
        if converged or sweeps == options.max_sweeps:
            warnings += _bond_warnings(marginals, last, attempt.bond, options)
            if not converged:
                warnings.insert(0, _not_converged(sweeps, change))
        if problem.network.has_loops:
            warnings.append("This network has loops, so MPBP is approximate.")
        yield Estimate(
            _as_probabilities(marginals),
            converged=converged,
            log_likelihood=log_likelihood,
            warnings=tuple(warnings),
            diagnostics={
                "sweeps": sweeps,
                "change": change,
                "bond": attempt.bond,
                "discarded_weight": last.discarded,
            },
        )
        if converged:
            return
        # With loops, a larger bond is wasted until the change nears the error of truncation.
        nearly_settled = change <= max(30 * math.sqrt(last.discarded), options.tolerance)
        if wants_bond and (nearly_settled or not problem.network.has_loops):
            attempt.bond = min(math.ceil(1.5 * attempt.bond), most)


def _first_attempt(problem: Problem, tables: Tables, most: int, control: Control) -> _Attempt:
    memory: Memory | None = control.memory.get("mpbp")
    if memory is not None and memory.fits(problem, tables):
        return _Attempt(memory.recall(problem, tables), min(memory.bond, most), warm=True)
    return _Attempt(first_guess(problem, tables), min(_FIRST_BOND, most))


def _next_attempt(
    problem: Problem, tables: Tables, failed: _Attempt, most: int, node: int
) -> _Attempt:
    """A dead end proves the evidence impossible only if no approximation led to it."""
    if failed.warm:
        return _Attempt(first_guess(problem, tables), failed.bond)
    if not failed.truncated:
        raise ImpossibleEvidence(node)
    if failed.bond < most:
        return _Attempt(first_guess(problem, tables), min(2 * failed.bond, most))
    raise SpreadscopeError(
        f"MPBP found no history for node {quoted(problem.network.nodes[node])} with a bond of "
        f"{most}, so either the bond is too small or the observations are impossible; "
        "raise the bond, or change or remove an observation."
    )


def _bond_matters(problem: Problem, options: MpbpOptions, last: Sweep, marginals: Floats) -> bool:
    """A tree gets all the bond that it can use, since the result is then exact."""
    if last.discarded <= _NEGLIGIBLE_WEIGHT:
        return False
    if not problem.network.has_loops or marginals.min() < -_ROUNDING:
        return True
    return 100 * math.sqrt(last.discarded) > options.tolerance


def _as_probabilities(marginals: Floats) -> Floats:
    clipped = np.maximum(marginals, 0)
    clipped /= clipped.sum(axis=2, keepdims=True)
    return clipped


def _not_converged(sweeps: int, change: float) -> str:
    return (
        f"MPBP has not converged after {counted(sweeps, 'sweep')}, the last of which changed the "
        f"result by {change:.1g}; raise max_sweeps."
    )


def _bond_warnings(marginals: Floats, last: Sweep, bond: int, options: MpbpOptions) -> list[str]:
    if marginals.min() < -_ROUNDING:
        sign = f"probabilities as low as {marginals.min():.1g} came out and were set to 0"
    elif last.discarded > _LARGE_WEIGHT:
        sign = f"a share of {last.discarded:.1g} of a message was discarded"
    else:
        return []
    return [f"The bond of {bond} is too small: {sign}; raise the bond."]


def _bytes(problem: Problem, bond: int) -> float:
    """Three sets of messages, and the work on the largest hub."""
    times, nodes, states = problem.shape
    symbols = states + len(problem.model.contacts)
    hub = int(np.diff(problem.network.adjacency.offsets).max())
    train = symbols * (bond + 1) ** 2
    work = 3 * hub * train + 3 * states**2 * train + bond**2 * (bond + 4)
    return 8.0 * times * (3 * problem.link_count * train + work + 8 * nodes * symbols)


def _largest_bond(problem: Problem, options: MpbpOptions) -> int:
    """The user's limit, unless memory sets a lower one."""
    bonds = range(1, options.bond + 1)
    fitting = bisect(bonds, _MOST_BYTES, key=lambda bond: _bytes(problem, bond))
    return max(fitting, min(_FIRST_BOND, options.bond))


def _cost(problem: Problem, options: MpbpOptions) -> Cost:
    times, nodes, states = problem.shape
    seconds = 5e-6 * states * times * (problem.link_count + nodes / 10)
    return Cost(_bytes(problem, _largest_bond(problem, options)), seconds)


METHOD = Method(
    "mpbp",
    "MPBP",
    "Matrix product belief propagation: takes observations even where nodes are infected again, "
    "and is exact on trees if the bond is large enough.",
    _run,
    _cost,
    takes_observations=True,
)
