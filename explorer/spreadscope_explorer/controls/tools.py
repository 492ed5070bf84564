"""What a click does, and a search that does the same without one."""

from collections.abc import Iterator

from spreadscope_explorer.controls.form import SPACER, Control, button, text, toggles
from spreadscope_explorer.evidence import NEGATIVE, POSITIVE
from spreadscope_explorer.store import Store

_TOOLS = (
    ("seed", "◇ Seed", "Start from the node, or stop doing so."),
    ("observe", "□ Observe", "Say which state the node was seen in at the time shown."),
    ("inspect", "○ Inspect", "Show the node's own curves."),
)
_MYSTERY_TOOLS = (
    ("observe", "□ Test", "Learn the node's state at the time shown."),
    ("accuse", "▽ Accuse", "Name the node as the source."),
    _TOOLS[-1],
)
_MOST_SUGGESTIONS = 3000


def tool_controls(store: Store) -> Iterator[Control]:
    yield text("click", "Click to")
    mystery = store.settings.active_mystery
    tools = _MYSTERY_TOOLS if mystery else _TOOLS
    yield toggles("tool", tools, [store.tool], lambda tool: store.set(tool=tool))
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
        store.use_tool_on,
        "Type a label and press Enter, in place of a click.",
    )
    yield SPACER
    yield button("Fit", lambda: store.param.trigger("fit"), "Undo dragging and scrolling to zoom.")
