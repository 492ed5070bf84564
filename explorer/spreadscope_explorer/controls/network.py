"""Choose a sample or an upload, or generate a network."""

from dataclasses import replace

import panel as pn
import panel_material_ui as pmui

from spreadscope.network.generators import GENERATORS
from spreadscope.network.samples import SAMPLES
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.binding import FIELD, Bound, Caption, Sliders
from spreadscope_explorer.controls.upload import UploadControls
from spreadscope_explorer.settings import Generated, NetworkChoice, Sampled, Uploaded
from spreadscope_explorer.store import Store

_SEED = Parameter(
    "seed",
    "Random seed",
    "The same number always gives the same network.",
    suggested=0,
    whole=True,
    slider=(0, 100),
)
_SAMPLES = {sample.title: name for name, sample in SAMPLES.items()}
_GENERATORS = {f"{generator.title}…": name for name, generator in GENERATORS.items()}


class NetworkControls(pn.viewable.Viewer):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self._upload: Uploaded | None = None
        self._choice = Bound(
            pmui.Select(label="Network", groups=self._groups(), **FIELD), self._choose
        )
        self._caption = Caption()
        self._sliders = Sliders(self._reshape)
        store.follow(self._update, "settings")
        store.follow(self._describe, "settings", "problem")

    def __panel__(self) -> pn.Column:
        return pn.Column(
            self._choice.widget,
            self._caption.pane,
            self._sliders.column,
            UploadControls(self._store),
            sizing_mode="stretch_width",
            margin=(6, 0, 0, 0),
        )

    def _groups(self) -> dict[str, list[str]]:
        groups = {"Samples": list(_SAMPLES), "Generate": list(_GENERATORS)}
        return {"Yours": [_title(self._upload)], **groups} if self._upload else groups

    def _update(self) -> None:
        choice = self._store.settings.network
        if isinstance(choice, Uploaded):
            self._upload = choice
        self._choice.show(groups=self._groups(), value=_title(choice))
        if isinstance(choice, Generated):
            parameters = (*GENERATORS[choice.name].parameters, _SEED)
            self._sliders.show(parameters, {**choice.values, "seed": choice.seed})
        else:
            self._sliders.show((), {})

    def _describe(self) -> None:
        choice, problem = self._store.settings.network, self._store.problem
        about = ""
        if not isinstance(choice, Uploaded):
            about = (SAMPLES if isinstance(choice, Sampled) else GENERATORS)[
                choice.name
            ].description
        self._caption.show(f"{problem.network.summary}. {about}" if problem else about)

    def _choose(self, title: str) -> None:
        settings = self._store.settings
        if title in _SAMPLES:
            sample = SAMPLES[_SAMPLES[title]]
            self._store.apply(settings.on_network(Sampled(sample.name), sample.seed, sample.steps))
        elif title in _GENERATORS:
            generator = GENERATORS[_GENERATORS[title]]
            values = {parameter.name: parameter.suggested for parameter in generator.parameters}
            self._store.apply(settings.on_network(Generated(generator.name, values), "0"))
        elif self._upload:
            self._store.apply(settings.on_network(self._upload, self._upload.hub))

    def _reshape(self, name: str, value: float) -> None:
        settings = self._store.settings
        choice = settings.network
        if not isinstance(choice, Generated):
            return
        if name == "seed":
            choice = replace(choice, seed=abs(int(value)))
        else:
            choice = replace(choice, values={**choice.values, name: value})
        size = choice.values["nodes"]
        self._store.change(
            f"network.{name}",
            network=choice,
            seeds=tuple(seed for seed in settings.seeds if int(seed) < size) or ("0",),
            observations=tuple(seen for seen in settings.observations if int(seen.node) < size),
        )


def _title(choice: NetworkChoice) -> str:
    if isinstance(choice, Uploaded):
        return f"File {choice.name}"
    titles = _SAMPLES if isinstance(choice, Sampled) else _GENERATORS
    return next(title for title, name in titles.items() if name == choice.name)
