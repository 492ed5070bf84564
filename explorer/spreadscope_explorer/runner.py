"""Carries the news of a tab's one current job from its threads to the event loop."""

from typing import Any

import panel as pn
from bokeh.document import Document

from spreadscope_explorer.job import Job
from spreadscope_explorer.store import Store

_TICK_MILLISECONDS = 300
# The plots follow the network by this much, so that the browser paints the network first.
_PLOT_MILLISECONDS = 70


class Runner:
    def __init__(self, store: Store, document: Document) -> None:
        self._store = store
        self._document = document
        self._job: Job | None = None
        self._memory: dict[str, Any] = {}
        self._news_waiting = False
        self._ticking = False
        self._plots_waiting = False
        self._closed = False
        store.param.watch(lambda _: self.restart(), "settings", precedence=1)
        store.param.watch(lambda _: self._stop(), "stop")

    def restart(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = Job(self._store.settings, self._memory, self._announce)
        self._job.start()
        if not self._ticking:
            self._schedule_tick()

    def close(self) -> None:
        """Threads would outlive a closed tab."""
        self._closed = True
        if self._job:
            self._job.cancel()
        self._memory.clear()

    def _stop(self) -> None:
        if self._job:
            self._job.cancel()
            self._publish()

    def _announce(self) -> None:
        """Called on any thread. News that comes faster than it is drawn is drawn once."""
        if not self._news_waiting and not self._closed:
            self._news_waiting = True
            self._document.add_next_tick_callback(self._publish)

    def _publish(self) -> None:
        # Only the current job is ever read, so that late news of an old one changes nothing.
        self._news_waiting = False
        if self._job is None or self._closed:
            return
        answer, activity = self._job.snapshot()
        with pn.io.hold(self._document):
            self._store.show(self._job.problem, answer, activity)
        if self._store.plotted is not self._store.answer and not self._plots_waiting:
            self._plots_waiting = True
            self._document.add_timeout_callback(self._plot, _PLOT_MILLISECONDS)

    def _plot(self) -> None:
        self._plots_waiting = False
        with pn.io.hold(self._document):
            self._store.plotted = self._store.answer

    def _schedule_tick(self) -> None:
        self._ticking = True
        self._document.add_timeout_callback(self._tick, _TICK_MILLISECONDS)

    def _tick(self) -> None:
        self._ticking = False
        self._publish()
        if self._store.activity.running and not self._closed:
            self._schedule_tick()
