"""What a job has found so far. Its threads add to it, and the event loop takes snapshots."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.jit.watch import is_compiling
from spreadscope.methods.method import RunContext
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MethodOptions
from spreadscope.solving.samplers import is_better, is_exact
from spreadscope_explorer.state.answer import Activity, Answer
from spreadscope_explorer.state.declarations import Analysis
from spreadscope_explorer.state.settings import MONTE_CARLO, Settings


@dataclass(eq=False)
class Record:
    """Its fields are those of `Answer`. The dictionaries change only through its methods."""

    settings: Settings
    problem: Problem | None = None
    positions: Floats | None = None
    lead: str = MONTE_CARLO
    sampler: str = MONTE_CARLO
    options: dict[str, MethodOptions] = field(default_factory=dict)
    """Of the methods that are to run."""
    results: dict[str, ss.Result] = field(default_factory=dict)
    failures: dict[str | Analysis[Any], str] = field(default_factory=dict)
    remark: str = ""
    error: str = ""
    running: bool = True
    _seconds: dict[str, float] = field(default_factory=dict)
    _findings: dict[Analysis[Any], Any] = field(default_factory=dict)
    _revision: int = 0
    _changes: tuple[float, ...] = ()
    _working: dict[str, RunContext] = field(default_factory=dict)
    _lead_is_beaten: bool = False
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def set_sampler(self, options: MethodOptions, remark: str) -> None:
        with self._lock:
            self.sampler, self.remark = options.name, remark
            self.options = {**self.options, options.name: options}

    def add_result(self, name: str, result: ss.Result, seconds: float) -> None:
        with self._lock:
            self.results[name], self._seconds[name] = result, seconds
            if name == self.lead and "change" in result.diagnostics:
                self._changes += (result.diagnostics["change"],)

    def add_finding(self, analysis: Analysis[Any], finding: object) -> None:
        with self._lock:
            self._findings[analysis] = finding
            self._revision += 1

    def add_failure(self, name: str | Analysis[Any], reason: str) -> None:
        with self._lock:
            self.failures[name] = reason

    def results_beside(self, name: str) -> list[ss.Result]:
        with self._lock:
            return [result for known, result in self.results.items() if known != name]

    @contextmanager
    def working(self, doing: str, context: RunContext) -> Iterator[None]:
        with self._lock:
            self._working[doing] = context
        try:
            yield
        finally:
            with self._lock:
                del self._working[doing]

    def snapshot(self, stopped: bool, noticeable: bool) -> tuple[Answer | None, Activity]:
        """`noticeable` is whether the work has lasted long enough to mention."""
        with self._lock:
            running = self.running and not stopped
            doing, progress = self._under_way() if running and noticeable else ("", 0.0)
            activity = Activity(running, doing, progress, stopped, self.error)
            if self.problem is None or self.positions is None or not self.results or self.error:
                return None, activity
            names = dict.fromkeys([self.lead, self.sampler, *self.options])
            pending = self.sampler not in self.results and self.sampler not in self.failures
            shown = self.lead if self.lead in self.results else next(iter(self.results))
            answer = Answer(
                self.problem,
                self.positions,
                self.lead,
                self.sampler,
                shown,
                shown,
                {name: self.results[name] for name in names if name in self.results},
                dict(self._seconds),
                dict(self.failures),
                dict(self._findings),
                self._revision,
                self._changes,
                self.remark,
                working=running,
                awaits_reference=pending and running and not noticeable,
            )
        return self._with_the_best(answer), activity

    def _under_way(self) -> tuple[str, float]:
        between = "Waiting to check this" if self.results else "Preparing the network"
        doing = next(iter(self._working), between)
        progress = self._working[doing].progress if doing in self._working else 0.0
        return (
            "Compiling the engine, on the first start only" if is_compiling() else doing,
            progress,
        )

    def _with_the_best(self, answer: Answer) -> Answer:
        if self.settings.method == self.lead or not answer.rivals or is_exact(answer.rivals[0]):
            return answer
        if gap := answer.discrepancy:
            tolerance = self.settings.automatic_options.tolerance
            # For good, so that the colours do not go back and forth while sweeps go on.
            self._lead_is_beaten |= is_better(answer.rivals[1], gap, tolerance)
        if not self._lead_is_beaten:
            return answer
        return replace(answer, best=answer.benchmark, main=answer.benchmark)
