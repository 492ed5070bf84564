"""The work that one choice of settings asks for. It runs on threads, and touches no widget."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.errors import Contradiction
from spreadscope.jit.watch import time_without_compiling
from spreadscope.methods.method import Cancelled, RunContext
from spreadscope.methods.registry import METHODS, obstacle, refusal
from spreadscope.network.layout import layout
from spreadscope.problem.problem import Problem
from spreadscope.scenario import problem_of
from spreadscope.solving import run
from spreadscope.solving.samplers import SAMPLERS, is_exact
from spreadscope_explorer.compute import budget
from spreadscope_explorer.compute.record import Record
from spreadscope_explorer.compute.turns import Turn
from spreadscope_explorer.plots import raster
from spreadscope_explorer.state import summaries
from spreadscope_explorer.state.answer import Activity, Answer
from spreadscope_explorer.state.declarations import Analysis, Solved
from spreadscope_explorer.state.settings import MONTE_CARLO, Settings
from spreadscope_explorer.widgets.host import explained

_POSITIONS: WeakKeyDictionary[ss.Network, Floats] = WeakKeyDictionary()

_NOTICEABLE_SECONDS = 0.3
# Early Monte Carlo batches wait their turn, so that the eye can follow the dots as they settle
# and a dragged slider does not queue up drawings.
_SECONDS_PER_BATCH = 0.15
# Analyses leave the cores to the browser until it has painted a quick first answer.
_SECONDS_TO_PAINT = 0.1
# On a large network each estimate costs a pass over it and new images, so most are passed over.
_SECONDS_PER_LARGE_BATCH = 1.5
# Under Automatic, message passing that has not converged by then stops once the sampler has.
_SECONDS_FOR_PASSING = 3.0
_SECONDS_TO_CHECK = 1.5
# On a crowded server an answer is checked only once the settings have rested this long.
_CROWDED_REST_SECONDS = 2.0
_SAMPLED = (MONTE_CARLO, "mcmc")
_PREPARING_TO_DRAW = "Preparing to draw a large network"


class Job:
    def __init__(
        self,
        settings: Settings,
        memory: dict[str, Any],
        on_news: Callable[[], None],
        tab_lock: "threading.Lock | None" = None,
        is_crowded: Callable[[], bool] = lambda: False,
    ) -> None:
        """Large jobs that share a `tab_lock` run one after another, so that a dragged slider does
        not use up the server's budget."""
        self._tab_lock = tab_lock or threading.Lock()
        self._is_crowded = is_crowded
        self._held = ExitStack()
        self._turn = self._held.enter_context(closing(Turn(self._give_up_turn)))
        self._large = False
        self._settings = settings
        self._memory = memory
        self._on_news = on_news
        self._cancelled = threading.Event()
        self._lead_ended = threading.Event()
        """Set when the lead has finished, or to make it stop."""
        self._sampler_chosen = threading.Event()
        self._sampler_ended = threading.Event()
        self._started = time.monotonic()
        self._started_working = time_without_compiling()
        self._record = Record(settings)

    @property
    def problem(self) -> Problem | None:
        return self._record.problem

    @property
    def _seconds_worked(self) -> float:
        return time_without_compiling() - self._started_working

    def start(self) -> None:
        threading.Thread(target=self._work, name="job", daemon=True).start()

    def cancel(self) -> None:
        for event in (self._cancelled, self._lead_ended, self._sampler_ended):
            event.set()

    def snapshot(self) -> tuple[Answer | None, Activity]:
        noticeable = time.monotonic() - self._started > _NOTICEABLE_SECONDS
        return self._record.snapshot(self._cancelled.is_set(), noticeable)

    def _work(self) -> None:
        record = self._record
        threads: list[threading.Thread] = []

        def start_others() -> None:
            tasks = {name: partial(self._stream, problem, name) for name in self._compared}
            if not self._sampler_chosen.is_set():
                tasks[MONTE_CARLO] = partial(self._sample, problem)
            for name, task in tasks.items() if not threads else ():
                threads.append(threading.Thread(target=self._guard, args=(name, task), daemon=True))
                threads[-1].start()

        try:
            scenario = self._prepare()
            problem = problem_of(scenario)
            self._release_memory()
            self._run_lead(problem, start_others)
            self._sampler_chosen.wait()
            if record.lead not in record.results:
                for thread in threads:
                    thread.join()
                if record.sampler not in record.results and not self._cancelled.is_set():
                    raise ss.SpreadscopeError(next(iter(record.failures.values())))
            for analysis in self._settings.analyses:
                self._cancelled.wait(self._started + _SECONDS_TO_PAINT - time.monotonic())
                self._guard(analysis, partial(self._analyse, analysis, scenario))
        except Cancelled:
            pass
        except Exception as error:
            record.error = explained(error)
            self.cancel()
        for thread in threads:
            thread.join()
        self._release_memory()
        self._held.close()
        # Or else the cycle would keep this job's results until the next full collection.
        self._turn.on_overdue = lambda: None
        record.running = False
        self._on_news()

    def _run_lead(self, problem: Problem, start_others: Callable[[], None]) -> None:
        """The others wait for its first answer, unless that is slow and may not even be shown."""
        record = self._record
        lead, options = METHODS[record.lead], record.options[record.lead]
        is_optional = self._may_give_way(problem)
        if is_optional and lead.cost(problem, options).seconds > _NOTICEABLE_SECONDS:
            start_others()
        try:
            self._stream(problem, lead.name, start_others, self._lead_ended)
        except Cancelled:
            if self._cancelled.is_set():
                raise
            sampler = METHODS[record.sampler]
            record.remark = f"{lead.title} was stopped once {sampler.title} settled."
        except ss.SpreadscopeError as error:
            if isinstance(error, Contradiction) or not is_optional:
                raise
            record.add_failure(lead.name, str(error))
            start_others()
        self._lead_ended.set()

    def _may_give_way(self, problem: Problem) -> bool:
        is_chosen = self._settings.method == self._record.lead
        return bool(problem.observations) and not is_chosen and self._record.lead not in SAMPLERS

    def _sample(self, problem: Problem) -> None:
        record = self._record
        try:
            self._choose_sampler(problem)
            if record.sampler not in record.failures:
                self._guard(record.sampler, partial(self._stream, problem, record.sampler))
        finally:
            self._sampler_ended.set()
        sampled = record.results.get(record.sampler)
        if sampled and sampled.converged and self._may_give_way(problem):
            while self._seconds_worked < _SECONDS_FOR_PASSING and not self._lead_ended.is_set():
                self._lead_ended.wait(_SECONDS_PER_BATCH)
            self._lead_ended.set()

    def _sampled(self) -> ss.Result | None:
        record = self._record
        if record.lead != record.sampler:
            self._sampler_ended.wait()
        return record.results.get(record.sampler)

    def _choose_sampler(self, problem: Problem, needed: bool = False) -> None:
        try:
            with self._doing("Choosing a sampler") as context:
                options, remark = budget.sampler_allowance(problem, self._settings, context, needed)
            if options is None:
                self._record.add_failure(self._record.sampler, remark)
            else:
                self._record.set_sampler(options, remark)
        finally:
            self._sampler_chosen.set()

    @property
    def _compared(self) -> list[str]:
        record = self._record
        return [name for name in record.options if name not in (record.lead, record.sampler)]

    def _prepare(self) -> ss.Scenario:
        record, settings = self._record, self._settings
        self._wait_for(budget.network_bytes(settings))
        network = settings.active_network.build()
        scenario = settings.scenario(network)
        problem = problem_of(scenario)
        self._large = budget.is_large(problem)
        # Beside the layout, whose kernels leave the GIL to the compiler.
        compiling = threading.Thread(target=raster.prepare, daemon=True)
        if budget.needs_images(network):
            compiling.start()
        if self._large:
            self._prepare_large(problem)
        record.problem = problem
        if network not in _POSITIONS:
            with self._doing("Laying out the network") as context:
                _POSITIONS[network] = layout(network, context.checkpoint)
        record.positions = _POSITIONS[network]
        if compiling.is_alive():
            with self._doing(_PREPARING_TO_DRAW):
                compiling.join()

        def fits(name: str) -> bool:
            return settings.allows(name) and not obstacle(problem, settings.options_of(name))

        record.lead = next(filter(fits, filter(None, [settings.method, *METHODS])), MONTE_CARLO)
        others = [*filter(fits, settings.compared)]
        self._wait_for(budget.job_bytes(problem, settings, [record.lead, *others]))
        if record.lead in _SAMPLED and (problem.observations or record.lead == MONTE_CARLO):
            self._choose_sampler(problem, needed=True)
            record.lead = record.sampler
        # A chosen method that does not fit gives way, and says why.
        if settings.method and (reason := refusal(problem, settings.options_of(settings.method))):
            record.add_failure(settings.method, reason)
        names = [record.lead, *(name for name in others if name not in _SAMPLED)]
        record.options = {name: settings.options_of(name) for name in names} | record.options
        return scenario

    def _wait_for(self, need: float) -> None:
        with self._doing("Waiting for a turn, as other large runs fill the server") as context:
            self._turn.take(need, context.checkpoint)

    def _give_up_turn(self) -> None:
        if self._record.results:
            self._record.remark = "Others were waiting for the server; any change takes a new turn."
            self.cancel()

    def _prepare_large(self, problem: Problem) -> None:
        with self._doing("Waiting for the earlier run to stop") as context:
            while not self._tab_lock.acquire(timeout=0.05):
                context.checkpoint(0)
            self._held.callback(self._tab_lock.release)
        with self._doing("Preparing the network"):
            summaries.summarise_network(problem.network)
            summaries.obstacles(problem)

    def _release_memory(self) -> None:
        if self._large and self.problem:
            budget.release_memory(self.problem)

    def _guard(self, name: str | Analysis[Any], task: Callable[[], None]) -> None:
        if self._record.results and self._is_crowded():
            self._cancelled.wait(self._started + _CROWDED_REST_SECONDS - time.monotonic())
        try:
            task()
        except Cancelled:
            pass
        except Exception as error:
            self._record.add_failure(name, explained(error))
        self._on_news()

    def _stream(
        self,
        problem: Problem,
        name: str,
        after_first: Callable[[], None] | None = None,
        stop: threading.Event | None = None,
    ) -> None:
        is_sampler = name == self._record.sampler
        with self._doing(f"Running {METHODS[name].title}", stop) as context:
            if self._large and budget.is_kept_narrow(problem, self._settings):
                context.precision = context.error_precision = np.float32
            resumed, seconds, shown_at = time.monotonic(), 0.0, -math.inf
            with closing(run(problem, self._record.options[name], context)) as results:
                for result in results:
                    spent = time.monotonic() - resumed
                    seconds += spent
                    early = time.monotonic() < shown_at + _SECONDS_PER_LARGE_BATCH
                    is_passing = name == MONTE_CARLO and not result.converged
                    if not (self._large and early and is_passing):
                        self._announce(problem, name, result, seconds)
                        shown_at = time.monotonic()
                    if after_first:
                        after_first()
                        after_first = None
                    if is_sampler and self._has_checked_enough(name):
                        break
                    if is_sampler and not result.converged:
                        self._cancelled.wait(_SECONDS_PER_BATCH - spent)
                    context.checkpoint(context.progress)
                    resumed = time.monotonic()

    def _has_checked_enough(self, sampler: str) -> bool:
        """Beside an exact answer MCMC only fills the scatter plot, which is not worth a wait."""
        lead = self._record.results.get(self._record.lead)
        is_late = self._seconds_worked > _SECONDS_TO_CHECK
        is_unasked = sampler == "mcmc" and not self._settings.given_options(sampler)
        return is_late and is_unasked and lead is not None and is_exact(lead)

    def _announce(self, problem: Problem, name: str, result: ss.Result, seconds: float) -> None:
        record = self._record
        if self._large:
            if budget.is_kept_narrow(problem, self._settings):
                self._release_memory()
                result = budget.narrowed(result)
            inferring = name in (record.lead, record.sampler) and self._settings.mode.infers
            summaries.summarise_result(problem, result, record.results_beside(name), inferring)
        record.add_result(name, result, seconds)
        self._on_news()

    def _analyse(self, analysis: Analysis[Any], scenario: ss.Scenario) -> None:
        record = self._record
        with self._doing(analysis.doing) as context:
            # A copy, so that it gains from the tab's warm start without spoiling it.
            own = RunContext(cancelled=self._cancelled, memory=dict(self._memory))
            result = record.results.get(record.lead) or record.results[record.sampler]
            solved = Solved(
                self._settings, scenario, record.options, record.sampler, result, self._sampled, own
            )
            announced = 0.0
            for finding, done in analysis.run(solved):
                context.checkpoint(done)
                record.add_finding(analysis, finding)
                if time.monotonic() > announced + _SECONDS_PER_BATCH:
                    announced = time.monotonic()
                    self._on_news()

    @contextmanager
    def _doing(self, what: str, stop: threading.Event | None = None) -> Iterator[RunContext]:
        context = RunContext(cancelled=stop or self._cancelled, memory=self._memory)
        if self._is_crowded():
            context.workers = 1
        context.checkpoint(0)
        with self._record.working(what, context):
            yield context
