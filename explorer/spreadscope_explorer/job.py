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
from spreadscope.parameters import Parameter
from spreadscope.problem.problem import Problem
from spreadscope.scenario import problem_of
from spreadscope.schema.methods import MonteCarloOptions
from spreadscope.solving import run
from spreadscope_explorer.answer import Activity, Answer
from spreadscope_explorer.settings import REFERENCE, Settings
from spreadscope_explorer.sweep import Sweep, run_sweep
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
        self._single_run: ss.Result | None = None
        self._sweep: Sweep | None = None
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
                self._single_run,
                self._sweep,
                awaits_reference=pending and running and not noticeable,
            )
            return answer, activity

    def _work(self) -> None:
        threads: list[threading.Thread] = []

        def start_others() -> None:
            for name, task in self._other_tasks(problem).items():
                threads.append(threading.Thread(target=self._guard, args=(name, task), daemon=True))
                threads[-1].start()

        try:
            problem = self._prepare()
            self._stream(problem, self._methods[0], after_first=start_others)
        except Cancelled:
            pass
        except Exception as error:
            self._error = explained(error)
            self.cancel()
        for thread in threads:
            thread.join()
        self._running = False
        self._on_news()

    def _prepare(self) -> Problem:
        settings = self._settings
        network = settings.network.build()
        problem = self.problem = problem_of(settings.scenario(network))
        if network not in _POSITIONS:
            with self._doing("Laying out the network") as control:
                _POSITIONS[network] = layout(network, control.checkpoint)

        def fits(name: str) -> bool:
            return settings.allows(name) and not obstacle(problem, settings.options_of(name))

        main = next(filter(fits, filter(None, [settings.method, *METHODS])), REFERENCE)
        wanted = [main, REFERENCE, *filter(None, [settings.method]), *settings.compared]
        self._methods = [name for name in dict.fromkeys(wanted) if settings.allows(name)]
        return problem

    def _other_tasks(self, problem: Problem) -> dict[str, Callable[[], None]]:
        """What waits for the main method's first result."""
        tasks: dict[str, Callable[[], None]] = {
            name: partial(self._stream, problem, name) for name in self._methods[1:]
        }
        if self._settings.run_number is not None and self._settings.mode == "forecast":
            tasks["single run"] = partial(self._simulate_once, problem, self._settings.run_number)
        if parameter := self._settings.sweep_parameter:
            tasks["sweep"] = partial(self._run_sweep, problem, parameter)
        return tasks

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
                    self._on_news()
                    if after_first:
                        after_first()
                        after_first = None
                    if name == REFERENCE and not result.converged:
                        self._cancelled.wait(_SECONDS_PER_BATCH - spent)
                    control.checkpoint(control.progress)
                    resumed = time.monotonic()

    def _simulate_once(self, problem: Problem, number: int) -> None:
        with self._doing("Simulating one run") as control:
            options = MonteCarloOptions(name=REFERENCE, runs=1, seed=number)
            (self._single_run,) = run(problem, options, control)

    def _run_sweep(self, problem: Problem, parameter: Parameter) -> None:
        with self._doing("Sweeping") as control:
            # A control of its own, so that the sweep leaves the tab's warm start alone.
            each = Control(cancelled=self._cancelled)
            points = run_sweep(self._settings, parameter, problem.network, self._methods, each)
            for sweep, done in points:
                self._sweep = sweep
                control.checkpoint(done)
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
