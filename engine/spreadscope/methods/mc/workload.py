"""How much work runs take, and so how they are cut into batches."""

import math
from collections.abc import Iterator

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.methods.mc.histories import first_levels
from spreadscope.methods.method import Cost
from spreadscope.problem.model import parameters_with_laws
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MonteCarloOptions

GROWTH = 4
_SECONDS_PER_WORK = 2e-8
_WORK_PER_BATCH = 1_000_000
_WORK_PER_EVENT = 4


def batches(problem: Problem, runs: int, first: int = 64) -> Iterator[range]:
    """Small at first, for an early picture.

    They depend on the problem alone and are summed in order, so that not even the rounding
    depends on the number of workers.
    """
    largest, done = _largest_batch(_work_per_word(problem), _work_per_run(problem)), 0
    while done < runs:
        size = min(max(first, (GROWTH - 1) * done), largest, runs - done)
        yield range(done, done + size)
        done += size


def cost(problem: Problem, options: MonteCarloOptions) -> Cost:
    per_word, per_run = _work_per_word(problem), _work_per_run(problem)
    runs = min(_largest_batch(per_word, per_run), options.runs)
    words = math.ceil(runs / 64)
    numbers = _cells(problem) * (words + 5)
    if problem.model.kind == "threshold":
        numbers += math.prod(problem.shape[:2]) * (int(problem.thresholds.max()) + 1)
    return Cost(8.0 * numbers, _SECONDS_PER_WORK * (per_word * words + per_run * runs))


def seconds_per_run(problem: Problem) -> float:
    return _SECONDS_PER_WORK * (_work_per_word(problem) / 64 + _work_per_run(problem))


def _largest_batch(per_word: float, per_run: float) -> int:
    """Whole words, unless the events of one would outweigh both a batch and the word's tally."""
    allowed = max(_WORK_PER_BATCH, per_word)
    if 64 * per_run > allowed:
        return max(1, int(allowed / per_run))
    return 64 * max(1, int(_WORK_PER_BATCH / (per_word + 64 * per_run)))


def _cells(problem: Problem) -> int:
    return math.prod(problem.shape) + (problem.steps + 1) * int(first_levels(problem)[-1])


def _work_per_word(problem: Problem) -> int:
    return _cells(problem) + (0 if problem.time_step else problem.steps * problem.link_count)


def _work_per_run(problem: Problem) -> float:
    """That of the events in continuous time, were the process never to die out."""
    if problem.time_step is None:
        return 0.0
    times, nodes, states = problem.shape
    timed = 0 if problem.is_static else problem.steps * problem.link_count / 10
    if parameters_with_laws(problem.model):
        return 2 * nodes + problem.link_count / 2 + timed
    moves = np.full(nodes, states - 1.0)
    if problem.model.is_recurrent:
        moves += states * _cycle_rates(problem) * (problem.steps * problem.time_step)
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
