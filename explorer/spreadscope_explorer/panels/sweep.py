"""The final probability of every node against one parameter, for several methods."""

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import chain
from textwrap import indent
from typing import Any

import numpy as np

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.methods.registry import METHODS
from spreadscope.parameters import Parameter
from spreadscope.scenario import problem_of
from spreadscope.solving import run
from spreadscope_explorer.compute.budget import has_room_for_reference
from spreadscope_explorer.panels.curves import of_subject, subject
from spreadscope_explorer.panels.script import (
    Source,
    call,
    changed_keys,
    evenly_spaced,
    plot_code,
    subject_code,
)
from spreadscope_explorer.plots.chart import Chart, ChartPlot, chart_heading
from spreadscope_explorer.plots.heat_map import Heat, HeatMap, heat_heading, thinned
from spreadscope_explorer.plots.legends import DOTS_KEY, band_key, method_key
from spreadscope_explorer.state.answer import Answer
from spreadscope_explorer.state.declarations import Analysis, Panel, Solved
from spreadscope_explorer.state.settings import MONTE_CARLO, Settings
from spreadscope_explorer.state.store import Store
from spreadscope_explorer.theme import NEUTRAL, ramp
from spreadscope_explorer.widgets.form import Control, select

_POINTS = 21
_MOST_RUNS = 2048
_SAMPLE_NETWORKS = 4
"""The dots of an infinite network have no error bars, for which it would take more."""
_PLACEHOLDER = 0.123456789012345


@dataclass(frozen=True, eq=False)
class ParameterSweep:
    parameter: Parameter
    values: Floats
    reached: Mapping[str, Floats]
    """By method, [value, node]: the chance of not being in the first state at the last time.

    It is NaN where it has yet to be computed, and where the method or the value was refused.
    """
    errors: Floats
    """[value, node]: the standard errors of Monte Carlo."""


def _sweepable(settings: Settings) -> dict[str, Parameter]:
    shown = filter(None, map(settings.choice.adjustable, settings.model.parameters))
    return {parameter.name: parameter for parameter in (*shown, settings.start_parameter)}


def _parameter(settings: Settings) -> Parameter:
    """A model without the chosen parameter has its first swept."""
    sweepable = _sweepable(settings)
    return sweepable.get(settings.swept or "") or next(iter(sweepable.values()))


def _runs(settings: Settings) -> int:
    return int(min(_MOST_RUNS, dict(settings.options_of(MONTE_CARLO))["runs"]))


def _network_keys(network: ss.Network) -> dict[str, Any]:
    if not network.ensemble:
        return {}
    return {"network": {"sample_networks": _SAMPLE_NETWORKS, **network.ensemble.keys}}


def _sweep(solved: Solved) -> Iterator[tuple[ParameterSweep, float]]:
    if not has_room_for_reference(solved.problem):
        raise ss.SpreadscopeError("A sweep needs Monte Carlo, so it stands back too.")
    settings, methods = solved.settings, solved.options
    network = solved.scenario.replace(**_network_keys(solved.scenario.network)).network
    parameter = _parameter(settings)
    start, end = parameter.slider or (parameter.minimum, parameter.maximum)
    values = np.arange(start, end + 1.0) if parameter.whole else np.linspace(start, end, _POINTS)
    settings = settings.with_option(MONTE_CARLO, "runs", _runs(settings))
    reached = {name: np.full((len(values), len(network.nodes)), np.nan) for name in methods}
    errors = np.zeros_like(reached[MONTE_CARLO])
    stages = _stages(len(values), list(methods), is_infinite=bool(network.ensemble))

    def solve_at(point: int, name: str) -> ss.Result | None:
        choice = settings.choice.with_values({parameter.name: values[point]})
        moved = replace(settings, choice=choice)
        try:
            problem = problem_of(moved.scenario(network))
            return deque(run(problem, moved.options_of(name), solved.context), maxlen=1)[0]
        except ss.SpreadscopeError:
            return None

    # An infinite network's theory keeps only one core busy, so its dots are simulated meanwhile.
    dots = [task for task in chain(*stages) if network.ensemble and task[1] == MONTE_CARLO]
    beside = ThreadPoolExecutor(1, "spreadscope")
    try:
        ahead = {dot: beside.submit(solve_at, *dot) for dot in dots}
        for done, stage in enumerate(stages, start=1):
            for point, name in stage:
                started = ahead.get((point, name))
                if result := started.result() if started else solve_at(point, name):
                    reached[name][point] = 1 - result.marginals[-1, :, 0]
                    if name == MONTE_CARLO and result.standard_error is not None:
                        errors[point] = result.standard_error[-1, :, 0]
            copies = {name: chances.copy() for name, chances in reached.items()}
            yield ParameterSweep(parameter, values, copies, errors.copy()), done / len(stages)
    finally:
        beside.shutdown(cancel_futures=True)


