"""The models that Spreadscope knows by name."""

from dataclasses import replace

from spreadscope.models.rules import Contact, Model, Spontaneous
from spreadscope.parameters import Parameter

_TRANSMISSION = Parameter(
    "transmission",
    "Transmission",
    "The chance that an infectious node infects one susceptible neighbour in a step.",
    symbol="λ",
    suggested=0.25,
)
_RECOVERY = Parameter(
    "recovery",
    "Recovery",
    "The chance that an infectious node recovers in a step.",
    symbol="μ",
    suggested=0.2,
)
_INCUBATION = Parameter(
    "incubation",
    "Incubation",
    "The chance that an exposed node turns infectious in a step.",
    symbol="η",
    suggested=0.5,
)
_WANING = Parameter(
    "waning",
    "Waning",
    "The chance that a recovered node loses its immunity in a step.",
    symbol="σ",
    suggested=0.15,
)
_SPONTANEOUS = Parameter(
    "spontaneous",
    "Infection from outside",
    "The chance that a susceptible node is infected in a step, whatever its neighbours do.",
    symbol="ν",
    suggested=0.0,
    default=0.0,
)
_SUSCEPTIBLE_TRANSMISSION = replace(
    _SPONTANEOUS,
    name="susceptible_transmission",
    label="Transmission by the susceptible",
    help="The chance that meeting one susceptible neighbour infects a node in a step.",
    symbol="ε",
)

_INFECTION = Contact("S", "I", "transmission", by="I")
_SI = {"S": "susceptible", "I": "infectious"}
_SIR = {**_SI, "R": "recovered"}

_MODELS = (
    Model(
        "si",
        "SI: infected for good",
        _SI,
        active="I",
        rules=(
            _INFECTION,
            Contact("S", "I", "susceptible_transmission", by="S"),
            Spontaneous("S", "I", "spontaneous"),
        ),
        parameters=(_TRANSMISSION, _SPONTANEOUS, _SUSCEPTIBLE_TRANSMISSION),
    ),
    Model(
        "sir",
        "SIR: immune after recovery",
        _SIR,
        active="I",
        rules=(_INFECTION, Spontaneous("I", "R", "recovery")),
        parameters=(_TRANSMISSION, _RECOVERY),
    ),
    Model(
        "seir",
        "SEIR: with incubation",
        {"S": "susceptible", "E": "exposed", "I": "infectious", "R": "recovered"},
        active="I",
        rules=(
            Contact("S", "E", "transmission", by="I"),
            Spontaneous("E", "I", "incubation"),
            Spontaneous("I", "R", "recovery"),
        ),
        parameters=(_TRANSMISSION, _INCUBATION, _RECOVERY),
    ),
    Model(
        "sis",
        "SIS: no immunity",
        _SI,
        active="I",
        rules=(_INFECTION, Spontaneous("I", "S", "recovery")),
        parameters=(_TRANSMISSION, _RECOVERY),
    ),
    Model(
        "sirs",
        "SIRS: immunity wanes",
        _SIR,
        active="I",
        rules=(_INFECTION, Spontaneous("I", "R", "recovery"), Spontaneous("R", "S", "waning")),
        parameters=(_TRANSMISSION, _RECOVERY, _WANING),
    ),
)

MODELS = {model.name: model for model in _MODELS}
