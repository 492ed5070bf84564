"""What Infer assumes of the start and of the tests, and observations from a file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from spreadscope.observation_table import read_observation_bytes
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.form import Control, button, slider, switch, text
from spreadscope_explorer.controls.receiver import Receiver
from spreadscope_explorer.evidence import NEGATIVE, POSITIVE, Table
from spreadscope_explorer.store import Store

_SOURCES = Parameter(
    "sources", "Expected sources", "How many nodes start it, on average.", 1, slider=(0.01, 5)
)
_ERROR = Parameter(
    "error", "Test error", "The chance that a node is seen in a wrong state.", 0, slider=(0, 0.3)
)
_TESTS = (
    Parameter("sensitivity", "Sensitivity", "The chance that an active node tests positive.", 0.9),
    Parameter("specificity", "Specificity", "The chance that any other tests negative.", 0.98),
)


def accuracy_slider(store: Store, parameter: Parameter = _ERROR) -> Control:
    def adjust(value: float) -> None:
        if 0 <= value <= 1:
            accuracy = replace(store.settings.accuracy, **{parameter.name: value})
            store.change(parameter.name, accuracy=accuracy)
        else:
            store.complain(f"{parameter.label} is {value:g}, but it must be between 0 and 1.")

    return slider(parameter, getattr(store.settings.accuracy, parameter.name), adjust)


def advice_button(store: Store) -> Control:
    return button(
        "Suggest a test",
        lambda: store.change(advise_at=store.time),
        "Find the node whose test, at the time shown, would tell most about the source.",
    )


class EvidenceControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._receiver = Receiver(store, self._read)

    def __iter__(self) -> Iterator[Control]:
        store, settings = self._store, self._store.settings
        yield text("evidence", "Evidence", look="title")
        yield switch(
            "The source is unknown",
            settings.source_unknown,
            lambda unknown: store.change(source_unknown=unknown),
            "Forget the seeds: any node may have started it.",
        )
        if settings.source_unknown:
            yield switch(
                "The start time is unknown",
                settings.start_unknown,
                lambda unknown: store.change(start_unknown=unknown),
                "It may have come from outside at any step, not only at time 0.",
            )
            yield slider(
                _SOURCES, settings.sources, lambda count: store.change("sources", sources=count)
            )
        yield accuracy_slider(store)
        tested = {seen.state for seen in settings.observations} | {store.observed_state}
        if tested & {POSITIVE, NEGATIVE} or settings.table:
            yield from (accuracy_slider(store, parameter) for parameter in _TESTS)
        yield self._receiver.control(
            "Upload observations", "A table with the columns node, time, and state or test."
        )
        yield advice_button(store)

    def _read(self, name: str, content: bytes) -> None:
        self._store.in_background(
            partial(read_observation_bytes, content, name),
            lambda rows: self._store.change(table=Table(name, tuple(rows))),
        )