def _stages(points: int, methods: list[str], is_infinite: bool) -> list[list[tuple[int, str]]]:
    """The points and methods to solve before each drawing.

    On an infinite network DMP's whole line takes a moment, and the slow dots then go from coarse
    to fine. Other methods start from the last point's messages, and so keep to the order.
    """
    if not is_infinite:
        return [[(point, name) for name in methods] for point in range(points)]
    line = [(point, "dmp") for point in range(points) if "dmp" in methods]
    in_order = [name for name in methods if name not in ("dmp", MONTE_CARLO)]
    dots = sorted(range(points), key=lambda point: -(point & -point if point else points))
    rest = [
        [*((point, name) for name in in_order), (dot, MONTE_CARLO)]
        for point, dot in enumerate(dots)
    ]
    return [line, *rest] if line else rest


SWEEPING = Analysis("Sweeping", _sweep)


def _chart(store: Store, answer: Answer) -> Chart | None:
    if (sweep := answer.found(SWEEPING)) is None:
        return None
    first, parameter = answer.problem.model.symbols[0], sweep.parameter
    chart = Chart(
        f"{subject(store)} at the last time",
        sweep.values,
        np.array([store.value_of(parameter)]),
        f"{parameter.label} {parameter.symbol}",
        f"{'Final size' if store.view.inspected is None else 'Probability'}: not {first}",
        on_click=lambda at: store.set_values({parameter.name: round(float(sweep.values[at]), 6)}),
    )
    keys = []
    for place, name in enumerate(name for name in sweep.reached if name != MONTE_CARLO):
        chart.add_method(name, place, of_subject(store, answer, sweep.reached[name]), NEUTRAL)
        keys.append(method_key(name, place))
    simulated = of_subject(store, answer, sweep.reached[MONTE_CARLO])
    if answer.network.ensemble:
        chart.add_dots(sweep.values, simulated, NEUTRAL)
    else:
        chart.add_band(simulated, 2 * of_subject(store, answer, sweep.errors), NEUTRAL)
    chart.legends = ["".join([*keys, DOTS_KEY if answer.network.ensemble else band_key()])]
    return chart


def _heading(store: Store, chart: Chart | None) -> Iterator[Control]:
    choice = select(
        "Sweep",
        {name: known.label for name, known in _sweepable(store.settings).items()},
        _parameter(store.settings).name,
        lambda name: store.change(
            swept=name, switched_on=store.settings.switched_on | {SWEEP.name}
        ),
        "The parameter to vary over its slider's range.",
    )
    return chart_heading(store, chart, under=[choice])


def _heat(store: Store, answer: Answer) -> Heat | None:
    if (sweep := answer.found(SWEEPING)) is None:
        return None
    shown, columns = thinned(np.arange(len(answer.network.nodes)))
    nodes = [answer.network.nodes[node] for node in shown]
    return Heat(
        f"Probability not {answer.problem.model.symbols[0]} at the end",
        {METHODS[name].title: sweep.reached[name][:, shown] for name in (answer.lead, MONTE_CARLO)},
        nodes,
        sweep.values,
        columns,
        sweep.parameter.label,
        ramp(NEUTRAL, store.page.dark),
        lambda column, _: store.inspect(nodes[column]),
    )


def _swept_keys(settings: Settings, parameter: Parameter, network: ss.Network) -> dict[str, Any]:
    """The keys that the parameter's slider moves, with the name `value` where it acts."""
    moved = replace(settings, choice=settings.choice.with_values({parameter.name: _PLACEHOLDER}))

    def named(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: named(inner) for key, inner in part.items()}
        if isinstance(part, list | tuple):
            return [named(inner) for inner in part]
        return Source("value") if part == _PLACEHOLDER else part

    return {key: named(part) for key, part in changed_keys(settings, moved, network).items()}


def _code(store: Store, answer: Answer) -> Iterator[str]:
    if (sweep := answer.found(SWEEPING)) is None:
        return
    keys = _swept_keys(store.settings, sweep.parameter, answer.network)
    keys |= _network_keys(answer.network)
    yield f"\ndef scenario_at(value):\n{indent(call('return scenario.replace', keys), '    ')}\n"
    subject = subject_code(store)
    lines = [
        f"values = {evenly_spaced(sweep.values)}",
        "for method in methods:",
        f'    if method["name"] == {MONTE_CARLO!r}:',
        f'        method = {{**method, "runs": {_runs(store.settings)}}}',
        "    reached = np.full(len(values), np.nan)",
        "    for point, value in enumerate(values):",
        "        try:",
        "            found = ss.solve(scenario_at(value).replace(method=method))",
        "        except ss.SpreadscopeError:  # the method cannot take this value",
        "            continue",
        f"        reached[point] = 1 - found.to_xarray().isel(time=-1, state=0){subject}",
        '    axes.plot(values, reached, ".-", label=method["name"])',
    ]
    first = answer.problem.model.symbols[0]
    yield plot_code(lines, sweep.parameter.label, f"Not {first} at the last time")


SWEEP: Panel[Chart] = Panel(
    "sweep",
    "Sweep",
    "The final size against one parameter.",
    ChartPlot,
    _chart,
    _heading,
    analyses=(SWEEPING,),
    code=_code,
    companion=Panel("sweep by node", "", "", HeatMap, _heat, heat_heading),
)
