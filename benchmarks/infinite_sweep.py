"""The page's sweep on an infinite network, beside another checkout, without the drawing."""

from collections import deque
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.beside import Measured, compare, cpu_time, other_checkout
from spreadscope.methods.method import Control

_THEORIES = {"sir": "dmp", "threshold": "dmp", "sis": "mpbp", "glauber": "mpbp"}
_NOISE = 0.01
"""Both sides make 256 runs a point, but not the same ones."""


def _page(module: str) -> Any:
    return import_module(f"spreadscope_explorer.{module}")


def _in_first_release(model: str) -> Any:
    settings = _page("settings").Settings(
        mode="infinite", choice=_page("model_choice").ModelChoice(model)
    )
    network, methods = settings.ensemble.build(), (_THEORIES[model], "mc")
    parameter = settings.model.parameters[0]
    return _page("sweep").run_sweep(settings, parameter, network, methods, Control())


def _now(model: str) -> Any:
    settings = _page("state.settings").Settings(mode=_page("modes").MODES["infinite"])
    settings = replace(settings, choice=_page("state.model_choice").ModelChoice(model))
    scenario = settings.scenario(settings.ensemble.build())
    options = {name: settings.options_of(name) for name in (_THEORIES[model], "mc")}
    result = ss.solve(scenario.replace(method={"name": "mc", "runs": 1}))
    solved = _page("state.declarations").Solved(
        settings, scenario, options, "mc", result, lambda: None, Control()
    )
    return _page("panels.sweep").SWEEPING.run(solved)


def _swept(model: str) -> Measured:
    stages = _now if find_spec("spreadscope_explorer.panels") else _in_first_release
    seconds, ((sweep, _),), _ = cpu_time(lambda: deque(stages(model), maxlen=1), repeats=2)
    return Measured(seconds, np.array([*sweep.reached.values()]))


def main() -> None:
    if other := other_checkout():
        for model in _THEORIES:
            what = f"A sweep of `{model}` on the infinite regular network"
            compare(what, other, _swept, model, target=(3, 10), tolerance=_NOISE)
