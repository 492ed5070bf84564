"""Run batches on threads, and report the running mean."""

import math
import time
from collections.abc import Generator, Iterator

import numpy as np

from spreadscope.errors import SpreadscopeError
from spreadscope.methods.mc.simulate import simulate
from spreadscope.methods.mc.tally import Tally, tally
from spreadscope.methods.method import Control, Cost, Estimate, Method
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MonteCarloOptions

_WORK_PER_BATCH = 1_000_000
_FEWEST_EFFECTIVE_RUNS = 100
_GROWTH = 4
_LONGEST_SILENCE = 0.25


def _run(
    problem: Problem, options: MonteCarloOptions, control: Control
) -> Generator[Estimate, None, None]:
    adjacency, dynamics = problem.network.adjacency, problem.dynamics

    def batch(runs: range) -> Tally:
        histories = np.zeros((-(-len(runs) // 64), *problem.shape), dtype=np.uint64)
        simulate(adjacency, dynamics, options.seed, runs.start // 64, histories)
        return tally(histories, len(runs), problem.observations)

    total = None
    reported_runs, reported_at = 0, time.monotonic()
    for part in control.map(batch, _batches(problem, options.runs)):
        if total is None:
            total = part
        else:
            total.add(part)
        control.checkpoint(total.runs / options.runs)
        due = (
            total.runs >= _GROWTH * reported_runs
            or time.monotonic() > reported_at + _LONGEST_SILENCE
        )
        if total.total and (due or total.runs == options.runs):
            yield _estimate(total, finished=total.runs == options.runs)
            reported_runs, reported_at = total.runs, time.monotonic()
    if not reported_runs:
        raise SpreadscopeError(
            f"None of the {options.runs:,} Monte Carlo runs fits the observations; "
            "use more runs, or bp or mpbp."
        )


def _batches(problem: Problem, runs: int) -> Iterator[range]:
    """Small at first, for an early picture.

    They depend on the problem alone and are summed in order, so that not even the rounding
    depends on the number of workers.
    """
    largest, done = 64 * _words_per_batch(problem), 0
    while done < runs:
        size = min(max(64, (_GROWTH - 1) * done), largest, runs - done)
        yield range(done, done + size)
        done += size


def _estimate(total: Tally, finished: bool) -> Estimate:
    mean, error = total.mean_and_error()
    effective = total.effective_sample_size
    warnings = []
    if effective < min(_FEWEST_EFFECTIVE_RUNS, total.runs):
        warnings.append(
            f"The observations leave Monte Carlo an effective sample of only {effective:.0f} of "
            f"{total.runs:,} runs, too few to trust its values or their errors."
        )
    return Estimate(
        mean,
        converged=finished,
        log_likelihood=total.log_unit + math.log(total.total / total.runs),
        standard_error=error,
        warnings=tuple(warnings),
        diagnostics={"runs": total.runs, "effective_sample_size": effective},
    )


def _work_per_word(problem: Problem) -> int:
    return math.prod(problem.shape) + problem.steps * problem.link_count


def _words_per_batch(problem: Problem) -> int:
    return max(1, _WORK_PER_BATCH // _work_per_word(problem))


def _cost(problem: Problem, _: MonteCarloOptions) -> Cost:
    words = _words_per_batch(problem)
    return Cost(
        8.0 * math.prod(problem.shape) * (words + 5), 2e-8 * _work_per_word(problem) * words
    )


METHOD = Method(
    "mc",
    "Monte Carlo",
    "Averages many random runs: right on any network, but noisy until there are enough.",
    _run,
    _cost,
    takes_observations=True,
)
