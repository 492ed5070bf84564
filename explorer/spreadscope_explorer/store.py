"""The state of one browser tab. Controls write to it, and views read it."""

import threading
import time
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

import param

import spreadscope as ss
from spreadscope.problem.problem import Problem
from spreadscope.questions.epidemic_threshold import EpidemicThreshold
from spreadscope_explorer.answer import Activity, Answer
from spreadscope_explorer.digest import node_means
from spreadscope_explorer.event_loop import EventLoop
from spreadscope_explorer.evidence import findings
from spreadscope_explorer.interventions import SIGNS, targets_of
from spreadscope_explorer.job import explained
from spreadscope_explorer.lessons.place import Place
from spreadscope_explorer.network_choice import Uploaded
from spreadscope_explorer.settings import Mode, Settings
from spreadscope_explorer.sight import Sight
from spreadscope_explorer.what_if import Comparison

_UNDO_DEPTH = 200
_GESTURE_SECONDS = 1.0


class Store(param.Parameterized):
    settings: Settings = param.Parameter(Settings())
    problem: Problem | None = param.Parameter(doc="Of the last settings that were valid.")
    network: ss.Network | None = param.Parameter(doc="That problem's.")
    main_method: str | None = param.Parameter()
    caveats: dict[str, tuple[str, ...]] = param.Dict({}, doc="Each method's warnings.")
    answer: Answer | None = param.Parameter(doc="The last good picture.")
    plotted: Answer | None = param.Parameter(doc="The same a moment later, for the slower views.")
    comparison: Comparison | None = param.Parameter(doc="The last one, while the next is due.")
    plan: ss.Plan | None = param.Parameter(doc="Likewise.")
    threshold: EpidemicThreshold | None = param.Parameter(doc="Likewise.")
    activity: Activity = param.Parameter(Activity(running=True))
    complaint: str = param.String(doc="About input that changed nothing, until the next change.")
    stop = param.Event()
    play = param.Event()
    fit = param.Event()

    tool: str = param.Selector(objects=["seed", "observe", "accuse", "inspect", *SIGNS])
    lasso: bool = param.Boolean(doc="Whether a drag encloses nodes, in place of panning.")
    observed_state: str = param.String("I")
    shown_state: str = param.String("I")
    colouring: str = param.String("probability", doc="Or error, run, or a level of awareness.")
    chart: str = param.String("curves", doc="Or errors. A sweep is part of the settings.")
    step: int = param.Integer(3, doc="The index of the time shown.")
    inspected: str | None = param.Parameter()
    grouping: str | None = param.Parameter(doc="The node column that splits the curves.")
    dialog: str = param.String(doc="Which of the header's dialogs is open.")
    notice: str = param.String(doc="What that dialog has to say.")
    welcomed: bool = param.Boolean(True, doc="Whether this browser was offered a lesson.")
    lesson: Place | None = param.Parameter()
    test_share: float = param.Number(0.2)
    dark: bool = param.Boolean()
    upload: Uploaded | None = param.Parameter(doc="The last one, to come back to.")
    draft: str = param.String(doc="Rules in the editor that are not a model yet.")

    def __init__(self, loop: EventLoop | None = None, **values: Any) -> None:
        super().__init__(**values)
        self._loop = loop
        self._past: list[Settings] = []
        self._future: list[Settings] = []
        self._awaited_sight: Sight | None = None
        """Of opened work. Views could not show its node or state before its first answer."""
        self._gesture: tuple[str | None, float] = (None, 0.0)

    def follow(self, update: Callable[[], None], *names: str) -> None:
        """Call `update` now, and whenever one of the named parameters changes."""

        def changed(*events: Any) -> None:
            # param takes two objects of a type that it does not know to differ, even if identical.
            if any(event.new is not event.old for event in events):
                update()

        self.param.watch(changed, list(names))
        update()

    def set(self, **values: Any) -> None:
        self.param.update(**values)

    def later(self, action: Callable[[], object], milliseconds: int = 0) -> None:
        """Run `action` on the event loop, and send its changes as one. Any thread may call this."""
        assert self._loop
        self._loop.later(action, milliseconds)

    @property
    def is_deserted(self) -> bool:
        return self._loop is not None and self._loop.is_deserted

    @property
    def is_crowded(self) -> bool:
        """Whether the server has lately been behind with its tabs' work."""
        return self._loop is not None and self._loop.is_crowded

    def in_background(self, work: Callable[[], Any], then: Callable[[Any], object]) -> None:
        """Do `work` on a thread, and hand its outcome to `then` on the event loop."""

        def attempt() -> None:
            try:
                self.later(partial(then, work()))
            except Exception as error:
                self.later(partial(self.complain, explained(error)))

        threading.Thread(target=attempt, daemon=True).start()

    def apply(self, settings: Settings, gesture: str | None = None) -> None:
        """Quick changes under the same `gesture`, such as a slider's drag, are undone as one."""
        if settings == self.settings:
            return
        if settings.mystery is self.settings.mystery and not _same_world(settings, self.settings):
            settings = replace(settings, mystery=None)
        if settings.pinned and not _same_world(settings, settings.baseline):
            settings = replace(settings, pinned=None)
        last, last_at = self._gesture
        if gesture is None or gesture != last or time.monotonic() > last_at + _GESTURE_SECONDS:
            self._past = [*self._past[-_UNDO_DEPTH:], self.settings]
        self._future = []
        self._adopt(settings, gesture)

    def change(self, gesture: str | None = None, **values: Any) -> None:
        self.apply(replace(self.settings, **values), gesture)

    def enter(self, mode: Mode) -> None:
        self.apply(self.settings.in_mode(mode))

    @property
    def sight(self) -> Sight:
        return self._awaited_sight or Sight(
            **{part.name: getattr(self, part.name) for part in fields(Sight)}
        )

    def open(self, settings: Settings, sight: Sight) -> None:
        """Take other work in place of this, as one step that undo can take back."""
        self._past, self._future = [*self._past[-_UNDO_DEPTH:], self.settings], []
        self._adopt(settings)
        self._awaited_sight = sight
        self.set(draft="", tool=sight.tool)

    def take_over(self, other: "Store") -> None:
        """Go on where a tab was before its reload, undo included."""
        self.open(other.settings, other.sight)
        self._past, self._future = list(other._past), list(other._future)
        self.set(upload=other.upload, draft=other.draft, lesson=other.lesson)

    @property
    def time(self) -> float:
        times = self.answer.result.times if self.answer else None
        return self.step if times is None else times[min(self.step, len(times) - 1)].item()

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
        observed = self.observed_state if self.observed_state in findings(model) else model.active
        keeps_tool = (settings.mode, settings.mystery) == (
            self.settings.mode,
            self.settings.mystery,
        )
        self.param.update(
            settings=settings,
            complaint="",
            observed_state=observed,
            lasso=self.lasso and keeps_tool,
            tool=self.tool if keeps_tool else settings.tools[0],
        )

    def show(self, problem: Problem | None, answer: Answer | None, activity: Activity) -> None:
        """Take a job's news. Without an answer the last good picture stays."""
        news: dict[str, Any] = {}
        if activity != self.activity:
            news["activity"] = activity
        if problem is not None and problem is not self.problem:
            news.update(problem=problem, network=problem.network)
        if answer is not None and answer != self.answer:
            model = answer.problem.model
            news.update(answer=answer, main_method=answer.main)
            caveats = {name: result.warnings for name, result in answer.results.items()}
            if not caveats.items() <= self.caveats.items():
                news["caveats"] = {**self.caveats, **caveats}
            sight = self._awaited_sight or self.sight
            is_new = self.answer is not None and answer.network is not self.answer.network
            if is_new and isinstance(self.settings.network, Uploaded) and not self._awaited_sight:
                sight = replace(sight, step=_lively_step(answer, sight.step))
            if self._awaited_sight:
                news.update(vars(sight), tool=self.tool, plotted=answer)
                self._awaited_sight = None
            news["step"] = min(sight.step, answer.problem.steps)
            if sight.shown_state not in model.states:
                news["shown_state"] = model.active
            if sight.inspected is not None and sight.inspected not in answer.network.index:
                news["inspected"] = None
            old = self.plotted
            # Views of another network or model could not show the chosen node or state.
            if not old or not _are_alike(old.problem, answer.problem):
                news["plotted"] = answer
            for name in ("comparison", "plan", "threshold"):
                if getattr(answer, name) or not answer.working or "plotted" in news:
                    news[name] = getattr(answer, name)
        self.param.update(**news)

    def complain(self, message: str) -> None:
        self.complaint = message

    @property
    def cut_links(self) -> list[tuple[str, str]]:
        return targets_of(self.settings.active_interventions, "cut")

    def inspect(self, node: str | None) -> None:
        self.set(inspected=None if node == self.inspected else node, complaint="")


def _lively_step(answer: Answer, step: int) -> int:
    """The step, unless next to nothing is active in it. Then the first at half the peak."""
    model = answer.problem.model
    active = node_means(answer.result).marginals[:, model.symbols.index(model.active)]
    is_quiet = active[min(step, len(active) - 1)] < active.max() / 10
    return int((active >= active.max() / 2).argmax()) if is_quiet else step


def _are_alike(old: Problem, new: Problem) -> bool:
    return old.network is new.network and (old.model, old.steps) == (new.model, new.steps)


def _same_world(new: Settings, old: Settings) -> bool:
    """Whether an outbreak under the old settings could have happened under the new."""
    return (new.network, new.model, new.choice.continuous) == (
        old.network,
        old.model,
        old.choice.continuous,
    )
