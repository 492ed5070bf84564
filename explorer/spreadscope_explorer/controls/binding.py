"""Widgets that show a part of the store and report what the user does to them."""

import html
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.models import PrintfTickFormatter

from spreadscope.parameters import Parameter
from spreadscope_explorer.theme import asset

FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": (10, 12, 2, 12)}
INLINE: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 4)}


class Bound:
    """Tells the user's changes from those made by `show`, which must not echo back."""

    def __init__(self, widget: Any, on_input: Callable[[Any], None]) -> None:
        self.widget = widget
        self._on_input = on_input
        self._showing = False
        # Panel otherwise sits on each change for 50 ms. Jobs cancel one another instead.
        widget._debounce = 0
        widget.param.watch(self._changed, "value")

    def _changed(self, event: Any) -> None:
        if not self._showing:
            self._on_input(event.new)

    def show(self, **values: Any) -> None:
        changed = {key: new for key, new in values.items() if getattr(self.widget, key) != new}
        self._showing = True
        try:
            self.widget.param.update(**changed)
        finally:
            self._showing = False


def toggle_group(options: Any, on_input: Callable[[Any], None]) -> Bound:
    look = {
        "& .MuiToggleButton-root": {"py": 0.3, "px": 1.1, "whiteSpace": "nowrap", "fontSize": 14}
    }
    return Bound(pmui.RadioButtonGroup(options=options, sx=look, **INLINE), on_input)


def folded(title: str, *contents: Any) -> pmui.Details:
    return pmui.Details(
        *contents,
        title=title,
        collapsed=True,
        fully_expanded=True,
        sizing_mode="stretch_width",
        margin=(6, 12, 2, 12),
    )


def _slider(parameter: Parameter, on_input: Callable[[float], None]) -> Bound:
    """Typed numbers pass unchecked, so that the engine's message explains a wrong one."""
    start, end = parameter.slider or (parameter.minimum, parameter.maximum)
    whole = parameter.whole
    widget = (pmui.EditableIntSlider if whole else pmui.EditableFloatSlider)(
        label=f"{parameter.label} {parameter.symbol}".strip(),
        description=parameter.help,
        start=int(start) if whole else start,
        end=int(end) if whole else end,
        step=1 if whole else 0.001 if end - start < 0.5 else 0.01,
        value=int(parameter.suggested) if whole else parameter.suggested,
        format=PrintfTickFormatter(format="%s"),
        stylesheets=[asset("styles/slider.css")],
        **{**FIELD, "margin": (0, 14)},
    )
    return Bound(widget, lambda value: None if value is None else on_input(value))


class Sliders:
    """One slider per parameter. The widgets are made anew only when the parameters differ."""

    def __init__(self, on_input: Callable[[str, float], None]) -> None:
        self.column = pmui.Column(sizing_mode="stretch_width", margin=0)
        self._on_input = on_input
        self._sliders: dict[Parameter, Bound] = {}

    def show(self, parameters: tuple[Parameter, ...], values: Mapping[str, float]) -> None:
        before = list(self._sliders)
        self._sliders = {
            parameter: self._sliders.get(parameter) or self._make(parameter)
            for parameter in parameters
        }
        for parameter, bound in self._sliders.items():
            value = values[parameter.name]
            start, end = parameter.slider or (parameter.minimum, parameter.maximum)
            kind = int if parameter.whole else float
            # A typed number stretches the slider's range, which must not outlast it.
            bound.show(start=kind(min(start, value)), end=kind(max(end, value)), value=kind(value))
        if before != list(parameters):
            self.column.objects = [bound.widget for bound in self._sliders.values()]

    def _make(self, parameter: Parameter) -> Bound:
        return _slider(parameter, lambda value: self._on_input(parameter.name, value))


class Caption:
    """A line of small print. Whatever it is given stays text."""

    def __init__(self) -> None:
        self.pane = pn.pane.HTML(
            disable_math=True,
            sizing_mode="stretch_width",
            margin=(2, 14, 4, 14),
            styles={"font-size": "12px", "line-height": "1.3", "opacity": "0.75"},
        )

    def show(self, text: str) -> None:
        self.pane.object = html.escape(text)
