"""The shapes drawn round seeds, observed nodes and the like."""

from collections.abc import Iterator
from typing import NamedTuple

from spreadscope_explorer.controls.marks import current_suggestion
from spreadscope_explorer.evidence import POSITIVE, Seen
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import NEUTRAL, state_colours, tones
from spreadscope_explorer.views.colouring import chosen_colouring

_MOST_CAPTIONS = 12
_SMALL_NODE = 15


class Mark(NamedTuple):
    node: str
    marker: str
    size: float
    colour: str
    width: float = 2.2
    text: str = ""


def node_marks(store: Store, node_size: float) -> Iterator[Mark]:
    settings, size = store.settings, max(node_size, 8)
    ink, colours = tones(store.dark).ink, state_colours(settings.model)
    colours[POSITIVE] = colours[settings.model.active]
    for seed in settings.active_seeds:
        yield Mark(seed, "diamond", 1.9 * size + 6, ink)

    histories: dict[str, list[Seen]] = {}
    for seen in sorted(settings.active_observations, key=lambda seen: seen.time):
        histories.setdefault(seen.node, []).append(seen)
    few = len(histories) + len(settings.active_rows) <= _MOST_CAPTIONS
    # Many squares stay thin and close, so that they do not drown the colours inside them.
    square, width = (
        (size + 7, 2.2) if few else (1.2 * node_size + 2, min(2.2, 0.5 + node_size / 12))
    )
    for row in settings.active_rows:
        if row["node"] not in histories:
            yield Mark(row["node"], "square", square, colours.get(row.get("state", ""), ink), width)
    for node, history in histories.items():
        text = ", ".join(seen.words for seen in history) if few else ""
        yield Mark(node, "square", square, colours.get(history[-1].state, ink), width, text)

    answer = store.plotted
    if answer and answer.problem.observations and chosen_colouring(store) == "source":
        chances = answer.sources
        if chances is not None and node_size < _SMALL_NODE:
            yield Mark(
                answer.network.nodes[chances.argmax()],
                "circle",
                size + 8,
                NEUTRAL,
                text="likeliest",
            )
    if settings.active_mystery and settings.accused is not None:
        yield Mark(settings.accused, "inverted_triangle", 1.7 * size + 12, ink)
    if mystery := settings.revealed_mystery:
        yield Mark(mystery.source, "star", 2 * size + 20, ink, text="the source")
    if suggestion := current_suggestion(store):
        yield Mark(suggestion[0], "triangle", 1.7 * size + 12, ink)
    if store.inspected is not None:
        yield Mark(store.inspected, "circle", size + 14, ink)
