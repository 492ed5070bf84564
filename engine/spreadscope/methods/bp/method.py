"""Sweep until the marginals settle, and report each sweep."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from spreadscope.errors import counted
from spreadscope.jit.simd import WIDTH
from spreadscope.methods.bp.convergence import Convergence
from spreadscope.methods.bp.propagation import Propagation, SweepBeliefs
from spreadscope.methods.bp.transmission import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from spreadscope.methods.method import Approximate, Cost, Estimate, Method, RunContext
from spreadscope.models.rules import Contact
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import BpOptions

_SAME_ANSWER = 0.05
"""Distinct fixed points differ by far more than this in some probability."""


def _run(
    problem: Problem, options: BpOptions, context: RunContext
) -> Generator[Estimate, None, None]:
    with ThreadPoolExecutor(context.workers, "spreadscope") as pool:
        yield from _propagate(problem, options, context, Propagation(problem, context, pool))


def _propagate(
    problem: Problem, options: BpOptions, context: RunContext, propagation: Propagation
) -> Iterator[Estimate]:
    # Only loops and observations together allow more than one fixed point.
    needs_cold_start = propagation.warm and problem.network.has_loops and bool(problem.observations)
    needs_cold_start &= not context.trusts_memory
    for estimate in _estimates(problem, options, propagation, done=0):
        sweeps = int(estimate.diagnostics["sweeps"])
        # At powers of two, so that a cancelled run leaves most of its work for few copies.
        if estimate.converged or sweeps == options.max_sweeps or sweeps.bit_count() == 1:
            propagation.remember()
        if estimate.converged and needs_cold_start and sweeps < options.max_sweeps:
            yield replace(estimate, converged=False)
            yield from _confirmed(problem, options, propagation, estimate)
        else:
            yield estimate


def _confirmed(
    problem: Problem, options: BpOptions, propagation: Propagation, warm: Estimate
) -> Iterator[Estimate]:
    """Keep showing a warm start's answer until a cold start joins it, or settles elsewhere.

    Messages from an outbreak that took off can hold on to it after the evidence says it died out.
    """
    propagation.start_cold()
    for cold in _estimates(problem, options, propagation, done=int(warm.diagnostics["sweeps"])):
        if cold.converged:
            propagation.remember()
            yield cold
            return
        sweeps = cold.diagnostics["sweeps"]
        joined = np.abs(cold.marginals - warm.marginals).max() < _SAME_ANSWER
        finished = joined or sweeps == options.max_sweeps
        yield replace(warm, converged=finished, diagnostics={**warm.diagnostics, "sweeps": sweeps})
        if finished:
            return


def _estimates(
    problem: Problem, options: BpOptions, propagation: Propagation, done: int
) -> Iterator[Estimate]:
    """One for each sweep, until convergence or the last of the sweeps that `done` leaves."""
    convergence = Convergence(options, np.broadcast_to(problem.initial, problem.shape))
    for number in range(1, options.max_sweeps - done + 1):
        sweep = propagation.sweep(outwards=number % 2 == 0, damping=convergence.damping)
        convergence.record(sweep.marginals, sweep.sources, sweep.log_likelihood)
        if problem.network.has_loops:
            converged, change = convergence.settled, convergence.change
            if number % 2 == 0:
                propagation.follow(sweep.sources)
        else:
            # In and out again is exact, with a second round if the first had to use the floor.
            converged = number == 4 or (number == 2 and not sweep.near_floor)
            change = 0.0 if converged else convergence.change

        sweeps = done + number
        finished = converged or sweeps == options.max_sweeps
        warnings = _warnings(problem, sweep, finished)
        if finished and not converged:
            warnings = (_unsettled(sweeps, change, convergence.averaged), *warnings)
        yield Estimate(
            convergence.marginals,
            converged=converged,
            log_likelihood=convergence.log_likelihood,
            source_probability=convergence.sources,
            warnings=warnings,
            diagnostics={"sweeps": sweeps, "change": change, "damping": convergence.damping},
        )
        if converged:
            return


def _warnings(problem: Problem, sweep: SweepBeliefs, finished: bool) -> tuple[str, ...]:
    warnings: list[str] = []
    if finished and sweep.near_floor:
        warnings.append("The observations are so unlikely that rounding may distort BP's answer.")
    if problem.network.has_loops:
        warnings.append(Approximate("This network has loops, so BP is approximate."))
    return tuple(warnings)


def _unsettled(sweeps: int, change: float, averaged: int) -> str:
    start = f"BP did not converge in {counted(sweeps, 'sweep')}"
    if averaged > 1:
        return f"{start}, so this is the average of the last {averaged} and only a rough guide."
    return f"{start}, and its probabilities still moved by up to {change:.2g} in the last."


def _objection(problem: Problem) -> str | None:
    number = problem.model.symbols.index
    infection, recovery = (SUSCEPTIBLE, INFECTIOUS), (INFECTIOUS, RECOVERED)
    fits = len(problem.model.states) <= 3
    for rule in problem.model.rules:
        move = number(rule.source), number(rule.target)
        if isinstance(rule, Contact):
            fits &= move == infection and number(rule.by) != RECOVERED
        else:
            fits &= move in (infection, recovery)
    if not fits:
        return "takes only models in which nodes go from S to I and perhaps to R"
    is_early = any(number(rule.by) == SUSCEPTIBLE for rule in problem.model.contacts)
    if is_early and len(problem.model.states) > RECOVERED:
        return "takes transmission by the susceptible only where nobody recovers"
    return None


def _cost(problem: Problem, _: BpOptions) -> Cost:
    times, nodes, states = problem.shape
    network, links = problem.network, problem.link_count
    degrees, infection_times = np.diff(network.adjacency.offsets), np.full(nodes, times + 1.0)
    if network.contact_steps is not None:
        met = np.bincount(network.ends.ravel(), network.occurrences(problem.steps).repeat(2), nodes)
        infection_times = np.minimum(infection_times, met + 2)
    visits = (infection_times + WIDTH / 2) * (times / 2 + 1)
    listed = visits if states > RECOVERED else infection_times + WIDTH
    # Nodes share their trajectories, unless contact times, rates or observations set them apart.
    moves = problem.staged.dynamics.spontaneous
    alike = network.contact_steps is None and bool((moves == moves[0]).all())
    starts = len(np.unique(problem.initial[:, INFECTIOUS]))
    kinds = min(nodes, starts + len(problem.observations)) if alike else nodes

    tables = 16 * listed.mean() * kinds + 64 * ((degrees + 2) * listed).max()
    by_time = times * (56.0 * links + 56.0 * nodes * states)
    work = 4 * (visits @ (degrees + 0.5)) + 10.0 * times * (links + nodes)
    return Cost(float(tables + by_time), 1e-9 * float(work))


METHOD = Method(
    "bp",
    "BP",
    "Belief propagation: works from observations to the past and the future, exactly on trees.",
    _run,
    _cost,
    takes_observations=True,
    takes_ages=True,
    objection=_objection,
)
