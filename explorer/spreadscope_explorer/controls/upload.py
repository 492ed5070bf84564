"""Upload an edge list, and change how it is read."""

import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import panel_material_ui as pmui

from spreadscope.network.reading import read_bytes
from spreadscope_explorer.controls.binding import FIELD, Bound, Caption, folded
from spreadscope_explorer.job import explained
from spreadscope_explorer.settings import Uploaded
from spreadscope_explorer.store import Store

_FIRST_LINES = {"Guess": None, "A header": True, "A link": False}
_WEIGHT_USES = {"Count contacts": "count", "Ignore": "ignore", "Probabilities": "probability"}
_DEFAULTS = {"directed": False, "header": None, "weights": "count", "step_length": 0}


class UploadControls(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._document = pn.state.curdoc
        self._file = pmui.FileInput(
            label="Upload an edge list",
            description="A text file with two node labels a line, and perhaps a weight or a time.",
            variant="text",
            **{**FIELD, "margin": (0, 12)},
        )
        self._file.param.watch(self._receive, "value")
        self._notes = Caption()
        self._options: dict[str, Bound] = {}
        self._column = pn.Column(self._file, sizing_mode="stretch_width")
        store.follow(self._update, "settings")

    def __panel__(self) -> pn.Column:
        return self._column

    def _add_options(self) -> None:
        widgets = {
            "directed": pmui.Checkbox(label="Links have a direction", size="small", margin=(0, 14)),
            "header": pmui.Select(label="The first line (header)", options=_FIRST_LINES, **FIELD),
            "weights": pmui.Select(label="Weights", options=_WEIGHT_USES, **FIELD),
            "step_length": pmui.FloatInput(
                label="Time per step (step_length)",
                description="In the units of the file's time column. 0 leaves the times out.",
                start=0,
                **FIELD,
            ),
        }
        for name, widget in widgets.items():
            self._options[name] = Bound(widget, partial(self._reread, name))
        self._column.append(folded("How the file was read", self._notes.pane, *widgets.values()))

    def _update(self) -> None:
        upload = self._store.settings.network
        if isinstance(upload, Uploaded):
            if not self._options:
                self._add_options()
            self._notes.show(" ".join(upload.network.notes))
            for name, option in self._options.items():
                option.show(value=upload.options.get(name, _DEFAULTS[name]))
        if self._options:
            self._column[-1].visible = isinstance(upload, Uploaded)

    def _receive(self, event: Any) -> None:
        if event.new is not None:
            name = str(self._file.filename)
            # Cleared, so that the same file can be sent again.
            self._file.clear()
            self._read(name, event.new, {})

    def _reread(self, option: str, value: Any) -> None:
        upload = self._store.settings.network
        if isinstance(upload, Uploaded):
            options = {**upload.options, option: value}
            if value is None or value == _DEFAULTS[option]:
                del options[option]
            self._read(upload.name, upload.content, options)

    def _read(self, name: str, content: bytes, options: Mapping[str, Any]) -> None:
        def read() -> None:
            outcome: Callable[[], None]
            try:
                network = read_bytes(content, name, **options)
                outcome = partial(self._open, Uploaded(name, content, options, network))
            except Exception as error:
                outcome = partial(self._refuse, explained(error))
            if self._document:
                self._document.add_next_tick_callback(outcome)

        threading.Thread(target=read, name="upload", daemon=True).start()

    def _refuse(self, message: str) -> None:
        self._store.complain(message)
        self._update()

    def _open(self, upload: Uploaded) -> None:
        settings = self._store.settings
        old = settings.network
        if isinstance(old, Uploaded) and set(old.network.nodes) == set(upload.network.nodes):
            self._store.change(network=upload)
        else:
            self._store.apply(settings.on_network(upload, upload.hub))
