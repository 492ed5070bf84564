"""Monte Carlo on finite samples of an ensemble, averaged over their nodes.

Each batch of runs has its own network and disorder. Batches are then independent, and their
spread covers the luck of the network as well as that of the runs.
"""

import math
import threading
from collections.abc import Callable, Generator

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.methods.ensembles.disorder import classes, ensemble_of, redrawn, thresholds
from spreadscope.methods.mc import workload
from spreadscope.methods.mc.histories import awareness
from spreadscope.methods.mc.simulators import make_tallier
from spreadscope.methods.method import Cancelled, Cost, Estimate, RunContext
from spreadscope.network.ensemble import Ensemble
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MonteCarloOptions

_WORD = 64
_MANY_REPEATS = 0.005
_NODES_TO_FORECAST_FROM = 200


def _batch_sizes(problem: Problem, options: MonteCarloOptions) -> tuple[int, int]:
    """The runs and the batches. A run has thousands of nodes, so the default is lower."""
    runs = 256 if problem.time_step else 1024
    if "runs" in options.model_fields_set:
        runs = options.runs
    return runs, min(runs, max(ensemble_of(problem).sample_networks, math.ceil(runs / _WORD)))


def _sample(problem: Problem, nodes: int, random: np.random.Generator) -> Problem:
    return redrawn(problem, nodes, ensemble_of(problem).draw_links(nodes, random), random)


def _simulate(
    problem: Problem, runs: int, random: np.random.Generator, pause: Callable[[], None]
) -> tuple[Floats, Floats | None]:
    """The shares [time, state] and [time, level] of the nodes of one sample."""
    sample = _sample(problem, ensemble_of(problem).sample_nodes, random)
    total = make_tallier(sample.given([]), int(random.integers(2**62)), pause)(range(runs))
    shares = np.einsum("tns->ts", total.weights, dtype=np.float64) / (runs * sample.shape[1])
    levels = None
    if problem.model.kind == "threshold":
        by_node = awareness(sample, total.weights / runs, total.levels / runs)
        levels = np.einsum("tnl->tl", by_node) / sample.shape[1]
    return shares, levels


def run(
    problem: Problem, options: MonteCarloOptions, context: RunContext
) -> Generator[Estimate, None, None]:
    ensemble, (runs, count) = ensemble_of(problem), _batch_sizes(problem, options)
    abandoned = threading.Event()

    def pause() -> None:
        if abandoned.is_set() or context.cancelled.is_set():
            raise Cancelled

    def batch(number: int) -> tuple[int, Floats, Floats | None]:
        size = (runs + number) // count
        random = np.random.default_rng([ensemble.seed, options.seed, number])
        return size, *_simulate(problem, size, random, pause)

    mean, squares, done = np.zeros(problem.shape), np.zeros(problem.shape), 0
    levels = None
    if problem.model.kind == "threshold":
        levels = np.zeros((*problem.shape[:2], thresholds(problem, classes(problem)).max() + 1))
    parts = context.map(batch, range(count))
    try:
        for batches, (size, shares, aware) in enumerate(parts, start=1):
            done += size
            context.checkpoint(done / runs)
            deviation = shares[:, None] - mean
            mean = mean + deviation / batches
            squares += deviation * (shares[:, None] - mean)
            if levels is not None and aware is not None:
                levels[:, 0, : aware.shape[1]] += aware
            if batches > 1 or count == 1:
                yield Estimate(
                    mean,
                    converged=batches == count,
                    standard_error=np.sqrt(squares / batches / (batches - 1))
                    if count > 1
                    else None,
                    awareness=None if levels is None else levels / batches,
                    warnings=_warnings(ensemble),
                    diagnostics={
                        "runs": done,
                        "effective_sample_size": done,
                        "networks": batches,
                        "sample_nodes": ensemble.sample_nodes,
                    },
                )
    finally:
        abandoned.set()
        del parts


def _warnings(ensemble: Ensemble) -> tuple[str, ...]:
    """Pairing ends at random gives about ν²/4 repeated links and ν/2 self-loops."""
    branching = float(ensemble.at_link_end @ (ensemble.degrees - 1))
    links = ensemble.sample_nodes * ensemble.mean_degree / 2
    if branching**2 / 4 + branching / 2 <= _MANY_REPEATS * links:
        return ()
    return (
        f"A sample of {ensemble.sample_nodes:,} nodes is small for these degrees, and loses links "
        "that come out twice; raise sample_nodes.",
    )


def cost(problem: Problem, options: MonteCarloOptions) -> Cost:
    ensemble, (runs, count) = ensemble_of(problem), _batch_sizes(problem, options)
    nodes = min(ensemble.sample_nodes, _NODES_TO_FORECAST_FROM)
    small = _sample(problem, nodes, np.random.default_rng(0)).staged
    batch = workload.cost(small, options.model_copy(update={"runs": math.ceil(runs / count)}))
    scale, links = ensemble.sample_nodes / nodes, ensemble.sample_nodes * ensemble.mean_degree
    return Cost(scale * batch.bytes + 100 * links, 2 * (scale * batch.seconds + 3e-7 * links))
