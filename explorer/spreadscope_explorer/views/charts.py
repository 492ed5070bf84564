"""What the lower plot can show: curves, errors, a sweep, convergence or infection times."""

import numpy as np

from spreadscope.methods.registry import METHODS, default_options
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.digest import distance, infection_time, node_means
from spreadscope_explorer.mystery import Mystery
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.sweep import Sweep
from spreadscope_explorer.theme import NEUTRAL, state_colours, tones
from spreadscope_explorer.views.chart import Chart, Line
from spreadscope_explorer.views.curves import curves, of_subject, subject
from spreadscope_explorer.views.infinite_charts import rare_events
from spreadscope_explorer.views.keys import (
    BAND_KEY,
    DOTS_KEY,
    dash,
    line_key,
    method_key,
)
from spreadscope_explorer.views.status_line import duration

_MOST_BARS = 150


def chart_tabs(store: Store) -> dict[str, tuple[str, str]]:
    """The title and the tooltip of each chart that applies."""
    tabs = {
        "curves": ("Curves", "Each method over time."),
        "errors": ("Errors", "Each method's distance from Monte Carlo."),
    }
    sweep = {"sweep": ("Sweep", "The final size against one parameter.")}
    if store.settings.mode == "forecast":
        return tabs | sweep
    if store.settings.mode == "what_if":
        return tabs
    if store.settings.mode == "infinite":
        rare = {"rare": ("Rare events", "How unlikely each final magnetisation is.")}
        return sweep | (rare if store.settings.has_rare_events else {})
    tabs["convergence"] = ("Convergence", "How far each sweep moved the probabilities.")
    if store.settings.revealed_mystery and not store.settings.model.is_recurrent:
        del tabs["errors"]
        tabs["times"] = ("Times", "Inferred against true infection times.")
    return tabs


def chosen_chart(store: Store) -> str:
    if store.settings.sweep_parameter:
        return "sweep"
    if store.settings.shows_rare_events:
        return "rare"
    return store.chart if store.chart in chart_tabs(store) else "curves"


def current_chart(store: Store) -> Chart | None:
    """None while what it needs is due any moment, so that the old chart need not blink out."""
    answer, chosen = store.plotted, chosen_chart(store)
    if answer is None:
        return None
    if chosen == "sweep":
        return _sweep(store, answer, answer.sweep) if answer.sweep else None
    if chosen == "rare":
        return rare_events(answer)
    if chosen == "convergence":
        return _convergence(store, answer)
    mystery = store.settings.revealed_mystery
    if chosen == "times" and mystery and mystery.network is answer.network:
        return _times(store, answer, mystery)
    if chosen == "errors":
        return None if answer.awaits_reference else _errors(store, answer)
    return curves(store, answer)


def _errors(store: Store, answer: Answer) -> Chart:
    state, times = store.shown_state, answer.result.times
    chart = Chart(f"Error in the probability of {state}", times, times, "Time", "Mean error", 0.01)
    colour, rows = state_colours(answer.problem.model)[state], []
    reference, column = answer.reference, answer.result.states.index(state)
    for place, result in enumerate(answer.approximations):
        if reference is not None:
            mean, largest = (figures[:, column] for figures in distance(result, reference))
            curve = mean
            if store.inspected is not None:
                own, other = (of_subject(store, answer, r.marginals) for r in (result, reference))
                curve = abs(own - other)[:, column]
            chart.add_method(result.method, place, curve, colour)
            chart.top = max(chart.top, float(curve.max()))
            cells = (
                f"{mean.mean():.4f}",
                f"{largest.max():.4f}",
                duration(answer.seconds[result.method]),
            )
            rows.append((method_key(result.method, place), *cells))
    if reference and (errors := node_means(reference).standard_error) is not None:
        # The mean distance of a normal error from 0: what a perfect method would show.
        noise = curve = np.sqrt(2 / np.pi) * errors[:, column]
        if store.inspected is not None and reference.standard_error is not None:
            curve = (
                np.sqrt(2 / np.pi) * of_subject(store, answer, reference.standard_error)[:, column]
            )
        chart.add_band(curve / 2, curve / 2, tones(store.dark).link)
        key = BAND_KEY.replace("Monte Carlo", "Monte Carlo noise")
        rows.append((key, f"{noise.mean():.4f}", "", duration(answer.seconds[REFERENCE])))
    body = "".join(f"<tr><td>{'<td>'.join(row)}" for row in rows)
    chart.legends = [f"<table><tr><th>All nodes and times<th>Mean<th>Largest<th>Took{body}</table>"]
    if store.inspected is not None:
        chart.y_label = "Error at the inspected node"
    return chart


