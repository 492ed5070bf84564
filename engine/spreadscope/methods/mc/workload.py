"""How much work runs take, and so how they are cut into batches."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit.simd import WIDTH
from spreadscope.methods.mc.bellman_ford import fits_bellman_ford
from spreadscope.methods.mc.histories import first_levels
from spreadscope.methods.method import Cost
from spreadscope.problem.model import parameters_with_laws
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MonteCarloOptions

GROWTH = 4
MOST_COUNTED_RUNS = 127 * 64 * WIDTH
"""In a batch without histories, whose counts take 16 bits."""
_FEW_NODES = 500
_VAST_CELLS = 20_000_000
_VAST_SECONDS_BETWEEN_ESTIMATES = 90.0
_SECONDS_PER_WORK = 2e-8
_WORK_PER_BATCH = 1_000_000
_WORK_PER_EVENT = 4
_SPARE_WORDS = 8_000_000
"""The memory that a batch may take for speed alone."""


class _Work(NamedTuple):
    words_at_once: int
    per_sweep: float
    """Of that many words, which cost as much as one."""
    per_word: float
    per_run: float

    def of(self, runs: int) -> float:
        words = math.ceil(runs / 64)
        sweeps = math.ceil(words / self.words_at_once)
        return sweeps * self.per_sweep + words * self.per_word + runs * self.per_run

    @property
    def grain(self) -> int:
        return 64 * self.words_at_once

    @property
    def largest_batch(self) -> int:
        """Whole sweeps, unless the events of a word would outweigh both a batch and its tally."""
        allowed = max(_WORK_PER_BATCH, self.per_word)
        if 64 * self.per_run > allowed:
            return max(1, int(allowed / self.per_run))
        return self.grain * max(1, int(_WORK_PER_BATCH / self.of(self.grain)))


def needs_histories(problem: Problem) -> bool:
    """Whether a tally does. Discrete contact models can count each step as they go."""
    return bool(problem.observations) or not _has_frames(problem)


def frame_shape(problem: Problem, runs: int) -> tuple[int, ...]:
    """On a small network, single words would save less than the compiling of their kernel takes."""
    _, nodes, states = problem.shape
    return (nodes * states,) if runs <= 64 and nodes > _FEW_NODES else (nodes * states, WIDTH)


def batches(problem: Problem, runs: int, histories: bool, first: int = 64) -> Iterator[range]:
    """Small at first, for an early picture.

    They depend on the problem alone and are summed in order, so that not even the rounding
    depends on the number of workers.
    """
    work, done, size = _work(problem, histories), 0, first
    largest = work.largest_batch if histories else min(work.largest_batch, MOST_COUNTED_RUNS)
    if not histories and is_vast(problem):
        size = work.grain
    while done < runs:
        size = min(size, largest, runs - done)
        yield range(done, done + size)
        done += size
        size = max(first, math.ceil((GROWTH - 1) * done / work.grain) * work.grain)


def is_vast(problem: Problem) -> bool:
    """Whether the copies of the result outweigh the counts and frames that lead to it."""
    return _cells(problem.staged) > _VAST_CELLS and not needs_histories(problem)


def runs_between_estimates(problem: Problem) -> int:
    """At least. On a vast problem an early estimate takes more memory than all the rest."""
    if not is_vast(problem):
        return 0
    grain = 64 * WIDTH
    return int(grain * _VAST_SECONDS_BETWEEN_ESTIMATES / seconds_for(problem, grain))


def cost(problem: Problem, options: MonteCarloOptions) -> Cost:
    histories = needs_histories(problem)
    work = _work(problem, histories)
    runs = min(work.largest_batch, options.runs)
    numbers = _cells(problem) * (5 + histories * math.ceil(runs / 64))
    if _has_frames(problem):
        numbers += 2 * math.prod(frame_shape(problem, runs))
    if problem.model.kind == "influence":
        numbers += 4 * max(runs, 64) * problem.shape[1]
    if problem.model.kind == "threshold":
        numbers += math.prod(problem.shape[:2]) * (int(problem.thresholds.max()) + 1)
    return Cost(8.0 * numbers, _SECONDS_PER_WORK * work.of(runs))


def seconds_for(problem: Problem, runs: int) -> float:
    """Of the method `mc`, on one core."""
    return _SECONDS_PER_WORK * _work(problem.staged, needs_histories(problem)).of(runs)


def seconds_per_run(problem: Problem) -> float:
    """With histories."""
    work = _work(problem, histories=True)
    return _SECONDS_PER_WORK * work.of(work.grain) / work.grain


def _has_frames(problem: Problem) -> bool:
    return problem.time_step is None and problem.model.kind == "contact"


def _cells(problem: Problem) -> int:
    levels = int(first_levels(problem)[-1]) if problem.model.kind == "threshold" else 0
    return math.prod(problem.shape) + (problem.steps + 1) * levels


def _work(problem: Problem, histories: bool) -> _Work:
    cells, visits = _cells(problem), problem.steps * problem.link_count
    if problem.time_step is not None:
        return _Work(1, 0, cells / 4, _work_per_run(problem, problem.time_step))
    if problem.model.kind == "influence":
        return _Work(1, 0, 2 * (cells + visits) + 64 * problem.shape[1], 0)
    if not _has_frames(problem):
        return _Work(1, 0, cells + visits, 0)
    # Eight words are taken at once if they need little room, or less than the history of one.
    workspace = WIDTH * (2 * math.prod(problem.shape[1:]) + histories * cells)
    words = WIDTH if workspace <= max(_SPARE_WORDS, cells) else 1
    return _Work(words, cells + visits, histories * cells / 4, 0)


def _work_per_run(problem: Problem, time_step: float) -> float:
    """That of the events in continuous time, were the process never to die out."""
    times, nodes, states = problem.shape
    timed = 0 if problem.is_static else problem.steps * problem.link_count / 10
    if fits_bellman_ford(problem):
        return nodes / 2 + problem.link_count / 5
    if parameters_with_laws(problem.model):
        return 2 * nodes + problem.link_count / 2 + timed
    moves = np.full(nodes, states - 1.0)
    if problem.model.is_recurrent:
        moves += states * _cycle_rates(problem) * (problem.steps * time_step)
    degrees = np.diff(problem.network.adjacency.offsets)
    return times + timed + float(moves @ (_WORK_PER_EVENT + degrees))


def _cycle_rates(problem: Problem) -> Floats:
    """[node]: how fast it can return to a state, which the slowest move on the way decides."""
    if problem.model.kind == "field":
        attempts: Floats = problem.spins.attempt.min(axis=1)
        return attempts
    dynamics, adjacency = problem.dynamics, problem.network.adjacency
    _, nodes, states = problem.shape
    receivers = adjacency.sender[adjacency.reverse]
    fastest = np.maximum(dynamics.spontaneous, 0)
    for rule, source in enumerate(np.repeat(np.arange(states), np.diff(dynamics.first_rule))):
        by_link = dynamics.rate[:, :, rule].max(axis=0)
        fastest[:, source, dynamics.target[rule]] += np.bincount(receivers, by_link, nodes)
    for via in range(states):
        fastest = np.maximum(fastest, np.minimum(fastest[:, :, [via]], fastest[:, [via], :]))
    rates: Floats = fastest.diagonal(axis1=1, axis2=2).max(axis=1)
    return rates
