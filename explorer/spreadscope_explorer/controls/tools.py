"""What a click does, and a search that does the same without one."""

from collections.abc import Iterator
from functools import partial

from spreadscope_explorer.clicks import click_node
from spreadscope_explorer.controls.form import SPACER, Control, button, text, toggles
from spreadscope_explorer.evidence import NEGATIVE, POSITIVE
from spreadscope_explorer.interventions import SIGNS
from spreadscope_explorer.store import Store

_TOOLS = {
    "vaccinate": (f"{SIGNS['vaccinate']} Vaccinate", "Block transmission to the node."),
    "isolate": (f"{SIGNS['isolate']} Isolate", "Block transmission to and from the node."),
    "cut": (f"{SIGNS['cut']} Cut", "Cut a link: click it, or its two ends, or lasso one side."),
    "seed": ("◇ Seed", "Start from the node, or stop doing so."),
    "observe": ("□ Observe", "Say which state the node was seen in at the time shown."),
    "accuse": ("▽ Accuse", "Name the node as the source."),
    "inspect": ("○ Inspect", "Show the node's own curves."),
}
_TEST = ("□ Test", "Learn the node's state at the time shown.")
_MOST_SUGGESTIONS = 3000

FOLLOWS = ("settings", "network", "tool", "lasso", "observed_state")


def tool_controls(store: Store) -> Iterator[Control]:
    settings, mystery = store.settings, store.settings.active_mystery
    if settings.mode != "what_if":
        yield text("click", "Click to")
    words = {**_TOOLS, "observe": _TEST} if mystery else _TOOLS
    tools = [(name, *words[name]) for name in _TOOLS if name in settings.tools]
    yield toggles("tool", tools, [store.tool], lambda tool: store.set(tool=tool))
    if settings.mode == "what_if":
        lasso = ("lasso", "Lasso", "Drag round many nodes at once. Holding Shift does the same.")
        pressed = ["lasso"] if store.lasso else []
        yield toggles("lasso", [lasso], pressed, lambda _: store.set(lasso=not store.lasso))
    if store.tool == "observe" and not mystery:
        states = store.settings.model.states
        choices = [(symbol, symbol, f"Seen {words}") for symbol, words in states.items()]
        choices += [
            (POSITIVE, POSITIVE, "Tested positive"),
            (NEGATIVE, NEGATIVE, "Tested negative"),
        ]
        yield toggles(
            "observed",
            choices,
            [store.observed_state],
            lambda state: store.set(observed_state=state),
        )
    labels = list(store.network.nodes[:_MOST_SUGGESTIONS]) if store.network else []
    yield Control(
        "search",
        "search",
        {"label": "or find a node", "options": labels},
        partial(click_node, store),
        "Type a label and press Enter, in place of a click.",
    )
    yield SPACER
    yield button("Fit", lambda: store.param.trigger("fit"), "Undo dragging and scrolling to zoom.")
