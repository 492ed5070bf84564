"""The public `solve`, on one core."""

from functools import partial
from typing import Any

import spreadscope as ss
from benchmarks.report import seconds, timed_row

_SIR = {"name": "sir", "transmission": 0.25, "recovery": 0.2}
_SIS = {"name": "sis", "transmission": 0.1, "recovery": 0.05}
_RANDOM = {"generator": "erdos_renyi", "nodes": 1000, "mean_degree": 5}
_SEEN = [{"node": 16, "time": 5, "state": "I"}, {"node": 26, "time": 5, "state": "S"}]


def _time(what: str, method: dict[str, Any], **keys: Any) -> None:
    defaults = {"network": {"sample": "karate"}, "model": _SIR, "steps": 20}
    scenario = ss.Scenario(**{**defaults, "initial": {"seeds": [0]}, **keys}, method=method)
    timed_row(what, seconds(partial(ss.solve, scenario, workers=1), repeats=3))


def main() -> None:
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
