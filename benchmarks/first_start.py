"""`spreadscope run` on an empty kernel cache, and the compiled kernels, beside another checkout."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.beside import Measured, compare, cpu_time, other_checkout

_RATES = {"transmission": 0.3, "recovery": 0.2}
_POSTERIOR = {
    "network": {"sample": "karate"},
    "steps": 10,
    "initial": {"probability": 0.05},
    "observations": [{"node": 2, "time": 5, "state": "I"}, {"node": 20, "time": 8, "state": "S"}],
}
_RANDOM = {"network": {"generator": "erdos_renyi", "nodes": 2000, "mean_degree": 5, "seed": 0}}
_FORECAST = _RANDOM | {"steps": 30, "initial": {"probability": 0.01}}
_COMPILED: dict[str, tuple[str, dict[str, Any]]] = {
    "`dmp`": ("sir", _FORECAST | {"method": {"name": "dmp"}}),
    "`mc`, SIS": ("sis", _FORECAST | {"method": {"name": "mc", "runs": 8192}}),
    "`mc`, continuous SIS": (
        "sis",
        _FORECAST | {"continuous": {"step": 1}, "method": {"name": "mc", "runs": 64}},
    ),
    "`mc`, continuous SIR": (
        "sir",
        _FORECAST | {"continuous": {"step": 1}, "method": {"name": "mc", "runs": 1024}},
    ),
    "`star`": ("sis", _FORECAST | {"network": {"sample": "karate"}, "method": {"name": "star"}}),
    "`bp`": ("sir", _POSTERIOR | _RANDOM | {"steps": 20, "method": {"name": "bp"}}),
}
_SEEN = [{"node": 16, "time": 5, "state": "I"}, {"node": 26, "time": 5, "state": "S"}]
_MPBP = {
    "network": {"sample": "karate"},
    "model": {"name": "sis", "transmission": 0.1, "recovery": 0.05},
    "steps": 20,
    "initial": {"seeds": [0]},
    "observations": _SEEN,
    "method": {"name": "mpbp"},
}
_SWEEP_TOLERANCE = 1e-4
"""MPBP's default. Two versions that round in different ways agree no better than this."""


def _scenario(model: str, keys: dict[str, Any]) -> dict[str, Any]:
    return {"model": {"name": model, **_RATES}} | keys


def _first_run(model: str) -> Measured:
    """By the wall clock, since a second core may compile too."""
    with tempfile.TemporaryDirectory() as folder:
        scenario, table = Path(folder, "scenario.json"), Path(folder, "table.csv")
        scenario.write_text(json.dumps({"format": 1, **_scenario(model, _POSTERIOR)}))
        program = "from spreadscope.cli import main; main()"
        start = time.perf_counter()
        subprocess.run(
            [sys.executable, "-c", program, "run", scenario, "--out", table],
            env=os.environ | {"NUMBA_CACHE_DIR": folder},
            capture_output=True,
            check=True,
        )
        wait = time.perf_counter() - start
        answer = np.loadtxt(table, delimiter=",", skiprows=1)
    return Measured(wait, answer)


def _later_run(model: str, keys: dict[str, Any]) -> Measured:
    scenario = ss.Scenario(**_scenario(model, keys))
    return cpu_time(lambda: ss.solve(scenario, workers=1).marginals, repeats=6)


def main() -> None:
    if not (other := other_checkout()):
        return
    for model in ("sir", "sis"):
        what = f"`spreadscope run` of a karate posterior, {model.upper()}, nothing compiled"
        compare(what, other, _first_run, model, target=(2, 4), tolerance=_SWEEP_TOLERANCE)
    for name, case in _COMPILED.items():
        compare(f"{name}, once compiled", other, _later_run, *case, tolerance=1e-12)
    what = "`mpbp` to convergence, SIS, karate, 2 observations"
    compare(what, other, _later_run, "sis", _MPBP, target=(2, 5), tolerance=_SWEEP_TOLERANCE)
