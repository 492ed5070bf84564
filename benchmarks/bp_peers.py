"""BP beside sib, and MPBP beside the paper's merge, in processor time on one core each.

BP: our sweep is a whole `solve` of 30 sweeps divided by 30, so it carries the set-up, the checks
and every result. sib's is one `FactorGraph.update`, without building the graph or reading
marginals. Each side has its best of several tries.

MPBP: our sweep is the time between two results of `stream` at the full bond. The plain version
does only the merges of that sweep, on our last messages, and is spared the rounding of outgoing
messages.
"""

import importlib
import time
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.outbreaks import Outbreak, Setting, as_observed, simulate
from benchmarks.report import duration, ratio_target, row
from spreadscope.arrays import Floats
from spreadscope.blas import one_blas_thread
from spreadscope.methods.method import RunContext
from spreadscope.methods.mpbp.markov_chain import smooth
from spreadscope.methods.mpbp.messages import Memory
from spreadscope.methods.mpbp.tables import Tables, weighted_moves
from spreadscope.methods.registry import chosen_options
from spreadscope.scenario import problem_of
from spreadscope.solving import run

_TRANSMISSION = _RECOVERY = 0.5
_PRIOR = 1e-3
_SWEEPS = 30
_BOND = 10
_SIS = {"name": "sis", "transmission": 0.1, "recovery": 0.05}


def _least(work: Callable[[], object], tries: int) -> float:
    seconds = []
    for _ in range(tries):
        start = time.process_time()
        work()
        seconds.append(time.process_time() - start)
    return min(seconds)


def _ratio_row(what: str, slow: float, quick: float, note: str, reach: float, aim: float) -> None:
    ratio = slow / quick
    measured = f"{ratio:.3g}×: {duration(quick)} against {duration(slow)}{note}"
    row(what, measured, ratio_target(ratio, reach, aim))


def _agreement(ours: Floats, theirs: Floats, tolerance: float) -> str:
    gap = float(np.abs(ours - theirs).max())
    if not gap <= tolerance:
        raise AssertionError(f"The two sides' marginals differ by {gap:.2g}.")
    return f"; marginals within {gap:.1g}"


def spreading_outbreak(steps: int) -> Outbreak:
    """The first that spreads, since nodes seen susceptible cost us next to nothing."""
    network = ss.Scenario(network={"sample": "regular"}, model=_SIS, steps=0).network
    setting, random = Setting(network, _TRANSMISSION, _RECOVERY, steps), np.random.default_rng(0)
    while (outbreak := simulate(setting, random)).size < 20:
        pass
    return outbreak


def inference(outbreak: Outbreak, sweeps: int = _SWEEPS) -> ss.Scenario:
    method = {"name": "bp", "tolerance": 0, "max_sweeps": sweeps}
    return as_observed(outbreak).replace(initial={"probability": _PRIOR}, method=method)


def _sib_graph(sib: Any, outbreak: Outbreak) -> Any:
    network, transmission, recovery, steps = outbreak.setting
    lasting = sib.RealParams([1.0, *((1 - recovery) ** age for age in range(steps + 3))])
    parameters = sib.Params(
        prob_r=sib.PiecewiseLinear(lasting),
        pseed=_PRIOR / (2 - _PRIOR),
        psus=(1 - _PRIOR) / (2 - _PRIOR),
    )
    links = [*network.ends.tolist(), *network.ends[:, ::-1].tolist()]
    return sib.FactorGraph(
        parameters,
        contacts=[(*link, step, transmission) for step in range(steps) for link in links],
        observations=[(node, state, steps) for node, state in enumerate(outbreak.states.tolist())],
    )


