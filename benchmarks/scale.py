"""A million nodes from a file: reading, SIR DMP and layout, each size in a fresh process."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np

import spreadscope as ss
from benchmarks.report import duration, row, seconds
from spreadscope.network.generators import generate
from spreadscope.network.layout import layout
from spreadscope.network.network import Network

Outcome = TypeVar("Outcome")

NODES = 1_000_000
_STEPS = 30
_SMALL = 10_000
_TIMES = {
    "reading": ("Reading the edge list", 10),
    "first": (f"`dmp`, SIR, {_STEPS} steps, one core, the first answer on the network", 5),
    "again": ("The same again, with another rate", 5),
    "threads": ("The same on every core", None),
    "layout": ("Layout", 15),
}


def write_edge_list(path: Path, nodes: int = NODES) -> None:
    """A random graph with 2.5 links per node, in random order. Nodes are 0 to `nodes` - 1."""
    stream = np.random.default_rng(0)
    ends = stream.integers(nodes, size=(nodes * 5 // 2, 2))
    # An edge list cannot hold a node without links, so each is given one.
    ends[:nodes, 0] = np.arange(nodes)
    rows = stream.permutation(ends)
    with path.open("w") as file:
        file.write("source,target\n")
        for part in np.array_split(rows, 25):
            file.writelines(f"{start},{end}\n" for start, end in part.tolist())


def _solve(network: Network, transmission: float = 0.25, workers: int | None = 1) -> None:
    scenario = ss.Scenario(
        network=network,
        model={"name": "sir", "transmission": transmission, "recovery": 0.2},
        steps=_STEPS,
        initial={"seeds": list(range(10))},
        method={"name": "dmp"},
    )
    ss.solve(scenario, workers=workers)


def _measure(path: Path) -> dict[str, float]:
    figures: dict[str, float] = {}

    def timed(name: str, work: Callable[[], Outcome]) -> Outcome:
        start = time.perf_counter()
        outcome = work()
        figures[name] = time.perf_counter() - start
        return outcome

    # Every kernel is compiled, or loaded, before any clock starts.
    warm_up = generate("erdos_renyi", 0, nodes=20_000, mean_degree=1.5)
    _solve(warm_up)
    layout(warm_up)

    network = timed("reading", lambda: ss.read_network(path))
    timed("first", lambda: _solve(network))
    repeats = max(3, 300_000 // len(network.nodes))
    figures["again"] = float(np.median(seconds(lambda: _solve(network, 0.3), repeats)))
    timed("threads", lambda: _solve(network, workers=None))
    timed("layout", lambda: layout(network))
    figures["per_link"] = figures["again"] / len(network.pairs) / _STEPS
    figures["bytes"] = _peak_bytes()
    return figures


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else 1024 * peak


def _in_a_fresh_process(folder: str, nodes: int) -> dict[str, float]:
    path = Path(folder, f"{nodes}.csv")
    write_edge_list(path, nodes)
    command = [sys.executable, "-m", "benchmarks.scale", str(path)]
    figures: dict[str, float] = json.loads(
        subprocess.check_output(command, cwd=Path(__file__).parents[1])
    )
    return figures


def _target(text: str, missed: bool) -> str:
    return text + (", missed" if missed else "")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, tenth, full = (_in_a_fresh_process(folder, n) for n in (_SMALL, NODES // 10, NODES))

    def beside_a_tenth(name: str, show: Callable[[float], str]) -> str:
        return f"{show(full[name])}; {full[name] / tenth[name]:.1f} × {show(tenth[name])}"

    row(f"{NODES:,} nodes and {NODES * 5 // 2:,} links", "and as a multiple of a tenth of that")
    for name, (what, limit) in _TIMES.items():
        target = _target(duration(limit), full[name] > limit) if limit else ""
        row(what, beside_a_tenth(name, duration), target)
    row(
        "Peak memory of the process",
        beside_a_tenth("bytes", lambda size: f"{size / 1e9:.2f} GB"),
        _target("3 GB", full["bytes"] > 3e9),
    )
    ratio = full["per_link"] / small["per_link"]
    row(
        f"`dmp`, cost per link and step, over that at {_SMALL:,} nodes",
        f"{ratio:.2f} ({full['per_link'] * 1e9:.0f} ns over {small['per_link'] * 1e9:.0f} ns)",
        _target("2.5", ratio > 2.5),
    )


if __name__ == "__main__":
    print(json.dumps(_measure(Path(sys.argv[1]))))
