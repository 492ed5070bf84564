"""What a click does, and a search that does the same without one."""

from collections.abc import Iterator

from spreadscope_explorer.controls.form import SPACER, Control, button, text, toggles
from spreadscope_explorer.store import Store

_TOOLS = (
    ("seed", "◇ Seed", "Start from the node, or stop doing so."),
    ("observe", "□ Observe", "Say which state the node was seen in at the time shown."),
    ("inspect", "○ Inspect", "Show the node's own curves."),
)
_MOST_SUGGESTIONS = 3000


def tool_controls(store: Store) -> Iterator[Control]:
    yield text("click", "Click to")
    yield toggles("tool", _TOOLS, [store.tool], lambda tool: store.set(tool=tool))
    if store.tool == "observe":
        states = store.settings.model.states
        yield toggles(
            "observed",
            [(symbol, symbol, f"Seen {words}") for symbol, words in states.items()],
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