def _against_sib(sib: Any, outbreak: Outbreak, reach: float, aim: float) -> None:
    scenario, graph = inference(outbreak), _sib_graph(sib, outbreak)
    settled = ss.solve(inference(outbreak, sweeps=200), workers=1)
    ours = _least(lambda: ss.solve(scenario, workers=1), 7) / _SWEEPS
    theirs = _least(graph.update, 5)
    graph.iterate(maxit=200, tol=2e-4, callback=None)
    marginals = np.array([node.marginal() for node in graph.nodes]).swapaxes(0, 1)
    what = (
        f"A BP sweep against sib, {outbreak.setting.steps} steps, 1,000 nodes all observed, "
        f"{outbreak.size} of them infected"
    )
    _ratio_row(what, theirs, ours, _agreement(settled.marginals, marginals, 5e-3), reach, aim)


def recurrent(network: dict[str, Any], steps: int, sweeps: int) -> ss.Scenario:
    """With no tolerance, so that the bond rises to its limit."""
    method = {"name": "mpbp", "bond": _BOND, "tolerance": 0, "max_sweeps": sweeps}
    return ss.Scenario(
        network=network, model=_SIS, steps=steps, initial={"seeds": [0]}, method=method
    )


def _formed_merges(scenario: ss.Scenario, memory: Memory) -> tuple[float, Floats]:
    """The seconds spent in merges, and the marginals that they give."""
    merge = importlib.import_module("tests.methods.plain_mpbp").merge
    tables, messages, offsets = memory.tables, memory.messages, scenario.network.adjacency.offsets
    assert isinstance(tables, Tables)
    seconds, beliefs = 0.0, np.empty_like(messages.beliefs)
    for node, links in enumerate(pairwise(offsets)):
        # The plain version rounds by the same weights, or it would be far less accurate.
        scale = np.sqrt(messages.importance[node])[..., None, None]
        unscale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)

        def merged(first: Floats, second: Floats) -> Floats:
            nonlocal seconds
            start = time.process_time()
            cores = merge(first * scale, second, _BOND)  # noqa: B023
            seconds += time.process_time() - start
            train = np.zeros((*first.shape[:2], _BOND, _BOND))
            for padded, core in zip(train, cores, strict=True):
                padded[:, : core.shape[1], : core.shape[2]] = core / np.linalg.norm(core)
            return np.asarray(train * unscale)  # noqa: B023

        incoming = messages.on(slice(*links))
        earlier = list(accumulate(incoming[:-1], merged))
        *later, everyone = accumulate(incoming[::-1], merged)
        for before, after in zip(earlier[:-1], later[:-1][::-1], strict=True):
            merged(before, after)
        moves = weighted_moves(tables.moves[node], tables.weights[node], tables.alphabet)
        smooth(everyone, moves, beliefs[node])
    return seconds, beliefs.swapaxes(0, 1)


def _against_formed_cores(scenario: ss.Scenario) -> None:
    problem, context, sweeps = problem_of(scenario), RunContext(workers=1), []
    start = time.process_time()
    for result in run(problem, chosen_options(problem), context):
        if result.diagnostics["bond"] == _BOND:
            sweeps.append(time.process_time() - start)
        start = time.process_time()
    with one_blas_thread():
        theirs, marginals = _formed_merges(scenario, context.memory["mpbp"])
    # The first sweep at a new bond still reads narrower messages.
    ours, note = float(np.mean(sweeps[1:])), _agreement(result.marginals, marginals, 1e-4)
    what = f"An MPBP sweep against formed cores, karate SIS, 50 steps, bond {_BOND}"
    _ratio_row(what, theirs, ours, note, 25, 50)


def main() -> None:
    short, long = spreading_outbreak(10), spreading_outbreak(30)
    try:
        sib = importlib.import_module("sib")
    except ImportError:
        row("A BP sweep against sib", "skipped, as sib cannot be imported")
    else:
        sib.set_num_threads(1)
        _against_sib(sib, short, 18, 30)
        _against_sib(sib, long, 45, 100)
    karate = recurrent({"sample": "karate"}, 50, 16)
    _against_formed_cores(karate)
