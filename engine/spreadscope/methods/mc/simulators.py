"""Choose the simulator for a problem. Each is compiled only once it is used."""

from collections.abc import Callable

import numpy as np

from spreadscope.arrays import Counts, Words
from spreadscope.jit.simd import blank_rows
from spreadscope.methods.mc.bellman_ford import (
    fits_bellman_ford,
    make_paths,
    make_workspace,
    simulate_bellman_ford,
)
from spreadscope.methods.mc.contacts import simulate_contacts
from spreadscope.methods.mc.first_passage import make_first_passage, simulate_first_passage
from spreadscope.methods.mc.gillespie import advance, make_inputs, start_run
from spreadscope.methods.mc.histories import (
    Histories,
    blank_histories,
    carry_forwards,
    first_levels,
    without_ages,
)
from spreadscope.methods.mc.influence import simulate_influence
from spreadscope.methods.mc.one_run import count_one_run
from spreadscope.methods.mc.spins import simulate_spins
from spreadscope.methods.mc.tally import Tally, tally
from spreadscope.methods.mc.threshold import simulate_threshold
from spreadscope.methods.mc.transmissions import UNTRACED, Transmissions
from spreadscope.methods.mc.workload import MOST_COUNTED_RUNS, frame_shape, needs_histories
from spreadscope.problem.model import parameters_with_laws
from spreadscope.problem.problem import Problem

_LINKS_BETWEEN_PAUSES = 500_000

Simulator = Callable[[range, Histories], None]
"""Fills blank histories with these runs. In discrete time they start at a multiple of 64."""


def make_tallier(
    problem: Problem, seed: int, pause: Callable[[], None]
) -> Callable[[range], Tally]:
    """Like `make_sampler`, where only the sums over the runs are wanted."""
    if needs_histories(problem):
        sample = make_sampler(problem, seed, pause)
        return lambda runs: tally(sample(runs), len(runs), problem.observations)
    staged, times = problem.staged, problem.steps + 1
    _prepare(staged)

    def count(runs: range) -> Tally:
        assert len(runs) <= MOST_COUNTED_RUNS
        sums = np.zeros(staged.shape, np.uint16)
        if len(runs) == 1:
            count_one_run(staged.network.adjacency, staged.dynamics, seed, runs.start // 64, sums)
        else:
            no_histories = np.empty((0, 0, 0), dtype=np.uint64)
            _by_contacts(staged, seed, runs, sums.reshape(times, -1), no_histories)
        if problem.ages:
            sums = np.add.reduceat(sums, problem.first_stages, axis=2, dtype=np.uint16)
        return Tally(len(runs), 0.0, sums, None, np.zeros((times, 0)))

    return count


def make_sampler(
    problem: Problem, seed: int, pause: Callable[[], None]
) -> Callable[[range], Histories]:
    """Where a single run can be long, `pause` is called now and then, and may raise to end it."""
    staged = problem.staged
    simulate, slots = make_simulator(staged, seed, pause), first_levels(staged)[-1]

    def sample(runs: range) -> Histories:
        histories = blank_histories(staged, len(runs), slots)
        simulate(runs, histories)
        return histories._replace(states=without_ages(problem, histories.states))

    return sample


def make_simulator(
    problem: Problem, seed: int, pause: Callable[[], None], transmissions: Transmissions = UNTRACED
) -> Simulator:
    """In continuous time, where histories miss the order of events, it adds to `transmissions`."""
    if problem.time_step is None:
        _prepare(problem)
        nobody = np.empty((0, 0), dtype=np.uint64)
        return lambda runs, histories: continue_runs(problem, seed, runs, histories, 0, nobody)
    set_toggles = _in_continuous_time(problem, problem.time_step, seed, pause, transmissions)

    def simulate(runs: range, histories: Histories) -> None:
        set_toggles(runs, histories)
        carry_forwards(histories)

    return simulate


def continue_runs(
    problem: Problem, seed: int, runs: range, histories: Histories, known: int, informed: Words
) -> None:
    """In discrete time, fill in the histories after their first `known` times.

    In the threshold model, informed[word, link] holds the runs in which it has informed by then.
    """
    adjacency, word, states = problem.network.adjacency, runs.start // 64, histories.states
    if problem.model.kind == "field":
        simulate_spins(adjacency, problem.spins, problem.initial, seed, word, states, known)
    elif problem.model.kind == "influence":
        assert not known, "Only MCMC gives histories to continue, and it cannot take this model."
        simulate_influence(problem, seed, word, states)
    elif problem.model.kind == "threshold":
        dynamics, first_level = problem.dynamics, first_levels(problem)
        simulate_threshold(adjacency, dynamics, first_level, seed, word, histories, known, informed)
    else:
        cells = states.reshape(*states.shape[:2], -1)
        _by_contacts(problem, seed, runs, np.empty((0, 0), np.uint16), cells, known)


def _by_contacts(
    problem: Problem, seed: int, runs: range, sums: Counts, histories: Words, known: int = 0
) -> None:
    adjacency, dynamics = problem.network.adjacency, problem.dynamics
    frames = blank_rows(2, *frame_shape(problem, len(runs)))
    simulate_contacts(
        adjacency, dynamics, seed, runs.start // 64, len(runs), frames, sums, histories, known
    )


def _prepare(problem: Problem) -> None:
    """Make the cached arrays now, so that threads do not each make them."""
    _ = (
        problem.network.adjacency,
        problem.spins if problem.model.kind == "field" else problem.dynamics,
    )


def _in_continuous_time(
    problem: Problem,
    time_step: float,
    seed: int,
    pause: Callable[[], None],
    transmissions: Transmissions,
) -> Simulator:
    """It only sets the toggles."""
    if fits_bellman_ford(problem):
        paths = make_paths(problem, time_step)
        return lambda runs, histories: simulate_bellman_ford(
            paths,
            seed,
            runs.start,
            len(runs),
            make_workspace(paths),
            histories.states,
            transmissions,
        )
    if parameters_with_laws(problem.model):
        passage = make_first_passage(problem, time_step)
        return lambda runs, histories: simulate_first_passage(
            problem.network.adjacency,
            passage,
            seed,
            runs.start,
            len(runs),
            histories,
            transmissions,
        )
    inputs = make_inputs(problem)
    spins = problem.spins if problem.model.kind == "field" else None
    chain = problem.network.adjacency, inputs, problem.dynamics, spins, time_step

    def simulate(runs: range, histories: Histories) -> None:
        run_state = start_run(len(problem.network.nodes), inputs)
        while not advance(
            *chain,
            seed,
            runs.start,
            len(runs),
            _LINKS_BETWEEN_PAUSES,
            run_state,
            histories.states,
            transmissions,
        ):
            pause()

    return simulate
