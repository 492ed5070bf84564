"""Move a tab to a step of a lesson."""

from functools import partial

import spreadscope as ss
from spreadscope.errors import quoted
from spreadscope_explorer.keeping.reading import opened
from spreadscope_explorer.lessons.files import lesson_files, read_lesson
from spreadscope_explorer.lessons.place import Place
from spreadscope_explorer.settings import Settings
from spreadscope_explorer.sight import Sight
from spreadscope_explorer.store import Store


def place_at(address: str) -> Place:
    """`address` is a lesson's name, and perhaps a slash and the number of a step."""
    name, _, number = address.partition("/")
    if (path := lesson_files().get(name)) is None:
        raise ss.SpreadscopeError(f"There is no lesson {quoted(name)}; choose one under Lessons.")
    lesson = read_lesson(path)
    numbers = {str(step + 1): step for step in range(len(lesson.steps))}
    return Place(lesson, numbers.get(number, 0))


def start_lesson(store: Store, address: str) -> None:
    store.in_background(partial(place_at, address), partial(go_to, store))


def go_to(store: Store, place: Place) -> None:
    """Set the step's view, or once it is explained, the view after its task."""

    def read() -> tuple[Settings, Sight]:
        lesson = place.lesson
        try:
            return opened(lesson.scenario_keys(place.number, place.explained), lesson.title)
        except ss.SpreadscopeError as error:
            where = f"{lesson.path.name}, step {place.number + 1}"
            raise ss.SpreadscopeError(f"{where}: {error}") from None

    def show(work: tuple[Settings, Sight]) -> None:
        store.open(*work)
        store.set(lesson=place, dialog="", welcomed=True)

    store.in_background(read, show)
