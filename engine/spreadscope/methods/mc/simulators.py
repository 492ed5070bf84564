"""Choose the simulator for a problem. Each is compiled only once it is used."""

from collections.abc import Callable

import numpy as np

from spreadscope.methods.mc.contacts import simulate_contacts
from spreadscope.methods.mc.histories import (
    Histories,
    blank_histories,
    carry_forwards,
    first_levels,
)
from spreadscope.methods.mc.jumps import advance, make_inputs, start_walk
from spreadscope.methods.mc.passage import make_passage, simulate_passage
from spreadscope.methods.mc.spins import simulate_spins
from spreadscope.methods.mc.threshold import simulate_threshold
from spreadscope.problem.model import parameters_with_laws
from spreadscope.problem.problem import Problem

_LINKS_BETWEEN_PAUSES = 500_000

Simulator = Callable[[range, Histories], None]
"""Fills blank histories with these runs. In discrete time they start at a multiple of 64."""


def make_sampler(
    problem: Problem, seed: int, pause: Callable[[], None]
) -> Callable[[range], Histories]:
    """Where a single run can be long, `pause` is called now and then, and may raise to end it."""
    staged = problem.staged
    simulate, slots = make_simulator(staged, seed, pause), first_levels(staged)[-1]

    def sample(runs: range) -> Histories:
        histories = blank_histories(staged, len(runs), slots)
        simulate(runs, histories)
        if not problem.ages:
            return histories
        states = np.bitwise_or.reduceat(histories.states, problem.first_stages, axis=3)
        return histories._replace(states=states)

    return sample


def make_simulator(problem: Problem, seed: int, pause: Callable[[], None]) -> Simulator:
    if problem.time_step is None:
        return _in_steps(problem, seed)
    if parameters_with_laws(problem.model):
        return _by_passage(problem, problem.time_step, seed)
    return _by_jumps(problem, problem.time_step, seed, pause)


def _in_steps(problem: Problem, seed: int) -> Simulator:
    adjacency = problem.network.adjacency
    if problem.model.kind == "field":
        spins = problem.spins
        return lambda runs, histories: simulate_spins(
            adjacency, spins, problem.initial, seed, runs.start // 64, histories.states
        )
    dynamics = problem.dynamics
    if problem.model.kind == "threshold":
        first_level = first_levels(problem)
        return lambda runs, histories: simulate_threshold(
            adjacency, dynamics, first_level, seed, runs.start // 64, histories
        )
    return lambda runs, histories: simulate_contacts(
        adjacency, dynamics, seed, runs.start // 64, histories.states
    )


def _by_passage(problem: Problem, time_step: float, seed: int) -> Simulator:
    adjacency, passage = problem.network.adjacency, make_passage(problem, time_step)

    def simulate(runs: range, histories: Histories) -> None:
        simulate_passage(adjacency, passage, seed, runs.start, len(runs), histories)
        carry_forwards(histories)

    return simulate


def _by_jumps(
    problem: Problem, time_step: float, seed: int, pause: Callable[[], None]
) -> Simulator:
    inputs = make_inputs(problem)
    spins = problem.spins if problem.model.kind == "field" else None
    chain = problem.network.adjacency, inputs, problem.dynamics, spins, time_step

    def simulate(runs: range, histories: Histories) -> None:
        walk = start_walk(len(problem.network.nodes), inputs)
        while not advance(
            *chain, seed, runs.start, len(runs), _LINKS_BETWEEN_PAUSES, walk, histories.states
        ):
            pause()
        carry_forwards(histories)

    return simulate
