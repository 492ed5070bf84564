"""The modes, undo, files and the theme."""

from collections.abc import Iterable, Iterator

from spreadscope_explorer.controls.form import SPACER, Control, button, toggles
from spreadscope_explorer.controls.lessons import lesson_list
from spreadscope_explorer.store import Store

_MODES = (
    ("forecast", "Forecast", "What will happen, from a known start."),
    ("infer", "Infer", "What happened, given what was observed."),
    ("what_if", "What if", "What an intervention would change."),
    ("infinite", "Infinite networks", "What happens on a typical network of endless size."),
)


FOLLOWS = ("settings", "dark", "dialog", "notice", "lesson")


def header_controls(store: Store, *groups: Iterable[Control]) -> Iterator[Control]:
    yield toggles("mode", _MODES, [store.settings.mode], store.enter, look="tabs")
    lessons = ("lessons", "Lessons", "Guided lessons, each a few steps long.")
    pressed = ["lessons"] if store.lesson else []
    yield toggles("lessons", [lessons], pressed, lambda _: store.set(dialog="lessons"), look="tabs")
    if store.dialog == "lessons":
        yield lesson_list(store)
    yield SPACER
    yield button("↶ Undo", store.undo, "Take back the last change.", store.can_undo)
    yield button("↷ Redo", store.redo, "Make that change again.", store.can_redo)
    for group in groups:
        yield from group
    yield Control(
        "theme",
        "theme",
        {"dark": store.dark, "mode": store.settings.mode, "lesson": bool(store.lesson)},
        lambda _: store.set(dark=not store.dark),
    )
