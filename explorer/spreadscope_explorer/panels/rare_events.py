"""The large deviations of the final magnetisation, on an infinite network."""

from collections.abc import Iterator

import numpy as np

from spreadscope.questions.large_deviations import Deviation, stream_deviations
from spreadscope_explorer.panels.script import plot_code
from spreadscope_explorer.panels.theory import has_discrete_spins
from spreadscope_explorer.plots.chart import Chart, ChartPlot, Line, chart_heading
from spreadscope_explorer.plots.legends import dash
from spreadscope_explorer.state.answer import Answer
from spreadscope_explorer.state.declarations import Analysis, Panel, Solved
from spreadscope_explorer.state.store import Store
from spreadscope_explorer.theme import NEUTRAL

# Outwards from the free dynamics, so that the curve grows from its minimum.
_TILTS = [0.02, 0.05, 0.1, 0.2, 0.4, 0.8]


def _tilt(solved: Solved) -> Iterator[tuple[list[Deviation], float]]:
    """Each side goes on from its own last messages, on a thread of its own."""
    both = [0.0, *_TILTS], [-tilt for tilt in _TILTS]
    sides = [stream_deviations(solved.with_lead, fields, solved.context) for fields in both]
    points: list[Deviation] = []
    for _ in both[0]:
        for point in filter(None, solved.context.map(lambda side: next(side, None), sides)):
            points = sorted([*points, point], key=lambda point: point.field)
            yield points, len(points) / sum(map(len, both))


_DEVIATIONS = Analysis("Tilting the dynamics", _tilt)


def _chart(_: Store, answer: Answer) -> Chart | None:
    if not (points := answer.found(_DEVIATIONS)):
        return None
    magnetisation, rate = np.array([(point.magnetisation, point.rate) for point in points]).T.copy()
    chart = Chart(
        "Rare events",
        np.array([-1.0, 1.0]),
        np.array([np.nan]),
        "Magnetisation m at the last time",
        "g(m)",
        top=max(0.01, float(rate.max())),
        dots_title="One tilting field",
    )
    chart.lines.append(Line(magnetisation, rate, NEUTRAL, dash(0), 2.2, "g(m)"))
    chart.add_dots(magnetisation, rate, NEUTRAL)
    chart.legends = [
        "N nodes end at m with a chance of about exp(−N g(m)). One dot a tilting field."
    ]
    return chart


def _code(_: Store, answer: Answer) -> Iterator[str]:
    fields = [point.field for point in answer.found(_DEVIATIONS) or ()] or [0.0]
    line = 'axes.plot(rare.magnetisation, rare.rate, "o-", label="g(m)")'
    yield (
        f"fields = {fields!r}\n"
        "rare = ss.large_deviations(scenario.replace(method=methods[0]), fields)\n"
        + plot_code([line], "Magnetisation m at the last time", "g(m)")
    )


RARE_EVENTS = Panel(
    "rare",
    "Rare events",
    "How unlikely each final magnetisation is.",
    ChartPlot,
    _chart,
    chart_heading,
    applies=has_discrete_spins,
    analyses=(_DEVIATIONS,),
    code=_code,
)
