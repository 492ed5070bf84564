"""Controls as descriptions, which one component shows with the browser's own widgets.

A part of the page is a function from the store to its controls. So nothing is kept in step by
hand, and a control that does not apply is simply not returned.
"""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import panel as pn
import param

from spreadscope.parameters import Parameter
from spreadscope_explorer.theme import asset, script
from spreadscope_explorer.widgets.host import Host

Handler = Callable[[Any], object]

_NOT_JSON = {"Infinity": "1e999", "NaN": "null"}
_STRING_OR_WORD = re.compile(r'"(?:[^"\\]|\\.)*+"|Infinity|NaN')


@dataclass(frozen=True)
class Control:
    kind: str
    key: str
    """Unique within a form."""
    properties: Mapping[str, Any] = field(default_factory=dict)
    on_input: Handler | None = None
    help: str = ""
    look: str = ""
    children: Sequence["Control"] = ()

    def description(self) -> dict[str, Any]:
        common = {"kind": self.kind, "key": self.key, "help": self.help, "look": self.look}
        children = [child.description() for child in self.children]
        return {**common, **self.properties, "children": children}

    def family(self) -> Iterator["Control"]:
        yield self
        for child in self.children:
            yield from child.family()


class Form(pn.custom.JSComponent):
    content = param.String('{"controls": [], "heard": 0}')
    """As JSON, since Panel and Bokeh would walk through a dictionary many times at each change."""
    look = param.String("column")

    _esm = script("controls", "form")
    _stylesheets = [asset(f"styles/{name}.css") for name in ("form", "reading", "lessons")]  # noqa: RUF012

    def __init__(self, host: Host, look: str = "column") -> None:
        super().__init__(look=look, sizing_mode="stretch_width", margin=0)
        self._host = host
        self._controls: list[Control] = []
        self._heard = self._echoed = 0

    def show(self, shown: Iterable[Control]) -> None:
        self._controls = list(shown)
        controls = [control.description() for control in self._controls]
        self._echoed = self._heard
        self.content = as_json({"controls": controls, "heard": self._heard})

    def _handle_msg(self, data: Any) -> None:
        self._host.later(lambda: self._hear(data))

    def _hear(self, message: dict[str, Any]) -> None:
        self._heard = message["number"]
        for control in [member for top in self._controls for member in top.family()]:
            if control.key == message["key"] and control.on_input:
                is_dragged = control.kind in ("slider", "editor")
                with self._host.gesture(control.key if is_dragged else None):
                    control.on_input(message["value"])
        if self._echoed != self._heard:
            self.show(self._controls)


def as_json(content: object) -> str:
    text = json.dumps(content, default=lambda array: array.tolist())
    if not any(word in text for word in _NOT_JSON):
        return text
    return _STRING_OR_WORD.sub(lambda found: _NOT_JSON.get(found[0], found[0]), text)


def select(
    label: str,
    options: Mapping[str, str] | Mapping[str, Mapping[str, str]],
    value: str,
    on_input: Handler,
    help: str,
    *,
    unfit: Mapping[str, str] | None = None,
    look: str = "",
) -> Control:
    """`options` maps values to titles, or the names of groups to such maps.

    `unfit` gives the reason for each value that cannot be chosen.
    """
    grouped: Any = (
        options if any(isinstance(v, Mapping) for v in options.values()) else {"": options}
    )
    groups = [
        [name, [[key, title, (unfit or {}).get(key)] for key, title in members.items()]]
        for name, members in grouped.items()
    ]
    properties = {"label": label, "groups": groups, "value": value}
    return Control("select", label or help, properties, on_input, help, look)


def slider(
    parameter: Parameter,
    value: float,
    on_input: Handler,
    key: str = "",
    *,
    step: float | None = None,
    tick: tuple[float, str] | None = None,
    words: str = "",
) -> Control:
    """Typed numbers pass unchecked, so that the engine's message explains a wrong one.

    `tick` is a value to mark on the track, and its caption. With `words` to show in place of the
    value, what is typed arrives as text.
    """
    start, end = parameter.slider or (parameter.minimum, parameter.maximum)
    properties = {
        "label": f"{parameter.label} {parameter.symbol}".strip(),
        "start": start,
        "end": end,
        "step": step or (1 if parameter.whole else 0.001 if end - start < 0.5 else 0.01),
        "tick": tick if tick and start <= tick[0] <= end else None,
        "value": value,
        "words": words,
        "stops": _rate_stops(end) if parameter.per_step and not start else None,
    }
    return Control("slider", key or parameter.name, properties, on_input, parameter.help)


@cache
def _rate_stops(end: float) -> list[float]:
    """Hundredths, and finer towards 0, where the rates of real contacts lie."""
    fine = [k / 100_000 for k in (0, 1, 2, 5, 10, 15, 20, 30, 40, 50, 70, 100, 150)]
    fine += [k / 1000 for k in (*range(2, 11), 12, 15, 20, 25, 30, 35)]
    return [stop for stop in fine if stop < end] + [k / 100 for k in range(4, int(100 * end) + 1)]


def text_field(label: str, value: object, on_input: Handler, help: str, **more: Any) -> Control:
    """`hint` shows while it is empty, and with `live` each key is sent."""
    return Control("field", label or help, {"label": label, "value": value, **more}, on_input, help)


def toggles(
    key: str,
    options: Iterable[Sequence[str]],
    pressed: Iterable[str],
    on_input: Handler,
    *,
    disabled: Iterable[str] = (),
    look: str = "",
) -> Control:
    """Each option is a value, a title and a tooltip."""
    properties = {
        "options": [list(option) for option in options],
        "pressed": list(pressed),
        "disabled": list(disabled),
    }
    return Control("toggles", key, properties, on_input, look=look)


def switch(label: str, value: bool, on_input: Handler, help: str) -> Control:
    return Control("switch", label, {"label": label, "value": value}, on_input, help)


def button(
    label: str, action: Callable[[], object], help: str, enabled: bool = True, name: str = ""
) -> Control:
    """`name` is for screen readers, where the label says too little or occurs twice."""
    properties = {"label": label, "enabled": enabled, "name": name or None}
    return Control("button", name or label, properties, lambda _: action(), help)


def text(key: str, words: str, look: str = "") -> Control:
    return Control("text", key, {"text": words}, look=look)


def markup(key: str, html: str | None, look: str = "") -> Control:
    """The caller escapes whatever in `html` came from a user. None leaves what is there."""
    return Control("markup", key, {"html": html}, look=look)


def row(key: str, *children: Control) -> Control:
    return Control("group", key, look="row", children=children)


def fold(label: str, children: Iterable[Control]) -> Control:
    return Control("fold", label, {"label": label}, children=list(children))


def dialog(title: str, children: Iterable[Control], close: Callable[[], object]) -> Control:
    """Open for as long as it is among the controls."""
    return Control("dialog", title, {"label": title}, lambda _: close(), children=list(children))


SPACER = text("spacer", "", look="spacer")
