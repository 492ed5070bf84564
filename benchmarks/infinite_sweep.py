"""The page's sweeps on an infinite network, beside another checkout, without the drawing."""

import time
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

import spreadscope as ss
from benchmarks.beside import Measured, compare, other_checkout
from spreadscope.methods.method import Control

_THEORIES = {"sir": "dmp", "threshold": "dmp", "sis": "mpbp", "glauber": "mpbp"}
_NOISE = 0.01
"""Both sides make 256 runs a point, but not the same ones."""


def _page(module: str) -> Any:
    return import_module(f"spreadscope_explorer.{module}")


def _is_first_release() -> bool:
    return not find_spec("spreadscope_explorer.panels")


def _settings(model: str) -> Any:
    if _is_first_release():
        choice = _page("model_choice").ModelChoice(model)
        return _page("settings").Settings(mode="infinite", choice=choice)
    choice = _page("state.model_choice").ModelChoice(model)
    return _page("state.settings").Settings(mode=_page("modes").MODES["infinite"], choice=choice)


def _solved(model: str) -> Any:
    settings = _settings(model)
    scenario = settings.scenario(settings.ensemble.build())
    options = {name: settings.options_of(name) for name in (_THEORIES[model], "mc")}
    result = ss.solve(scenario.replace(method={"name": "mc", "runs": 1}))
    solved = _page("state.declarations").Solved
    return solved(settings, scenario, options, "mc", result, lambda: None, Control())


def _swept(model: str) -> Measured:
    def stages() -> Any:
        if not _is_first_release():
            return _page("panels.sweep").SWEEPING.run(_solved(model))
        settings = _settings(model)
        parameter, network = settings.model.parameters[0], settings.ensemble.build()
        methods = _THEORIES[model], "mc"
        return _page("sweep").run_sweep(settings, parameter, network, methods, Control())

    def last() -> Any:
        return np.array([*list(stages())[-1][0].reached.values()])

    return _wait(last)


def _rare_events() -> Measured:
    def rates() -> Any:
        if not _is_first_release():
            (analysis,) = _page("panels.rare_events").RARE_EVENTS.analyses
            return [point.rate for point in list(analysis.run(_solved("glauber")))[-1][0]]
        settings, tilts = _settings("glauber"), _page("side_work")._TILTS
        scenario = settings.scenario(settings.ensemble.build())
        method = {"name": "mpbp", **settings.given_options("mpbp")}
        return ss.large_deviations(scenario.replace(method=method), tilts).rate[np.argsort(tilts)]

    return _wait(rates)


def _wait(work: Callable[[], Any]) -> Measured:
    """By the wall clock and on every core, as on the page. The first try may have to compile."""
    answer, start = work(), time.perf_counter()
    work()
    return Measured(time.perf_counter() - start, answer)


def main() -> None:
    if other := other_checkout():
        for model in _THEORIES:
            what = f"A sweep of `{model}` on the infinite regular network"
            compare(what, other, _swept, model, target=(3, 10), tolerance=_NOISE)
        compare("Its rare events", other, _rare_events, target=(3, 10), tolerance=1e-3)