def _sweep(store: Store, answer: Answer, sweep: Sweep) -> Chart:
    model, parameter = answer.problem.model, sweep.parameter
    chart = Chart(
        f"{subject(store)} at the last time",
        sweep.values,
        np.array([store.settings.choice.value_of(parameter)]),
        f"{parameter.label} {parameter.symbol}",
        f"{'Final size' if store.inspected is None else 'Probability'}: not {model.symbols[0]}",
    )
    keys = []
    for place, name in enumerate(name for name in sweep.reached if name != REFERENCE):
        chart.add_method(name, place, of_subject(store, answer, sweep.reached[name]), NEUTRAL)
        keys.append(method_key(name, place))
    simulated = of_subject(store, answer, sweep.reached[REFERENCE])
    if answer.network.ensemble:
        chart.add_dots(sweep.values, simulated, NEUTRAL)
    else:
        chart.add_band(simulated, 2 * of_subject(store, answer, sweep.errors), NEUTRAL)
    chart.legends = ["".join([*keys, DOTS_KEY if answer.network.ensemble else BAND_KEY])]
    return chart


def _convergence(store: Store, answer: Answer) -> Chart:
    digits = np.log10(np.maximum(answer.changes, 1e-16))
    sweeps = np.arange(1, max(len(digits), 2) + 1)
    chart = Chart(
        "Each sweep", sweeps, np.array([np.nan]), "Sweep", "log₁₀ of the largest change", top=0
    )
    options = {**dict(default_options(answer.main)), **store.settings.given_options(answer.main)}
    tolerance = options.get("tolerance")
    if tolerance is None:
        chart.bottom, chart.legends = -1, [f"{METHODS[answer.main].title} makes no sweeps."]
        return chart
    goal, tone = float(np.log10(max(tolerance, 1e-16))), tones(store.dark)
    chart.bottom = float(np.floor(digits.min(initial=goal) - 0.5))
    chart.lines.append(Line(sweeps[: len(digits)], digits, NEUTRAL, dash(0), 2.2, "Change"))
    chart.lines.append(Line(sweeps[[0, -1]], np.full(2, goal), tone.muted, dash(1), 1, "Tolerance"))
    chart.legends = [method_key(answer.main, 0) + line_key("Tolerance", 'stroke-dasharray="8 4"')]
    return chart


def _times(store: Store, answer: Answer, mystery: Mystery) -> Chart:
    times, tone = answer.result.times, tones(store.dark)
    chart = Chart(
        "Infection times",
        times,
        times,
        "True",
        "Inferred",
        top=float(times[-1] or 1),
    )
    reached = np.flatnonzero(mystery.infection_steps <= mystery.steps)
    mean, deviation, _ = (values[reached] for values in infection_time(answer.result))
    truth = mystery.infection_steps[reached]
    # Spread sideways, so that nodes infected in the same step do not hide one another.
    across = truth + 0.4 * (np.argsort(np.argsort(mean)) % 9 / 8 - 0.5)
    chart.lines.append(
        Line(times[[0, -1]], times[[0, -1]].astype(np.float64), tone.muted, dash(1), 1, "Equal")
    )
    for x, y, spread in zip(across, mean, deviation, strict=True):
        chart.add_dots([x], np.array([y]), NEUTRAL)
        if len(reached) <= _MOST_BARS:
            ends = np.array([y - spread, y + spread])
            chart.lines.append(Line([x, x], ends, tone.link, dash(0), 1, "One deviation"))
    chart.legends = [
        f"One dot an infected node, off by {abs(mean - truth).mean():.2f} steps on average."
    ]
    return chart
