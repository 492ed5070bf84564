"""Monte Carlo beside other simulators on G(1000, 2500), in processor time per run on one core.

We time the whole of `solve` at its default 10,000 runs, which gives the probability and standard
error of every state of every node at every time. A peer gives only the share of its runs in which
each node has left the first state at the end; `mc_peer_runs.py` shows how.

Peers are looked for in this Python, in those that SPREADSCOPE_PEER_PYTHONS lists, and in the
system's.
"""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import stats

import spreadscope as ss
from benchmarks.report import ratio_target, row
from spreadscope.arrays import Floats

_NODES = 1000
_EDGES = [list(edge) for edge in nx.gnm_random_graph(_NODES, 2500, seed=0).edges]
_RUNS = 10_000
_ROUNDS = 5


class _Peer(NamedTuple):
    name: str
    runs: int
    """In each round."""
    targets: tuple[float, float] | None = None


class _Work(NamedTuple):
    title: str
    model: str
    transmission: float
    recovery: float
    seeds: int
    steps: int
    peers: list[_Peer]
    continuous: bool = False


WORKS = [
    _Work("SIS", "sis", 0.1, 0.05, 80, 50, [_Peer("graph-tool", 400, (20, 50)), _Peer("NDlib", 5)]),
    # The peers go on until the cascade ends, and by step 40 all but about one in 10,000 have.
    _Work(
        "Independent cascade",
        *("sir", 0.3, 1, 10, 40),
        [_Peer("CyNetDiff", 5000, (4, 10)), _Peer("EoN discrete_SIR", 200)],
    ),
    _Work(
        "Continuous SIR",
        *("sir", 0.1, 0.05, 80, 50),
        [_Peer("EoN fast_SIR", 40, (50, 200)), _Peer("EoN fast_nonMarkov_SIR", 100)],
        continuous=True,
    ),
]


def scenario_of(work: _Work, runs: int) -> ss.Scenario:
    keys = {
        "network": {"edges": _EDGES, "nodes": list(range(_NODES))},
        "model": {"name": work.model, "transmission": work.transmission, "recovery": work.recovery},
        "steps": work.steps,
        "initial": {"seeds": list(range(work.seeds))},
        "method": {"name": "mc", "runs": runs},
    }
    clock = {"continuous": {"step": 1}} if work.continuous else {}
    return ss.Scenario.from_dict({"format": 1, **keys, **clock})


def _own(work: _Work) -> tuple[float, Floats]:
    """The seconds per run, and each node's chance to be out of the first state at the end."""
    result, durations = ss.solve(scenario_of(work, _RUNS), workers=1), []
    for _ in range(_ROUNDS):
        scenario, start = scenario_of(work, _RUNS), time.process_time()
        ss.solve(scenario, workers=1)
        durations.append(time.process_time() - start)
    return statistics.median(durations) / _RUNS, 1 - result.marginals[-1, :, 0]


def _pythons() -> list[str]:
    listed = os.environ.get("SPREADSCOPE_PEER_PYTHONS", "").split(os.pathsep)
    found = [
        *map(shutil.which, [sys.executable, *listed]),
        shutil.which("python3", path=os.defpath),
    ]
    return list(dict.fromkeys(filter(None, found)))


def _ask(peer: _Peer, work: _Work) -> Any:
    task = work._asdict() | {"nodes": _NODES, "edges": _EDGES, "seeds": list(range(work.seeds))}
    text = json.dumps(task | {"runs": peer.runs, "rounds": _ROUNDS})
    one_core = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    for python in _pythons():
        if subprocess.run([python, "-c", "import numpy"], capture_output=True).returncode:
            continue
        command = [python, "-P", str(Path(__file__).with_name("mc_peer_runs.py")), peer.name]
        printed = subprocess.check_output(command, input=text, text=True, env=one_core)
        if outcome := json.loads(printed.splitlines()[-1]):
            return outcome
    return None


def _worst_gap(own: Floats, counts: list[int], runs: int) -> float:
    """In standard errors, by Fisher's exact test, which holds for a slow peer's few runs too."""
    drawn = stats.hypergeom(_RUNS + runs, np.rint(own * _RUNS).astype(int) + counts, runs)
    tail = np.minimum(drawn.cdf(counts), drawn.sf(np.array(counts) - 1))
    return float(stats.norm.isf(tail.min()))


def _compare(work: _Work) -> None:
    own_seconds, own = _own(work)
    for peer in work.peers:
        what, outcome = f"{work.title} against {peer.name}", _ask(peer, work)
        if outcome is None:
            row(what, f"skipped, as it is not installed (ours {own_seconds * 1e6:.3g} µs a run)")
            continue
        gap = _worst_gap(own, outcome["counts"], peer.runs * _ROUNDS)
        if gap > 5:
            sys.exit(f"{what}: a node's answers differ by {gap:.1f} standard errors.")
        peer_seconds = statistics.median(outcome["seconds"]) / peer.runs
        ratio = peer_seconds / own_seconds
        row(
            what,
            f"{ratio:,.1f}× ({own_seconds * 1e6:.3g} against {peer_seconds * 1e6:,.0f} µs a run; "
            f"the worst node differs by {gap:.1f} standard errors)",
            ratio_target(ratio, *peer.targets) if peer.targets else "",
        )


def main() -> None:
    for work in WORKS:
        _compare(work)
