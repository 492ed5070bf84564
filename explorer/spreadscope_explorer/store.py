"""The state of one browser tab. Controls write to it, and views read it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import param

import spreadscope as ss
from spreadscope.problem.problem import Problem
from spreadscope_explorer.answer import Activity, Answer
from spreadscope_explorer.settings import Mode, Seen, Settings

_UNDO_DEPTH = 200
_GESTURE_SECONDS = 1.0


class Store(param.Parameterized):
    settings: Settings = param.Parameter(Settings())
    problem: Problem | None = param.Parameter(doc="Of the last settings that were valid.")
    answer: Answer | None = param.Parameter(doc="The last good picture.")
    plotted: Answer | None = param.Parameter(doc="The same a moment later, for the slower views.")
    activity: Activity = param.Parameter(Activity(running=True))
    stop = param.Event()

    tool: str = param.Selector(objects=["seed", "observe", "inspect"])
    observed_state: str = param.String("I")
    shown_state: str = param.String("I")
    time: int = param.Integer(3)
    inspected: str | None = param.Parameter()
    dark: bool = param.Boolean()

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._past: list[Settings] = []
        self._future: list[Settings] = []
        self._gesture: tuple[str | None, float] = (None, 0.0)

    def follow(self, update: Callable[[], None], *names: str) -> None:
        """Call `update` now, and whenever one of the named parameters changes."""
        self.param.watch(lambda *_: update(), list(names))
        update()

    def apply(self, settings: Settings, gesture: str | None = None) -> None:
        """Quick changes under the same `gesture`, such as a slider's drag, are undone as one."""
        if settings == self.settings:
            return
        last, last_at = self._gesture
        if gesture is None or gesture != last or time.monotonic() > last_at + _GESTURE_SECONDS:
            self._past = [*self._past[-_UNDO_DEPTH:], self.settings]
        self._future = []
        self._adopt(settings, gesture)

    def change(self, gesture: str | None = None, **values: Any) -> None:
        self.apply(replace(self.settings, **values), gesture)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        if self._past:
            self._future.append(self.settings)
            self._adopt(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self.settings)
            self._adopt(self._future.pop())

    def _adopt(self, settings: Settings, gesture: str | None = None) -> None:
        self._gesture = (gesture, time.monotonic())
        model = settings.model
        observed = self.observed_state if self.observed_state in model.states else model.active
        self.param.update(
            settings=settings,
            observed_state=observed,
            tool=self.tool if settings.mode == self.settings.mode else _FIRST_TOOL[settings.mode],
        )

    def show(self, problem: Problem | None, answer: Answer | None, activity: Activity) -> None:
        """Take a job's news. Without an answer the last good picture stays."""
        news: dict[str, Any] = {}
        if activity != self.activity:
            news["activity"] = activity
        if problem is not None and problem is not self.problem:
            news["problem"] = problem
        if answer is not None and answer != self.answer:
            model = answer.problem.model
            news["answer"] = answer
            news["time"] = min(self.time, answer.problem.steps)
            if self.shown_state not in model.states:
                news["shown_state"] = model.active
            if self.inspected not in answer.network.index:
                news["inspected"] = None
            old = self.plotted
            # Views of another network or model could not show the chosen node or state.
            if not old or old.network is not answer.network or old.problem.model != model:
                news["plotted"] = answer
        self.param.update(**news)

    def complain(self, message: str) -> None:
        """Report input that changed nothing."""
        self.activity = replace(self.activity, error=message)

    def use_tool_on(self, node: str) -> None:
        """What a click on a node does."""
        if self.problem is not None:
            try:
                self.problem.network.number_of(node, "The search")
            except ss.SpreadscopeError as error:
                self.complain(str(error))
                return
        if self.tool == "seed":
            self.apply(self.settings.toggling_seed(node))
        elif self.tool == "observe":
            self.apply(
                self.settings.toggling_observation(Seen(node, self.time, self.observed_state))
            )
        else:
            self.inspect(node)

    def inspect(self, node: str | None) -> None:
        self.inspected = None if node == self.inspected else node


_FIRST_TOOL: dict[Mode, str] = {"forecast": "seed", "infer": "observe"}
