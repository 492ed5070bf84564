"""The forward methods against exact answers and published values."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import spreadscope as ss
from benchmarks.report import row
from spreadscope.arrays import Floats

_TREE = [[0, 1], [0, 2], [0, 3], [1, 4], [1, 5], [2, 6], [6, 7], [6, 8]]
_EXACT_ON_TREES: list[dict[str, Any]] = [
    {"name": "si", "transmission": 0.3, "spontaneous": 0.02, "susceptible_transmission": 0.05},
    {"name": "sir", "transmission": 0.5, "recovery": 0.4},
    {"name": "rumour", "transmission": 0.3, "stifling": 0.2},
    {"name": "two_stage_rumour", "transmission": 0.3, "stifling": 0.2, "retirement": 0.2},
    {"name": "rfim", "coupling": 1, "field": 0.5, "flip": 0.5},
]


def _marginals(method: dict[str, Any] | str, **keys: Any) -> Floats:
    options = {"name": method} if isinstance(method, str) else method
    return ss.solve(ss.Scenario(**keys, method=options)).marginals


def _lokhov() -> None:
    start = {"seeds": [0], "probability": 0.1}
    for model in _EXACT_ON_TREES:
        keys = {"network": {"edges": _TREE[:6]}, "model": model, "steps": 6, "initial": start}
        gap = abs(_marginals("dmp", **keys) - _marginals("exact", **keys)).max()
        row(f"`{model['name']}` on a tree: `dmp` from `exact`", f"{gap:.0e}", "1e-9")
    keys = {"network": {"sample": "regular"}, "model": _EXACT_ON_TREES[2], "steps": 10}
    keys["initial"] = {"probability": 0.05}
    gaps = abs(_marginals("dmp", **keys) - _marginals({"name": "mc", "runs": 10**6}, **keys))
    row("`rumour`, 4-regular graph: `dmp` from 10⁶ runs", f"{gaps[-1].mean():.1e} on average")


def _shrestha() -> None:
    model = {"name": "threshold", "threshold": 2, "transmission": 0.6, "recovery": 0.3}
    clock: dict[str, Any] = {"steps": 100, "continuous": {"step": 1}}
    club = {"network": {"sample": "karate"}, "model": model, "initial": {"seeds": [0, 1, 32, 33]}}
    for method in ({"name": "dmp"}, {"name": "mc", "runs": 200_000}):
        adopted = 1 - _marginals(method, **club, **clock)[-1, :, 0]
        figures = ", ".join(f"{one:.5f}" for one in (adopted.mean(), adopted[26], adopted[2]))
        row(f"Final adoption on karate by `{method['name']}`: mean, node 26, node 2", figures)
    crowd = {"network": {"ensemble": "poisson", "mean_degree": 9}, "initial": {"probability": 0.1}}
    for threshold in range(1, 5):
        rates = model | {"threshold": threshold, "transmission": 0.8, "recovery": 0.2}
        final = 1 - _marginals("dmp", **crowd, **clock, model=rates)[-1, 0, 0]
        row(f"Final adoption on a Poisson ensemble, threshold {threshold}", f"{final:.5f}")


def _pelizzola() -> None:
    model = {"name": "sis", "transmission": 0.3, "recovery": 0.2}
    keys = {"network": {"edges": _TREE}, "model": model, "steps": 20, "initial": {"seeds": [0]}}
    truth = _marginals("exact", **keys)
    for method in ("mean_field", "pair", "diamond", "star"):
        error = abs(_marginals(method, **keys) - truth).mean()
        row(f"SIS on a tree of 9 nodes: mean error of `{method}`", f"{error:.3f}")


def _crotti() -> None:
    if not os.environ.get("SPREADSCOPE_DATA"):
        row("The published SIS marginals on karate", "skipped: set SPREADSCOPE_DATA")
        return
    table = pd.read_csv(Path(os.environ["SPREADSCOPE_DATA"], "reference", "karate_sis.csv"))
    model = {"name": "sis", "transmission": 0.1, "recovery": 0.05}
    keys = {"network": {"sample": "karate"}, "model": model, "steps": 50, "initial": {"seeds": [0]}}
    for column, method, target in (
        ("mean_field", {"name": "mean_field"}, "1e-8"),
        ("cme", {"name": "cme"}, "1e-8"),
        ("mpbp_bond10", {"name": "mpbp", "bond": 10}, "1e-3"),
    ):
        found = _marginals(dict(method), **keys)[table["time"], table["node"], 1]
        gap = np.abs(found - table[column].to_numpy()).max()
        row(f"SIS on karate: `{column}` from the published marginals", f"{gap:.0e}", target)


def main() -> None:
    _lokhov()
    _shrestha()
    _pelizzola()
    _crotti()
