"""The modes, undo and the theme."""

from collections.abc import Iterator

from spreadscope_explorer.controls.form import SPACER, Control, button, toggles
from spreadscope_explorer.store import Store

_MODES = (
    ("forecast", "Forecast", "What will happen, from a known start."),
    ("infer", "Infer", "What happened, given what was observed."),
    ("infinite", "Infinite networks", "What happens on a typical network of endless size."),
)


def header_controls(store: Store) -> Iterator[Control]:
    yield toggles(
        "mode", _MODES, [store.settings.mode], lambda mode: store.change(mode=mode), look="tabs"
    )
    yield SPACER
    yield button("↶ Undo", store.undo, "Take back the last change.", store.can_undo)
    yield button("↷ Redo", store.redo, "Make that change again.", store.can_redo)
    yield Control(
        "theme",
        "theme",
        {"dark": store.dark, "mode": store.settings.mode},
        lambda _: store.set(dark=not store.dark),
    )
