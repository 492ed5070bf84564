"""The model, its rates, the length of the run and the start."""

import panel as pn
import panel_material_ui as pmui

from spreadscope.models.catalogue import MODELS
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.binding import FIELD, Bound, Sliders
from spreadscope_explorer.store import Store
from spreadscope_explorer.views.diagram import state_diagram

_STEPS = Parameter(
    "steps",
    "Steps",
    "How far ahead to look.",
    symbol="T",
    suggested=20,
    whole=True,
    slider=(1, 100),
)
_PROBABILITY = Parameter(
    "probability",
    "Random seeds",
    "The chance that each of the other nodes also starts as a seed.",
    symbol="γ",
    suggested=0,
    slider=(0, 0.3),
)


class ModelControls(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        titles = {model.title: name for name, model in MODELS.items()}
        self._model = Bound(
            pmui.Select(label="Model", options=titles, value=store.settings.model_name, **FIELD),
            lambda name: store.change(model_name=name),
        )
        self._diagram = pn.pane.HTML(disable_math=True, sizing_mode="stretch_width", margin=(2, 12))
        self._rates = Sliders(self._set_rate)
        self._run = Sliders(lambda name, value: store.change(name, **{name: value}))
        self._source_unknown = Bound(
            pmui.Switch(
                label="The source is unknown",
                description="Forget the seeds: any node may have started it, and one is expected.",
                size="small",
                margin=(0, 18, 4, 18),
            ),
            lambda unknown: store.change(source_unknown=unknown),
        )
        store.follow(self._update, "settings")

    def __panel__(self) -> pn.Column:
        return pn.Column(
            self._model.widget,
            self._diagram,
            self._rates.column,
            self._run.column,
            self._source_unknown.widget,
            sizing_mode="stretch_width",
        )

    def _set_rate(self, name: str, value: float) -> None:
        self._store.change(name, parameters={**self._store.settings.parameters, name: value})

    def _update(self) -> None:
        settings = self._store.settings
        self._model.show(value=settings.model_name)
        self._diagram.object = state_diagram(settings.model)
        self._rates.show(settings.model.parameters, settings.values)
        self._run.show(
            (_STEPS, _PROBABILITY) if settings.seeds_apply else (_STEPS,),
            {"steps": settings.steps, "probability": settings.probability},
        )
        self._source_unknown.show(visible=settings.mode == "infer", value=settings.source_unknown)
