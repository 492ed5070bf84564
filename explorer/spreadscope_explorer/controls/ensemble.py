"""Choose an infinite network."""

from collections.abc import Iterator

from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.form import Control, select, slider, text
from spreadscope_explorer.ensemble_choice import Infinite
from spreadscope_explorer.store import Store

_KINDS = {"regular": "Random regular", "poisson": "Poisson (Erdős–Rényi)", "degrees": "Power law"}
_DEGREE = Parameter(
    "degree", "Degree", "Every node's neighbours.", 3, "k", whole=True, slider=(1, 10)
)
_MEAN = Parameter("mean_degree", "Mean degree", "Neighbours on average.", 4, "c", slider=(0, 10))
_EXPONENT = Parameter(
    "exponent", "Exponent", "Of the degrees, which run from 2 to 20.", 2.5, slider=(1, 5)
)
_PARAMETERS = {"regular": _DEGREE, "poisson": _MEAN, "degrees": _EXPONENT}


def ensemble_controls(store: Store) -> Iterator[Control]:
    ensemble = store.settings.ensemble
    yield select(
        "Ensemble",
        _KINDS,
        ensemble.kind,
        lambda kind: store.change(ensemble=Infinite(kind, _PARAMETERS[kind].suggested)),
        "How the degrees are distributed. Links are otherwise random.",
        look="heading",
    )
    yield slider(
        _PARAMETERS[ensemble.kind],
        ensemble.value,
        lambda value: store.change("ensemble", ensemble=Infinite(ensemble.kind, value)),
    )
    about = "Theory is for infinitely many nodes, and Monte Carlo for a sample of 5,000."
    if ensemble.given:
        about = f"As the scenario gives it, until a change here: {ensemble.build().summary}."
    yield text("about ensemble", about, look="caption")
