"""Monte Carlo at its two extremes: one run on 1,000 nodes, and `auto` on a million."""

from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.beside import HERE, Measured, compare, cpu_time, measure_in, other_checkout
from benchmarks.report import duration, row

_SEEDS = 200
_ONE_RUN: dict[str, dict[str, Any]] = {
    "SIR": {},
    "SIS": {
        "model": {"name": "sis", "transmission": 0.1, "recovery": 0.05},
        "initial": {"seeds": list(range(80))},
        "steps": 50,
    },
    "an independent cascade": {
        "model": {"name": "sir", "transmission": 0.3, "recovery": 1},
        "initial": {"seeds": list(range(10))},
        "steps": 40,
    },
    "continuous SIR": {"continuous": {"step": 1}},
}
"""SIS and the cascade are those of `mc_peers`."""


def _scenario(nodes: int, **keys: Any) -> ss.Scenario:
    usual: dict[str, Any] = {
        "network": {"generator": "erdos_renyi", "nodes": nodes, "mean_degree": 5, "seed": 0},
        "model": {"name": "sir", "transmission": 0.25, "recovery": 0.2},
        "steps": 30,
        "initial": {"seeds": [0]},
    }
    return ss.Scenario(**usual | keys)


def _lone_runs(keys: dict[str, Any]) -> Measured:
    """Each scenario is solved only once, so that none finds its rates ready."""
    base = _scenario(1000, **keys)

    def one_round() -> Measured:
        methods = ({"name": "mc", "runs": 1, "seed": seed} for seed in range(_SEEDS))
        scenarios = [base.replace(method=method) for method in methods]
        return cpu_time(lambda: [ss.solve(one).marginals[-1].copy() for one in scenarios])

    best = min((one_round() for _ in range(4)), key=lambda measured: measured.seconds)
    return best._replace(seconds=best.seconds / _SEEDS)


def _million(method: dict[str, Any]) -> Measured:
    ss.solve(_scenario(1000, method=method))
    scenario = _scenario(1_000_000, method=method)
    seconds, result, _ = cpu_time(lambda: ss.solve(scenario))
    cases = np.einsum("tn->t", result.marginals[..., 1])
    return Measured(seconds, np.append(cases, result.diagnostics.get("runs", 0)))


def main() -> None:
    if other := other_checkout():
        for name, keys in _ONE_RUN.items():
            compare(f"One run on 1,000 nodes, {name}", other, _lone_runs, keys, target=(5, 20))
        runs = {"name": "mc", "runs": 512}
        compare("`mc` on a million nodes, 512 runs", other, _million, runs, memory=True)
    dmp, auto = (measure_in(HERE, _million, {"name": name}) for name in ("dmp", "auto"))
    ratio = auto.seconds / dmp.seconds
    row(
        "`auto` on a million nodes from one seed",
        f"{auto.answer[-1]:,.0f} runs in {duration(auto.seconds)}, {ratio:.1f} times DMP's time, "
        f"and {auto.peak_bytes / 1e9:.2f} GB",
        "512 runs, 10 times, 3 GB"
        + ", missed" * bool(auto.answer[-1] < 512 or ratio > 10 or auto.peak_bytes > 3e9),
    )
