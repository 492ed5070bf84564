"""The likeliest sources, with each baseline's opinion of them."""

from collections.abc import Iterator
from html import escape

import numpy as np

import spreadscope as ss
from spreadscope.methods.registry import METHODS
from spreadscope.questions.sources import RANKERS
from spreadscope_explorer.controls.form import Control, text
from spreadscope_explorer.digest import surest_infection
from spreadscope_explorer.store import Store

_SHOWN = 9
_FEWEST_SOURCES = 0.9
_BASELINES = [name for name in RANKERS if name != "bp"]


def suspect_controls(store: Store) -> Iterator[Control]:
    answer, settings = store.plotted, store.settings
    if answer is None or settings.panel != "suspects":
        return
    chances, nodes = answer.sources, answer.network.nodes
    if chances is None:
        yield text(
            "none", f"{METHODS[answer.main].title} cannot tell an outside source.", "caption"
        )
        return
    if not answer.problem.observations:
        yield text("none", "No evidence yet, so nobody stands out. Click a node.", "caption")
        return
    if settings.seeds_apply:
        yield text(
            "known", "The seeds are given. Tick “The source is unknown” to seek it.", "caption"
        )

    mystery = settings.revealed_mystery
    source = answer.network.index.get(mystery.source) if mystery else None
    last = max(len(chances) - _SHOWN, 0)
    leading = np.flatnonzero(chances >= np.partition(chances, last)[last])
    shown = leading[np.argsort(-chances[leading], kind="stable")[:_SHOWN]].tolist()
    if source is not None and source not in shown:
        shown[-1] = source
    rows = []
    for node in shown:
        label, chance = escape(nodes[node]), chances[node]
        rank = 1 + (chances > chance).sum() + (chances[:node] == chance).sum()
        places = (
            _place(answer.baselines[name], nodes[node]) if name in answer.baselines else "…"
            for name in _BASELINES
        )
        rows.append(
            f'<tr data-value="{label}"><td>{rank}'
            f"<td><button>{label}{' ★' if node == source else ''}</button>"
            f'<td>{chance:.3f} <i style="width:{70 * chance / (chances.max() or 1):.0f}px"></i>'
            f"<td>{'<td>'.join(places)}"
        )
    titles = "<th>".join(RANKERS[name] for name in _BASELINES)
    head = f"<tr><th><th>Suspect<th>Probability by {METHODS[answer.main].title}<th>{titles}"
    html = f"<table>{head}{''.join(rows)}</table>"
    yield Control("markup", "suspects", {"html": html}, store.inspect, look="suspects")
    about = "The last three columns give its place by each baseline."
    if chances.sum() < _FEWEST_SOURCES < surest_infection(answer.result):
        about += (
            f" The probabilities add up to only {chances.sum():.2f} sources, because loops blur "
            "them: trust their order more than their size."
        )
    yield text("about", about, "caption")


def _place(ranking: ss.Ranking | None, node: str) -> str:
    if ranking is None:
        return "–"
    score = ranking.scores[ranking.nodes.index(node)]
    tie = "=" if (ranking.scores == score).sum() > 1 else ""
    return f"{tie}{1 + (ranking.scores > score).sum()}"
