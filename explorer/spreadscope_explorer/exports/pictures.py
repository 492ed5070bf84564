"""Each plot of the page as PNG or SVG."""

from matplotlib.figure import Figure

from spreadscope.export.contents import Checkpoint
from spreadscope_explorer.exports.canvas import DOTS_PER_INCH, saved
from spreadscope_explorer.exports.network import NetworkFigure
from spreadscope_explorer.exports.plots import chart_figure, heat_figure, scatter_figure
from spreadscope_explorer.exports.shown import answer_of, not_ready, upper_kind
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import tones
from spreadscope_explorer.views.charts import chosen_chart, current_chart
from spreadscope_explorer.views.infinite_charts import over_time
from spreadscope_explorer.views.upper import HEATS

_BANDS = {"errors": "Monte Carlo noise"}
_DOTS = {"rare": "One tilting field", "times": "One infected node"}


def picture(plot: str, suffix: str, store: Store, checkpoint: Checkpoint) -> bytes:
    checkpoint(0)
    figure = figure_of(plot, store, lambda done: checkpoint(0.6 * done))
    checkpoint(0.6)
    return saved(figure, suffix)


def figure_of(plot: str, store: Store, checkpoint: Checkpoint) -> Figure:
    if plot == "network":
        network = NetworkFigure(store, DOTS_PER_INCH, checkpoint)
        network.show(min(store.step, answer_of(store).problem.steps))
        return network.figure
    return _upper(store) if plot == "upper" else _lower(store)


def _upper(store: Store) -> Figure:
    answer, kind, tone = answer_of(store), upper_kind(store), tones(store.dark)
    if kind == "scatter":
        return scatter_figure(store)
    if kind == "theory":
        return chart_figure(over_time(store, answer), tone, "± 2 standard errors", "Monte Carlo")
    if kind is None or (heat := HEATS[kind](store, answer)) is None:
        raise not_ready(store)
    return heat_figure(heat, tone)


def _lower(store: Store) -> Figure:
    chart, chosen = current_chart(store), chosen_chart(store)
    if chart is None or not (chart.lines or chart.bands or chart.dots):
        raise not_ready(store)
    bands, dots = _BANDS.get(chosen, "Monte Carlo"), _DOTS.get(chosen, "Monte Carlo")
    return chart_figure(chart, tones(store.dark), bands, dots)
