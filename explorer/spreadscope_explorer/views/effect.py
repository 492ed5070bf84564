"""What the interventions change, in plain figures."""

import math
from collections.abc import Iterator
from html import escape

from spreadscope.methods.registry import METHODS
from spreadscope_explorer.controls.form import Control, markup, text
from spreadscope_explorer.store import Store
from spreadscope_explorer.what_if import Comparison

_NOTABLE_SHARE = 0.1


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.1f}"


def margin(standard_error: float) -> str:
    return f"± {standard_error:,.0f}" if standard_error >= 1 else f"± {standard_error:.1g}"


def effect_controls(store: Store) -> Iterator[Control]:
    comparison, answer = store.comparison, store.answer
    if comparison is None or answer is None:
        return
    effect, pinned = comparison.effect, store.settings.pinned
    before, now, averted = effect.baseline, effect.changed, effect.averted or 0.0
    if comparison.changes_nothing:
        hint = "Pinned. Now change anything." if pinned else "Click some nodes to vaccinate them."
        yield text("headline", hint, "verdict")
    else:
        headline = f"{amount(abs(averted))} {now.unit} {'averted' if averted >= 0 else 'added'}"
        yield text("headline", headline, "headline")
        yield text("check", _check(comparison, answer.working))
    rows = (
        (now.unit.capitalize(), now.meaning, before.cases, now.cases, amount),
        (
            "Peak height",
            "The most nodes active at once, on average.",
            before.peak_height,
            now.peak_height,
            amount,
        ),
        ("Peak time", "When that is.", before.peak_time, now.peak_time, "{:g}".format),
    )
    body = "".join(
        f'<tr title="{escape(about)}"><td>{escape(name)}<td>{show(old)}<td>{show(new)}'
        f"<td>{'+' if new > old else '−' if new < old else ''}{show(round(abs(new - old), 9))}"
        for name, about, old, new, show in rows
    )
    head = f"<th>By {METHODS[answer.main].title}<th>{'Pinned' if pinned else 'Doing nothing'}"
    yield markup("figures", f"<table><tr>{head}<th>Now<th>Change{body}</table>", "figures")
    warnings = comparison.check.warnings if comparison.check else ()
    yield text("caveat", comparison.caveat or " ".join(warnings) or _verdict(comparison), "caption")


def _verdict(comparison: Comparison) -> str:
    check, claimed = comparison.check, comparison.effect.averted or 0.0
    if check and check.finished:
        averted, error = check.averted
        if abs(claimed - averted) > max(4 * error, _NOTABLE_SHARE * abs(averted), 0.1):
            return "The method is approximate here, so trust Monte Carlo's figure."
    return ""


def _check(comparison: Comparison, working: bool) -> str:
    check = comparison.check
    if check is None:
        return "Monte Carlo is checking…" if working else "Monte Carlo has not checked this."
    averted, error = check.averted
    if math.isnan(averted):
        return "Monte Carlo cannot check this."
    way = "averted" if averted >= 0 else "added"
    return f"Monte Carlo: {amount(abs(averted))} {margin(error)} {way}, in {check.runs:,} runs"
