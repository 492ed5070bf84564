"""Sweep until the marginals settle, and raise the bond on the way."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field

from spreadscope.errors import SpreadscopeError, quoted
from spreadscope.methods.correlations import pair_labels
from spreadscope.methods.method import Estimate, ImpossibleEvidence, Method, RunContext
from spreadscope.methods.mpbp import accuracy
from spreadscope.methods.mpbp.correlations import correlations
from spreadscope.methods.mpbp.cost import FIRST_BOND, cost, largest_bond, objection
from spreadscope.methods.mpbp.damping import damp, largest_change, watch_oscillation
from spreadscope.methods.mpbp.messages import Memory, Messages, first_guess
from spreadscope.methods.mpbp.schedule import turns_of_nodes
from spreadscope.methods.mpbp.spin_tables import SpinTables, make_spin_tables
from spreadscope.methods.mpbp.sweep import sweep
from spreadscope.methods.mpbp.tables import Tables, make_tables
from spreadscope.methods.oscillation import Oscillation
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MpbpOptions


@dataclass
class _Attempt:
    """Sweeps from one start."""

    messages: Messages
    bond: int
    warm: bool = False
    truncated: bool = False
    oscillation: Oscillation = field(default_factory=watch_oscillation)


def _run(
    problem: Problem, options: MpbpOptions, context: RunContext
) -> Generator[Estimate, None, None]:
    tables = make_spin_tables(problem) if problem.model.kind == "field" else make_tables(problem)
    turns = turns_of_nodes(problem)
    most, has_loops = largest_bond(problem, options), problem.network.has_loops
    attempt = _first_attempt(problem, tables, most, context)
    marginals, log_likelihood = attempt.messages.beliefs.swapaxes(0, 1).copy(), 0.0
    sweeps, sweeps_with_enough_bond, was_quiet = 0, 0, False

    while sweeps < options.max_sweeps:
        outward = sweeps % 2 == 0
        old, damped = attempt.messages, attempt.oscillation.windows_found > 0
        messages = attempt.messages = old.copy(attempt.bond)
        order = turns if outward else -turns
        last = sweep(problem, tables, messages, order, attempt.bond, context, options.threshold)
        attempt.truncated |= last.discarded > accuracy.NEGLIGIBLE_WEIGHT
        if last.impossible_node is not None:
            attempt = _next_attempt(problem, tables, attempt, most, last.impossible_node, options)
            sweeps_with_enough_bond = 0
            continue
        sweeps += 1
        if damped:
            lost = damp(problem, messages, old, attempt.bond, options.threshold, context)
            attempt.truncated |= lost > accuracy.NEGLIGIBLE_WEIGHT
        # The next sweep works on a copy, so these messages never change again.
        context.memory["mpbp"] = Memory(problem.network, tables, messages)

        before, marginals = marginals, messages.beliefs.swapaxes(0, 1).copy()
        change = largest_change(marginals, before)
        if has_loops:
            attempt.oscillation.record(before, marginals, change, change)
        # Going outward, a hub's errors would enter the likelihood once for each of its links.
        if sweeps == 1 or not outward:
            # Where every state is observed, only the likelihood shows that messages still move.
            change = max(change, abs(last.log_likelihood - log_likelihood) / len(turns))
            log_likelihood = last.log_likelihood

        wants_bond = attempt.bond < most and accuracy.bond_matters(
            last, marginals, has_loops, options.tolerance, options.threshold
        )
        sweeps_with_enough_bond = 0 if wants_bond else sweeps_with_enough_bond + 1
        # On a tree, everything arrives in a sweep inward and one outward, and a third confirms it.
        # A mismatch takes two more to show whether it lasts.
        needed = 5 if last.mismatch > accuracy.LARGE_MISMATCH else 3
        arrived = sweeps_with_enough_bond >= needed and not outward
        # Once all has arrived, a quiet sweep each way shows that a larger bond changed nothing.
        if has_loops and needed == 3 and sweeps > needed and sweeps_with_enough_bond == 2:
            arrived = was_quiet
        was_quiet = change <= options.tolerance
        converged = arrived and was_quiet

        warnings = []
        if sweeps == options.max_sweeps and not converged:
            warnings.append(accuracy.not_converged(sweeps, change))
        # Until the bond has stopped growing, there is nothing for the user to do about it.
        if not wants_bond or sweeps == options.max_sweeps:
            warnings += accuracy.bond_warnings(
                last, marginals, attempt.bond, converged, options.threshold
            )
        if converged:
            warnings += accuracy.rounding_warnings(last, options.tolerance)
        if has_loops:
            warnings.append(accuracy.LOOPS)
        estimate = Estimate(
            accuracy.as_probabilities(marginals),
            converged=converged,
            log_likelihood=log_likelihood,
            warnings=tuple(warnings),
            diagnostics={
                "sweeps": sweeps,
                "change": change,
                "bond": attempt.bond,
                "discarded_weight": last.discarded,
                "damping": 0.5 * damped,
                "mismatch": last.mismatch,
                "clipped": max(0.0, -float(marginals.min())),
            },
        )
        if options.correlations and (converged or sweeps == options.max_sweeps):
            found = correlations(problem, tables, messages, attempt.bond, context)
            estimate = accuracy.with_correlations(estimate, pair_labels(problem), *found)
        yield estimate
        if converged:
            return
        # With loops, a larger bond is wasted until the change nears the error of truncation.
        nearly_settled = change <= max(30 * math.sqrt(last.discarded), options.tolerance)
        if wants_bond and (nearly_settled or not has_loops):
            attempt.bond = min(math.ceil(1.5 * attempt.bond), most)


def _first_attempt(
    problem: Problem, tables: Tables | SpinTables, most: int, context: RunContext
) -> _Attempt:
    memory: Memory | None = context.memory.get("mpbp")
    # A warm start begins with a small bond too, since a user waits for the first sweep.
    bond = min(FIRST_BOND, most)
    if memory is not None and memory.fits(problem, tables):
        return _Attempt(memory.recall(problem, tables), bond, warm=True)
    return _Attempt(first_guess(problem, tables), bond)


def _next_attempt(
    problem: Problem,
    tables: Tables | SpinTables,
    failed: _Attempt,
    most: int,
    node: int,
    options: MpbpOptions,
) -> _Attempt:
    """A zero weight proves the evidence impossible only if no approximation led to it."""
    if failed.warm:
        return _Attempt(first_guess(problem, tables), failed.bond)
    if problem.observations and not failed.truncated:
        raise ImpossibleEvidence(node)
    if failed.bond < most:
        return _Attempt(first_guess(problem, tables), min(2 * failed.bond, most))
    advice = "the bond is too small; raise it"
    if problem.observations:
        advice = (
            "either the bond is too small or the observations are impossible; "
            "raise the bond, or change or remove an observation"
        )
    if options.threshold:
        advice += ", or lower the threshold"
    raise SpreadscopeError(
        f"MPBP found no history for node {quoted(problem.network.nodes[node])} with a bond of "
        f"{most}, so {advice}."
    )


METHOD = Method(
    "mpbp",
    "MPBP",
    "Matrix product belief propagation: takes observations even where nodes are infected again, "
    "and is exact on trees if the bond is large enough.",
    _run,
    cost,
    takes_observations=True,
    takes_pairs=True,
    kinds=("contact", "field"),
    objection=objection,
)
