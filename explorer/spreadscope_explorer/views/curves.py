"""Probabilities over time: of everyone, of each group, or of the inspected node."""

import numpy as np

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope_explorer.answer import Answer
from spreadscope_explorer.digest import Means, node_means
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import GROUP_COLOURS, NEUTRAL, state_colours, tones
from spreadscope_explorer.views.chart import Chart, Line
from spreadscope_explorer.views.colouring import chosen_colouring
from spreadscope_explorer.views.groups import Groups, chosen_groups
from spreadscope_explorer.views.keys import BAND_KEY, dash, line_key, method_key, state_keys

_BASELINE_KEY = line_key("Baseline", 'stroke-width="2" stroke-dasharray="2 3"')


def subject(store: Store) -> str:
    return "Everyone" if store.inspected is None else f"Node {store.inspected}"


def of_subject(store: Store, answer: Answer, values: Floats) -> Floats:
    """The inspected node's part of values[any, node, ...], or else the mean over the nodes."""
    if store.inspected is None:
        mean: Floats = np.einsum("an...->a...", values) / values.shape[1]
        return mean
    return values[:, answer.network.index[store.inspected]]


def _means(store: Store, answer: Answer, result: ss.Result) -> Means:
    if store.inspected is None:
        return node_means(result)
    others = (result.standard_error, result.awareness)
    return Means(
        of_subject(store, answer, result.marginals),
        *(None if part is None else of_subject(store, answer, part) for part in others),
    )


def _baseline(store: Store) -> ss.Result | None:
    comparison = store.comparison if store.settings.mode == "what_if" else None
    return None if comparison is None or comparison.changes_nothing else comparison.baseline


def curves(store: Store, answer: Answer) -> Chart:
    if store.inspected is None and (groups := chosen_groups(store, answer)):
        return _by_group(store, answer, groups)
    model, times = answer.problem.model, answer.result.times
    y_label = "Share of nodes" if store.inspected is None else "Probability"
    chart = Chart(subject(store), times, times, "Time", y_label)
    colours, chosen, baseline = state_colours(model), chosen_colouring(store), _baseline(store)

    def by_state(values: Floats) -> dict[str, Floats]:
        return dict(zip(model.symbols, values.T.copy(), strict=True))

    shown = answer.approximations or [answer.result]
    keys = [method_key(result.method, place) for place, result in enumerate(shown)]
    # Several lines in all their states would be a tangle.
    states = [store.shown_state] if len(shown) > 1 or baseline else list(model.symbols)
    for place, result in enumerate(shown):
        means = _means(store, answer, result)
        for state in states:
            curve = by_state(means.marginals)[state]
            chart.add_method(result.method, place, curve, colours[state], state)
        if means.awareness is not None and chosen.isdigit():
            aware = means.awareness[:, int(chosen)]
            chart.add_method(result.method, place, aware, NEUTRAL, f"awareness {chosen}")
    if answer.reference:
        # The mean of the nodes' errors bounds that of their mean, however they correlate.
        middles, errors, _ = _means(store, answer, answer.reference)
        for state in states if errors is not None else ():
            column = model.symbols.index(state)
            chart.add_band(middles[:, column], 2 * np.asarray(errors)[:, column], colours[state])
    if answer.reference or answer.working:
        keys.append(BAND_KEY)
    if answer.single_run and chosen == "run":
        run = by_state(_means(store, answer, answer.single_run).marginals)
        for state in states:
            chart.lines.append(Line(times, run[state], colours[state], dash(0), 1, "This run"))
        keys.append(line_key("This run", 'stroke-width="1"'))
    if baseline:
        before = by_state(_means(store, answer, baseline).marginals)[store.shown_state]
        chart.lines.append(Line(times, before, tones(store.dark).ink, dash(2), 2.2, "Baseline"))
        chart.fit_height()
        keys.append(_BASELINE_KEY)
    chart.legends = [state_keys(model, states), "".join(keys)]
    return chart


def _by_group(store: Store, answer: Answer, groups: Groups) -> Chart:
    times, model, baseline = answer.result.times, answer.problem.model, _baseline(store)
    column = model.symbols.index(store.shown_state)
    chart = Chart("Groups", times, times, "Time", f"Share {model.states[store.shown_state]}")
    for result, pattern in ((answer.result, dash(0)), (baseline, dash(2))):
        means = groups.means(result.marginals[..., column]) if result else np.empty(0)
        for name, curve, colour in zip(groups.names, means, GROUP_COLOURS, strict=False):
            title = f"{name}, baseline" if result is baseline else name
            chart.lines.append(Line(times, curve, colour, pattern, 2.2, title))
    chart.fit_height()
    chart.legends = [groups.keys + (_BASELINE_KEY if baseline else "")]
    return chart
