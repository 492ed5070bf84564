"""Upload an edge list, and change how it is read."""

import threading
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from spreadscope.network.reading import read_bytes
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.form import Control, fold, select, slider, switch, text
from spreadscope_explorer.controls.receiver import Receiver
from spreadscope_explorer.network_choice import Uploaded
from spreadscope_explorer.store import Store

_FIRST_LINES = {"guess": None, "a header": True, "a link": False}
_WEIGHT_USES = {"count": "count contacts", "ignore": "are ignored", "probability": "are chances"}
_STEP_LENGTH = Parameter(
    "step_length",
    "Time per step",
    "The step_length, in the unit of the file's time column. At 0 it is chosen.",
    suggested=0,
    whole=True,
    slider=(0, 86_400),
)


class UploadControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._receiver = Receiver(store, partial(self._read, options={}))
        self._reading_lock = threading.Lock()
        self._wanted: object = None

    def __iter__(self) -> Iterator[Control]:
        yield self._receiver.control(
            "Upload a network",
            "A list of links or timed contacts, a matrix, GraphML, GEXF, GML, Pajek or JSON.",
        )
        if isinstance(upload := self._store.settings.network, Uploaded) and upload.content:
            yield fold("How the file was read", self._reading(upload))

    def _reading(self, upload: Uploaded) -> Iterator[Control]:
        def reread(option: str, value: Any) -> None:
            self._read(upload.name, upload.content, {**upload.options, option: value})

        options = upload.options
        for number, note in enumerate(upload.network.notes):
            yield text(f"note {number}", note, look="caption")
        yield select(
            "First line",
            {title: title for title in _FIRST_LINES},
            next(title for title, value in _FIRST_LINES.items() if value is options.get("header")),
            lambda title: reread("header", _FIRST_LINES[title]),
            "Whether the first line is a header that names the columns.",
        )
        yield select(
            "Weights",
            _WEIGHT_USES,
            options.get("weights", "count"),
            partial(reread, "weights"),
            "What a number beside a link means.",
        )
        yield switch(
            "Links have a direction",
            upload.network.directed,
            partial(reread, "directed"),
            "Each link leads from its first node to its second only.",
        )
        yield slider(
            _STEP_LENGTH,
            options.get("step_length") or 0,
            lambda length: reread("step_length", length or None),
        )

    def _read(self, name: str, content: bytes, options: Mapping[str, Any]) -> None:
        request = self._wanted = (name, content, options)

        def read() -> Uploaded | None:
            # One at a time, so that a dragged slider reads only its latest value.
            with self._reading_lock:
                if request is not self._wanted:
                    return None
                return Uploaded(name, content, options, read_bytes(content, name, **options))

        self._store.in_background(read, self._open)

    def _open(self, upload: Uploaded | None) -> None:
        if upload is None:
            return
        store = self._store
        store.upload, old = upload, store.settings.network
        if isinstance(old, Uploaded) and set(old.network.nodes) == set(upload.network.nodes):
            store.change("upload", network=upload, steps=upload.steps or store.settings.steps)
        else:
            store.apply(store.settings.on_network(upload, upload.hub, upload.steps))
