"""The work that one choice of settings asks for. It runs on threads, and touches no widget."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.methods.method import Cancelled, Control
from spreadscope.methods.registry import METHODS, obstacle
from spreadscope.network.layout import layout
from spreadscope.problem.problem import Problem
from spreadscope.scenario import problem_of
from spreadscope.solving import run
from spreadscope_explorer.answer import Activity, Answer
from spreadscope_explorer.settings import REFERENCE, Settings
from spreadscope_explorer.side_work import Findings, SideWork
from spreadscope_explorer.warmup import is_compiling

_LOG = logging.getLogger(__name__)
_POSITIONS: WeakKeyDictionary[ss.Network, Floats] = WeakKeyDictionary()

_NOTICEABLE_SECONDS = 0.3
# Early Monte Carlo batches wait their turn, so that the eye can follow the dots as they settle
# and a dragged slider does not queue up drawings.
_SECONDS_PER_BATCH = 0.15


class Job:
    def __init__(
        self, settings: Settings, memory: dict[str, Any], on_news: Callable[[], None]
    ) -> None:
        self._settings = settings
        self._memory = memory
        self._on_news = on_news
        self._cancelled = threading.Event()
        self._started = time.monotonic()
        self._lock = threading.Lock()
        self._working: dict[str, Control] = {}
        self._results: dict[str, ss.Result] = {}
        self._seconds: dict[str, float] = {}
        self._failures: dict[str, str] = {}
        self._found: dict[str, Any] = {"findings": 0, "changes": ()}
        self._methods: list[str] = []
        self._running = True
        self._error = ""
        self.problem: Problem | None = None

    def start(self) -> None:
        threading.Thread(target=self._work, name="job", daemon=True).start()

    def cancel(self) -> None:
        self._cancelled.set()

    def snapshot(self) -> tuple[Answer | None, Activity]:
        noticeable = time.monotonic() - self._started > _NOTICEABLE_SECONDS
        with self._lock:
            stopped = self._cancelled.is_set()
            running = self._running and not stopped
            doing, progress = "", 0.0
            if running and noticeable:
                doing = next(iter(self._working), "Preparing the network")
                progress = self._working[doing].progress if doing in self._working else 0.0
                if is_compiling():
                    doing = "Compiling the engine, on the first start only"
            activity = Activity(running, doing, progress, stopped, self._error)
            if self.problem is None or not self._results or self._error:
                return None, activity
            pending = REFERENCE not in self._results and REFERENCE not in self._failures
            answer = Answer(
                self.problem,
                _POSITIONS[self.problem.network],
                self._methods[0],
                {name: self._results[name] for name in self._methods if name in self._results},
                dict(self._seconds),
                dict(self._failures),
                **self._found,
                working=running,
                awaits_reference=pending and running and not noticeable,
            )
            return answer, activity

    def _work(self) -> None:
        threads: list[threading.Thread] = []

        def start_others() -> None:
            for name in self._methods[1:]:
                task = partial(self._stream, problem_of(scenario), name)
                threads.append(threading.Thread(target=self._guard, args=(name, task), daemon=True))
                threads[-1].start()

        try:
            scenario = self._prepare()
            main = self._methods[0]
            self._stream(problem_of(scenario), main, after_first=start_others)
            side_work = SideWork(self._settings, scenario, self._methods, self._results[main])
            for doing, task in side_work.tasks().items():
                self._guard(doing, partial(self._collect, doing, task))
        except Cancelled:
            pass
        except Exception as error:
            self._error = explained(error)
            self.cancel()
        for thread in threads:
            thread.join()
        self._running = False
        self._on_news()

    def _prepare(self) -> ss.Scenario:
        settings = self._settings
        network = settings.active_network.build()
        scenario = settings.scenario(network)
        problem = self.problem = problem_of(scenario)
        if network not in _POSITIONS:
            with self._doing("Laying out the network") as control:
                _POSITIONS[network] = layout(network, control.checkpoint)

        def fits(name: str) -> bool:
            return settings.allows(name) and not obstacle(problem, settings.options_of(name))

        main = next(filter(fits, filter(None, [settings.method, *METHODS])), REFERENCE)
        # A chosen method that does not fit is tried all the same, so that its refusal is shown.
        wanted = [
            main,
            REFERENCE,
            *filter(None, [settings.method]),
            *filter(fits, settings.compared),
        ]
        self._methods = list(dict.fromkeys(wanted))
        return scenario

    def _guard(self, name: str, task: Callable[[], None]) -> None:
        try:
            task()
        except Cancelled:
            pass
        except Exception as error:
            with self._lock:
                self._failures[name] = explained(error)
        self._on_news()

    def _stream(
        self, problem: Problem, name: str, after_first: Callable[[], None] | None = None
    ) -> None:
        with self._doing(f"Running {METHODS[name].title}") as control:
            resumed, seconds = time.monotonic(), 0.0
            with closing(run(problem, self._settings.options_of(name), control)) as results:
                for result in results:
                    spent = time.monotonic() - resumed
                    seconds += spent
                    with self._lock:
                        self._results[name], self._seconds[name] = result, seconds
                        if name == self._methods[0] and "change" in result.diagnostics:
                            self._found["changes"] += (result.diagnostics["change"],)
                    self._on_news()
                    if after_first:
                        after_first()
                        after_first = None
                    if name == REFERENCE and not result.converged:
                        self._cancelled.wait(_SECONDS_PER_BATCH - spent)
                    control.checkpoint(control.progress)
                    resumed = time.monotonic()

    def _collect(self, doing: str, task: Callable[[Control], Findings]) -> None:
        with self._doing(doing) as control:
            # A copy, so that side work gains from the tab's warm start without spoiling it.
            own = Control(cancelled=self._cancelled, memory=dict(self._memory))
            announced = 0.0
            for found, done in task(own):
                control.checkpoint(done)
                with self._lock:
                    self._found |= {**found, "findings": self._found["findings"] + 1}
                if time.monotonic() > announced + _SECONDS_PER_BATCH:
                    announced = time.monotonic()
                    self._on_news()

    @contextmanager
    def _doing(self, what: str) -> Iterator[Control]:
        control = Control(cancelled=self._cancelled, memory=self._memory)
        control.checkpoint(0)
        with self._lock:
            self._working[what] = control
        try:
            yield control
        finally:
            with self._lock:
                del self._working[what]


def explained(error: Exception) -> str:
    if isinstance(error, ss.SpreadscopeError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory; use fewer steps or a smaller network."
    _LOG.error("A run failed.", exc_info=error)
    return "Spreadscope met a fault of its own, which the server's log describes; undo to go on."
