"""The method, those compared with it, and their expert settings."""

from dataclasses import replace

import panel as pn
import panel_material_ui as pmui

from spreadscope.methods.registry import METHODS, default_options, obstacle
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.binding import FIELD, Bound, Caption, Sliders, folded
from spreadscope_explorer.job import applies
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.store import Store
from spreadscope_explorer.theme import asset

_AUTOMATIC = "Automatic"


def _option(name: str, label: str, help: str, start: float, end: float) -> Parameter:
    return Parameter(name, label, help, start, whole=isinstance(end, int), slider=(start, end))


_OPTIONS = (
    _option("runs", "runs", "Four times the runs halve the noise.", 100, 500_000),
    _option("seed", "seed", "The same number always gives the same runs.", 0, 100),
    _option("bond", "bond", "Larger matrices remember more of the past, and take longer.", 1, 30),
    _option("max_sweeps", "most sweeps", "It stops here even if it has not converged.", 1, 1000),
    _option("tolerance", "tolerance", "Converged when no probability moves by more.", 0, 0.01),
)


class MethodControls(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._names: dict[str, str] = {}
        self._method = Bound(
            pmui.Select(label="Method", options=[_AUTOMATIC], **FIELD), self._choose
        )
        self._caption = Caption()
        self._compared = Bound(
            pmui.MultiChoice(
                label="Also compare",
                chip=False,
                placeholder="",
                sizing_mode=FIELD["sizing_mode"],
                margin=FIELD["margin"],
                stylesheets=[asset("styles/choices.css")],
            ),
            lambda titles: store.change(compared=tuple(self._names[title] for title in titles)),
        )
        self._options = Sliders(self._set_option)
        self._more = folded("More", self._options.column)
        self._more.param.watch(lambda _: self._show_options(), "collapsed")
        store.follow(self._update, "settings", "problem")
        store.follow(self._describe, "answer")
        store.follow(self._show_options, "settings", "answer")

    def __panel__(self) -> pn.Column:
        return pn.Column(
            self._method.widget,
            self._caption.pane,
            self._compared.widget,
            self._more,
            sizing_mode="stretch_width",
        )

    def _choose(self, title: str) -> None:
        settings = self._store.settings
        self._store.change(methods={**settings.methods, settings.mode: self._names.get(title)})

    def _set_option(self, key: str, value: float) -> None:
        method, option = key.split(".")
        options = self._store.settings.options
        own = {**options.get(method, {}), option: value}
        self._store.change(key, options={**options, method: own})

    def _update(self) -> None:
        settings, problem = self._store.settings, self._store.problem
        titles, unfit = {}, []
        for name, method in METHODS.items():
            reason = None if applies(name, settings) else "cannot use observations"
            if problem and not reason:
                reason = obstacle(problem, default_options(name))
            titles[name] = f"{method.title} {reason}" if reason else method.title
            if reason:
                unfit.append(titles[name])
        self._names = {title: name for name, title in titles.items()}
        self._method.show(
            options=[_AUTOMATIC, *titles.values()],
            disabled_options=[title for title in unfit if self._names[title] != settings.method],
            value=titles.get(settings.method or "", _AUTOMATIC),
        )
        offered = [name for name in titles if name != REFERENCE and titles[name] not in unfit]
        self._compared.show(
            options=[titles[name] for name in offered],
            value=[titles[name] for name in settings.compared if name in offered],
        )

    def _describe(self) -> None:
        if answer := self._store.answer:
            self._caption.show(METHODS[answer.main].summary)

    def _show_options(self) -> None:
        """Made only once they are asked for, since each widget slows the first picture."""
        answer = self._store.answer
        if self._more.collapsed or answer is None:
            return
        parameters, values = [], {}
        for name in dict.fromkeys([answer.main, REFERENCE, *self._store.settings.compared]):
            given = {**dict(default_options(name)), **self._store.settings.options.get(name, {})}
            for option in _OPTIONS:
                if option.name in given:
                    key, label = f"{name}.{option.name}", f"{METHODS[name].title} {option.label}"
                    parameters.append(replace(option, name=key, label=label))
                    values[key] = given[option.name]
        self._options.show(tuple(parameters), values)
