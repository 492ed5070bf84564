"""The public `solve`, on one core."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import spreadscope as ss
from benchmarks.report import row, seconds, timed_row

_SIR = {"name": "sir", "transmission": 0.25, "recovery": 0.2}
_SIS = {"name": "sis", "transmission": 0.1, "recovery": 0.05}
_RANDOM = {"generator": "erdos_renyi", "nodes": 1000, "mean_degree": 5}
_OTHER_MODELS = {
    "two_stage_rumour": {"transmission": 0.3, "stifling": 0.2, "retirement": 0.2},
    "threshold": {"threshold": 2, "transmission": 0.6, "recovery": 0.3},
    "glauber": {"coupling": 0.3},
}
_SEEN = [{"node": 16, "time": 5, "state": "I"}, {"node": 26, "time": 5, "state": "S"}]


def _time(what: str, method: dict[str, Any], target: float | None = None, **keys: Any) -> None:
    defaults = {"network": {"sample": "karate"}, "model": _SIR, "steps": 20}
    scenario = ss.Scenario(**{**defaults, "initial": {"seeds": [0]}, **keys}, method=method)
    timed_row(what, seconds(partial(ss.solve, scenario, workers=1), repeats=3), target)


def _importing() -> None:
    with tempfile.TemporaryDirectory() as bytecode:
        kept = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": bytecode}
        for modules in ("spreadscope", "numba, pydantic"):
            command = [sys.executable, "-c", f"import {modules}"]
            durations = seconds(partial(subprocess.check_call, command, env=kept))
            timed_row(f"Starting Python with `import {modules}`", durations)


def main() -> None:
    _importing()
    _time("`dmp`, SIR, karate, 20 steps", {"name": "dmp"})
    _time("`dmp`, SIR, 1,000 nodes of mean degree 5, 20 steps", {"name": "dmp"}, network=_RANDOM)
    _time("`mc`, 10,000 SIR runs, karate, 20 steps", {"name": "mc"})
    _time(
        "`mc`, 10,000 SIS runs, 1,000 nodes of mean degree 5, 80 seeds, 50 steps",
        {"name": "mc"},
        network=_RANDOM,
        model=_SIS,
        steps=50,
        initial={"seeds": list(range(80))},
    )
    _time("`bp` to convergence, SIR, karate, 2 observations", {"name": "bp"}, observations=_SEEN)
    _time(
        "`mpbp` to convergence, SIS, karate, 2 observations",
        {"name": "mpbp"},
        model=_SIS,
        observations=_SEEN,
    )
    for title, model in _OTHER_MODELS.items():
        for name in ("diamond" if title == "glauber" else "dmp", "mc"):
            what = f"`{name}`, {'10,000 runs, ' if name == 'mc' else ''}`{title}`, karate, 20 steps"
            _time(
                what,
                {"name": name},
                model={"name": title, **model},
                initial={"seeds": [0, 1, 32, 33]},
            )
    _time("`star`, SIS, karate, 20 steps", {"name": "star"}, model=_SIS)
    for name, what in (("dmp", "`dmp`"), ("mc", "`mc`, 10,000 runs")):
        _time(
            f"{what}, continuous SIR, 1,000 nodes of mean degree 5, 10 seeds, 20 times",
            {"name": name},
            network=_RANDOM,
            continuous={"step": 1},
            initial={"seeds": list(range(10))},
        )
    _on_the_message_network()


def _on_the_message_network() -> None:
    if not os.environ.get("SPREADSCOPE_DATA"):
        row("CollegeMsg", "skipped: set SPREADSCOPE_DATA")
        return
    network = ss.read_network(
        Path(os.environ["SPREADSCOPE_DATA"], "data", "CollegeMsg.txt"), flatten="once"
    )
    keys: dict[str, Any] = {"network": network, "initial": {"seeds": [1]}, "target": 1}
    rumour = {"name": "rumour", "transmission": 0.3, "stifling": 0.2}
    _time("`dmp`, rumour, CollegeMsg, 10 steps", {"name": "dmp"}, model=rumour, steps=10, **keys)
    for title, model in (("SIS", _SIS), ("rumour", rumour)):
        _time(
            f"`diamond`, {title}, CollegeMsg, 50 steps",
            {"name": "diamond"},
            model=model,
            steps=50,
            **keys,
        )
