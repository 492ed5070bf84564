"""Two workers over one, by the clock on the wall, for whole calls of `solve`.

Beside each stands what the machine gives for two separate runs at once, which share nothing.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import spreadscope as ss
from benchmarks.bp_peers import inference, recurrent, spreading_outbreak
from benchmarks.mc_peers import WORKS, scenario_of
from benchmarks.report import duration, ratio_target, row
from spreadscope.methods.method import available_cores

_TRIES = 9


def _compare(what: str, scenario: ss.Scenario) -> None:
    alone, shared = (partial(ss.solve, scenario, workers=count) for count in (1, 2))
    if not np.array_equal(alone().marginals, shared().marginals):
        raise AssertionError(f"{what}: the marginals depend on the number of workers.")

    def side_by_side() -> object:
        with ThreadPoolExecutor(2) as pool:
            return list(pool.map(lambda _: alone(), range(2)))

    works: list[Callable[[], object]] = [alone, shared, side_by_side]
    seconds = np.empty((_TRIES, len(works)))
    # In turn, so that a slow spell of the machine falls on all alike.
    for attempt in seconds:
        for column, work in enumerate(works):
            start = time.perf_counter()
            work()
            attempt[column] = time.perf_counter() - start
    one, two, apart = np.median(seconds, axis=0)
    measured = f"{one / two:.2f}× ({duration(two)} against {duration(one)})"
    row(
        what, f"{measured}; separate runs {2 * one / apart:.2f}×", ratio_target(one / two, 1.7, 1.9)
    )


def main() -> None:
    if available_cores() < 2:
        row("Skipped", "there is one core")
        return
    for work in WORKS:
        _compare(f"`mc`, {work.title}, 50,000 runs", scenario_of(work, 50_000))
    for steps in (10, 30):
        _compare(f"`bp`, {steps} steps, 100 sweeps", inference(spreading_outbreak(steps), 100))
    random = {"generator": "erdos_renyi", "nodes": 200, "mean_degree": 4, "seed": 0}
    _compare("`mpbp`, SIS on 200 random nodes, 20 steps, 8 sweeps", recurrent(random, 20, 8))
    _compare("`mpbp`, SIS on karate, 50 steps, 8 sweeps", recurrent({"sample": "karate"}, 50, 8))
