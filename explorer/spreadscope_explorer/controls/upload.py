"""Upload a network or a node table, see how it was read, and change each guess."""

import html
import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from spreadscope import SpreadscopeError
from spreadscope.network.reading import network_job, read_job, with_node_bytes
from spreadscope.network.reading.job import Job
from spreadscope.schema.networks import Role
from spreadscope_explorer.controls.form import Control, button, dialog, markup, select, text
from spreadscope_explorer.controls.receiver import Receiver
from spreadscope_explorer.network_choice import Uploaded
from spreadscope_explorer.store import Store

_LENGTHS = ("20s", "1min", "5min", "15min", "1h", "6h", "1d", "1w", 1, 10, 100, 1000)
_OPTIONS: dict[str, tuple[str, Mapping[str, Any]]] = {
    "header": ("First line", {"a header": True, "a link": False}),
    "separator": ("Separator", {"comma": ",", "semicolon": ";", "tab": "\t", "spaces": " "}),
    "decimal": ("Decimal mark", {"point": ".", "comma": ","}),
    "encoding": ("Encoding", {name: name for name in ("utf-8", "utf-16", "cp1252", "cp1250")}),
    "directed": ("Direction", {"one way": True, "both ways": False}),
    "weights": ("Weights", {"count": "count", "ignored": "ignore", "chances": "probability"}),
    "step_length": ("Step length", {str(length): length for length in _LENGTHS}),
    "day_first": ("Dates", {"day first": True, "month first": False}),
    "flatten": ("Leave out times", {"each pair once": "once", "contacts summed": "sum"}),
}
_AUTOMATIC = "automatic"


class UploadControls:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._links = Receiver(store, partial(self._read, options={}))
        self._nodes = Receiver(store, self._read_nodes)
        self._lock = threading.Lock()
        self._wanted: tuple[str, bytes, Mapping[str, Any]] = ("", b"", {})
        self._job: Job | None = None
        self._outcome: Uploaded | str = ""
        self._is_open = self._busy = False

    def __iter__(self) -> Iterator[Control]:
        yield self._links.control(
            "Upload a network",
            "A list of links or timed contacts, a matrix, GraphML, GEXF, GML, Pajek or JSON.",
        )
        if self._busy:
            yield text("reading", f"Reading {self._wanted[0]}…", look="caption")
        yield self._nodes.control("Upload a node table", "Groups, x and y, or rates for each node.")
        if self._job:
            yield button("How the file was read", partial(self._show, True), "Change each guess.")
            if self._is_open:
                yield dialog(self._job.name, self._account(self._job), partial(self._show, False))

    def _account(self, job: Job) -> Iterator[Control]:
        outcome = self._outcome
        if isinstance(outcome, str):
            yield text("refusal", outcome, look="doubt")
        else:
            yield text("counts", outcome.network.summary, look="verdict")
            for number, note in enumerate(outcome.network.notes):
                yield text(f"note {number}", note, look="doubt" if "; set " in note else "caption")
        rows = ("".join(f"<td>{html.escape(cell[:40])}</td>" for cell in r) for r in job.preview)
        yield markup("preview", f"<table><tr>{'<tr>'.join(rows)}</table>", look="preview")
        guesses = [*self._column_controls(job), *self._option_controls(job)]
        yield Control("group", "guesses", look="guesses", children=guesses)

    def _column_controls(self, job: Job) -> Iterator[Control]:
        roles = self._wanted[2].get("columns") or job.roles

        def assign(place: int, role: str) -> None:
            # The column that had the role takes the one given up.
            swapped = [roles[place] if old == role != "skip" else old for old in roles]
            self._reread("columns", [*swapped[:place], role, *swapped[place + 1 :]])

        titles = {role: role for role in get_args(Role)}
        for place, role in enumerate(roles[:12]):
            yield select(f"Column {place + 1}", titles, role, partial(assign, place), "Its role.")

    def _option_controls(self, job: Job) -> Iterator[Control]:
        def choose(option: str, values: Mapping[str, Any], title: str) -> None:
            self._reread(option, values.get(title))

        offered = {
            option: (option.replace("_", " ").capitalize(), {name: name for name in names})
            for option, names in job.offers.items()
        }
        for option, (label, values) in {**offered, **_OPTIONS}.items():
            given = self._wanted[2].get(option)
            chosen = next((title for title in values if values[title] == given), _AUTOMATIC)
            titles = {title: title for title in (_AUTOMATIC, *values)}
            yield select(label, titles, chosen, partial(choose, option, values), f"Sets {option}.")

    def _reread(self, option: str, value: Any) -> None:
        name, content, options = self._wanted
        changed = {**options, option: value}
        self._read(name, content, {key: one for key, one in changed.items() if one is not None})

    def _read(self, name: str, content: bytes, options: Mapping[str, Any]) -> None:
        request = self._wanted = (name, content, options)

        def read() -> tuple[Job, Uploaded | str] | None:
            # One at a time, so that of several quick changes only the last is read.
            with self._lock:
                if request is not self._wanted:
                    return None
                job = network_job(name, options)
                try:
                    return job, Uploaded(name, content, options, read_job(content, job))
                except SpreadscopeError as error:
                    return job, str(error)

        self._busy = True
        self._store.in_background(read, self._open)

    def _open(self, reading: tuple[Job, Uploaded | str] | None) -> None:
        if reading is None:
            return
        store, (job, upload) = self._store, reading
        self._job, self._outcome, self._busy = job, upload, False
        old = store.settings.network
        if isinstance(upload, str):
            store.complain(upload)
        elif isinstance(old, Uploaded) and old.network.nodes == upload.network.nodes:
            store.upload = upload
            store.change("upload", network=upload, steps=upload.steps or store.settings.steps)
        else:
            store.upload = upload
            store.apply(store.settings.on_network(upload, upload.hub, upload.steps))
        self._show(self._is_open or bool(job.preview) or not isinstance(upload, str))

    def _read_nodes(self, name: str, content: bytes) -> None:
        store, choice = self._store, self._store.settings.network

        def read() -> Uploaded:
            network = with_node_bytes(choice.build(), content, name)
            if isinstance(choice, Uploaded):
                return replace(choice, network=network)
            return Uploaded(f"{choice.name} with {name}", b"", {}, network)

        def adopt(upload: Uploaded) -> None:
            if store.settings.network == choice:
                store.upload = upload
                store.change(network=upload)

        store.in_background(read, adopt)

    def _show(self, is_open: bool) -> None:
        self._is_open = is_open
        self._store.set(caveats={**self._store.caveats, "reading": (str(id(self._job)),)})
