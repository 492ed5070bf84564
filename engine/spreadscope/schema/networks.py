"""The forms of a scenario's `network`."""

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from spreadscope.network.network import WeightUse
from spreadscope.schema.base import Count, Flag, Label, Number, Part, Whole, one_of


def _length(row: Any) -> int | None:
    return len(row) if isinstance(row, list | tuple) else None


if TYPE_CHECKING:
    Edge = tuple[Any, ...]
    TimedContact = tuple[Any, ...]
else:
    Edge = one_of(
        {"2": tuple[Label, Label], "3": tuple[Label, Label, Number]},
        _length,
        "it must be [from, to] or [from, to, weight]",
    )
    TimedContact = one_of(
        {"3": tuple[Count, Label, Label], "4": tuple[Count, Label, Label, Number]},
        _length,
        "it must be [step, from, to] or [step, from, to, weight]",
    )


class SampleForm(Part):
    sample: str


Role = Literal["source", "target", "weight", "time", "skip"]


def _separator(text: str) -> str:
    if len(text) != 1 or text in '"\r\n\0':
        raise ValueError("it must be one character, such as ',', ';', '\\t' or ' '")
    return text


class ReaderOptions(Part):
    """None leaves the choice to the reader, which notes what it chose."""

    columns: list[Role] | None = None
    header: Flag | None = None
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    directed: Flag = False
    weights: WeightUse = "count"
    step_length: Annotated[Number, Field(gt=0)] | None = None


def _path_text(path: Any) -> Any:
    return os.fspath(path) if isinstance(path, os.PathLike) else path


Path = Annotated[str, BeforeValidator(_path_text)]


class FileForm(ReaderOptions):
    file: Path


class RowsForm(Part):
    nodes: list[Label] = Field(default_factory=list)
    directed: Flag = False
    weights: WeightUse = "count"


class EdgesForm(RowsForm):
    edges: list[Edge]


class ContactsForm(RowsForm):
    contacts: list[TimedContact]


class GeneratorForm(Part):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    generator: str
    seed: Count = 0


MAX_DEGREE = 100_000


class EnsembleForm(Part):
    ensemble: str
    sample_nodes: Annotated[Whole, Field(ge=2, le=2_000_000)] = 5_000
    population: Annotated[Whole, Field(ge=16, le=1_000_000)] | None = None
    seed: Count = 0


class RegularForm(EnsembleForm):
    degree: Annotated[Whole, Field(ge=0, le=MAX_DEGREE)]


class PoissonForm(EnsembleForm):
    mean_degree: Annotated[Number, Field(ge=0, le=MAX_DEGREE)]


def _degree(key: Any) -> str:
    text = str(key)
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= MAX_DEGREE):
        raise ValueError(f"a degree must be a whole number from 0 to {MAX_DEGREE:,}")
    return str(int(text))


def _distribution(probabilities: dict[str, float]) -> dict[str, float]:
    if abs((total := math.fsum(probabilities.values())) - 1) > 1e-3:
        raise ValueError(f"they must add up to 1, not {total:g}")
    return probabilities


class DegreesForm(EnsembleForm):
    probabilities: Annotated[
        dict[Annotated[str, BeforeValidator(_degree)], Annotated[Number, Field(ge=0, le=1)]],
        AfterValidator(_distribution),
    ]


_FORMS = {
    "sample": SampleForm,
    "file": FileForm,
    "edges": EdgesForm,
    "contacts": ContactsForm,
    "generator": GeneratorForm,
    "ensemble": one_of(
        {"regular": RegularForm, "poisson": PoissonForm, "degrees": DegreesForm},
        lambda value: value["ensemble"],
        "its ensemble must be regular, poisson or degrees",
    ),
}


def _form_key(value: Any) -> str | None:
    keys = [key for key in _FORMS if isinstance(value, Mapping) and key in value]
    return keys[0] if len(keys) == 1 else None


if TYPE_CHECKING:
    NetworkForm = SampleForm | FileForm | EdgesForm | ContactsForm | GeneratorForm | EnsembleForm
else:
    NetworkForm = one_of(
        _FORMS,
        _form_key,
        "it needs exactly one of the keys sample, file, edges, contacts, generator or ensemble",
    )
