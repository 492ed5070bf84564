"""The controls down the left of the page, in their order."""

from collections.abc import Iterator

from spreadscope_explorer.controls.ensemble import ensemble_controls
from spreadscope_explorer.controls.evidence import EvidenceControls
from spreadscope_explorer.controls.form import Control, fold, text
from spreadscope_explorer.controls.interventions import intervention_controls
from spreadscope_explorer.controls.lessons import lesson_card, welcome
from spreadscope_explorer.controls.method import method_controls, option_controls
from spreadscope_explorer.controls.model import latency_controls, model_controls, parameter_controls
from spreadscope_explorer.controls.mystery import mystery_controls, start_button
from spreadscope_explorer.controls.network import network_controls
from spreadscope_explorer.controls.time import time_controls
from spreadscope_explorer.controls.upload import UploadControls
from spreadscope_explorer.store import Store

FOLLOWS = (
    "settings",
    "problem",
    "main_method",
    "caveats",
    "observed_state",
    "test_share",
    "plotted",
    "threshold",
    "dialog",
    "notice",
    "lesson",
    "welcomed",
)


class Sidebar:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._upload, self._evidence = UploadControls(store), EvidenceControls(store)

    def controls(self) -> Iterator[Control]:
        store = self._store
        if store.lesson:
            yield from lesson_card(store, store.lesson, self._settings())
        else:
            yield from welcome(store)
            yield from self._settings()

    def _settings(self) -> Iterator[Control]:
        store = self._store
        if mystery := store.settings.active_mystery:
            yield from mystery_controls(store, mystery)
            yield text("assumed", "Rates that the inference assumes", look="title")
            yield from parameter_controls(store)
        else:
            if store.settings.mode == "infer":
                yield start_button(store)
                yield from self._evidence
            if store.settings.mode == "what_if":
                yield from intervention_controls(store)
            if store.settings.mode == "infinite":
                yield from ensemble_controls(store)
            else:
                yield from network_controls(store)
                yield from self._upload
            yield from model_controls(store)
            yield from time_controls(store)
        yield from method_controls(store)
        yield fold("More", [*latency_controls(store), *option_controls(store)])
