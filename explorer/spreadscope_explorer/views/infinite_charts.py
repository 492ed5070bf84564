"""Infinite networks: theory as lines, and a large finite sample as dots."""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, state_colours, tones
from spreadscope_explorer.views.chart import Chart, Line
from spreadscope_explorer.views.keys import DOTS_KEY, dash, line_key, method_key, state_keys

_MOST_LEVELS = 6


def over_time(store: Store, answer: Answer) -> Chart:
    model, times = answer.problem.model, answer.result.times
    spins, colours = model.kind == "field", state_colours(model)
    chart = Chart("Over time", times, np.array([np.nan]), "Time", "Share of nodes")
    if spins:
        chart.y_label, chart.bottom = "Magnetisation", -1

    def curves(values: Floats, shift: float = 0) -> dict[str, Floats]:
        """By state, or for spins the one curve 2 · P(up) + `shift`."""
        by_state = dict(zip(model.symbols, values[:, 0].T.copy(), strict=True))
        return {model.active: 2 * by_state[model.active] + shift} if spins else by_state

    keys = []
    for place, result in enumerate(answer.approximations):
        for state, curve in curves(result.marginals, -1).items():
            chart.add_method(result.method, place, curve, colours[state], state)
            if result.standard_error is not None:
                chart.add_band(curve, 2 * curves(result.standard_error)[state], colours[state])
        keys.append(method_key(result.method, place))
    if answer.reference:
        for state, curve in curves(answer.reference.marginals, -1).items():
            chart.add_dots(times, curve, colours[state])
    keys.append(DOTS_KEY)

    if (awareness := answer.result.awareness) is not None:
        for level in range(1, min(awareness.shape[2] - 1, _MOST_LEVELS)):
            title, pattern = f"Awareness {level}", dash(level)
            chart.lines.append(
                Line(times, awareness[:, 0, level].copy(), NEUTRAL, pattern, 1.5, title)
            )
            stroke = f'style="stroke:{NEUTRAL}" stroke-dasharray="{" ".join(map(str, pattern))}"'
            keys.append(line_key(title, stroke))
    if (settled := answer.equilibrium) is not None:
        line = Line(
            times[[0, -1]], np.full(2, settled), tones(store.dark).muted, dash(1), 1, "Equilibrium"
        )
        chart.lines.append(line)
        keys.append(line_key(f"Equilibrium {settled:.3f}", 'stroke-dasharray="8 4"'))
    chart.legends = ["" if spins else state_keys(model), "".join(keys)]
    return chart


def rare_events(answer: Answer) -> Chart | None:
    if not answer.deviations:
        return None
    points = sorted(answer.deviations, key=lambda point: point.field)
    magnetisation, rate = np.array([(point.magnetisation, point.rate) for point in points]).T.copy()
    chart = Chart(
        "Rare events",
        np.array([-1.0, 1.0]),
        np.array([np.nan]),
        "Magnetisation m at the last time",
        "g(m)",
        top=max(0.01, float(rate.max())),
    )
    chart.lines.append(Line(magnetisation, rate, NEUTRAL, dash(0), 2.2, "g(m)"))
    chart.add_dots(magnetisation, rate, NEUTRAL)
    chart.legends = [
        "N nodes end at m with a chance of about exp(−N g(m)). One dot a tilting field."
    ]
    return chart
