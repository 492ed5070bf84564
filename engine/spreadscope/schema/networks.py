"""The forms of a scenario's `network`."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    WithJsonSchema,
    WrapValidator,
)

from spreadscope.errors import listed
from spreadscope.limits import MAX_LAYERS, check_network_size
from spreadscope.schema.base import Count, Flag, Label, Number, Part, Whole, one_of
from spreadscope.schema.times import ClockForm, Duration, Repeat, Start


def _length(with_layer: int, row: Any) -> int | None:
    if not isinstance(row, list | tuple):
        return None
    return None if len(row) == with_layer and not isinstance(row[-1], str) else len(row)


LayerName = Annotated[Label, Field(min_length=1)]


if TYPE_CHECKING:
    Edge = tuple[Any, ...]
    TimedContact = tuple[Any, ...]
else:
    Edge = one_of(
        {
            "2": tuple[Label, Label],
            "3": tuple[Label, Label, Number],
            "4": tuple[Label, Label, Number, LayerName],
        },
        lambda row: _length(4, row),
        "it must be [from, to] or [from, to, weight], perhaps with a layer after the weight",
    )
    TimedContact = one_of(
        {
            "3": tuple[Count, Label, Label],
            "4": tuple[Count, Label, Label, Number],
            "5": tuple[Count, Label, Label, Number, LayerName],
        },
        lambda row: _length(5, row),
        "it must be [step, from, to] or [step, from, to, weight], "
        "perhaps with a layer after the weight",
    )


def _rows(first_label: int, rows: Any, check_each: Callable[[Any], Any]) -> Any:
    """Plain rows are checked a column at a time, which is ten times faster than one by one."""
    if not isinstance(rows, list) or not set(map(type, rows)) <= {list, tuple}:
        return check_each(rows)
    if set(map(len, rows)) not in ({first_label + 2}, {first_label + 3}):
        return check_each(rows)
    columns = [[row[place] for row in rows] for place in range(len(rows[0]))]
    for place, column in enumerate(columns):
        kinds = set(map(type, column))
        if place < first_label:
            plain = kinds == {int} and min(column) >= 0 and max(column) < 2**63
        elif place < first_label + 2:
            plain = kinds <= {str, int}
            columns[place] = list(map(str, column)) if plain and int in kinds else column
        else:
            plain = kinds <= {float, int} and all(abs(weight) < 1e300 for weight in column)
            columns[place] = list(map(float, column)) if plain else column
        if not plain:
            return check_each(rows)
    return list(zip(*columns, strict=True))


_AS_LISTS = PlainSerializer(lambda rows: list(map(list, rows)))


def _labels(labels: Any, check_each: Callable[[Any], Any]) -> Any:
    plain = isinstance(labels, list) and set(map(type, labels)) == {str}
    return list(labels) if plain else check_each(labels)


Labels = Annotated[list[Label], WrapValidator(_labels)]


def _separator(text: str) -> str:
    if len(text) != 1 or text in '"\r\n\0':
        raise ValueError("it must be one character, such as ',', ';', '\\t' or ' '")
    return text


def _path_text(path: Any) -> Any:
    return os.fspath(path) if isinstance(path, os.PathLike) else path


Path = Annotated[str, BeforeValidator(_path_text)]


class TableOptions(Part):
    """None leaves the choice to the reader, which notes what it chose."""

    member: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: Annotated[str, AfterValidator(_separator)] | None = None
    decimal: Literal[".", ","] | None = None
    header: Flag | None = None


class NodeFile(TableOptions):
    file: Path


def _is_huge(number: Any) -> bool:
    return bool(abs(number) > 1e300)


def _cell(value: Any) -> str | float | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value)
    if not isinstance(value, numbers.Real) or _is_huge(value):
        raise ValueError("each cell must be text, a finite number or null")
    if isinstance(value, numbers.Integral):
        return int(value)
    return None if math.isnan(value) else float(value)


def _node_columns(table: Any) -> dict[str, list[Any]]:
    check_network_size(0, 0, len(table))
    columns = {}
    for name, column in table.items():
        cells = column.tolist() if hasattr(column, "tolist") else column
        if not isinstance(name, str) or not isinstance(cells, list | tuple):
            raise ValueError("each column must be a list under a name")
        columns[name] = list(cells if set(map(type, cells)) == {str} else map(_cell, cells))
    if len(set(map(len, columns.values()))) > 1:
        raise ValueError("its columns must be equally long")
    if not set(map(type, columns["node"])) <= {str, int}:
        raise ValueError("a node label must be text or a whole number")
    return {**columns, "node": list(map(str, columns["node"]))}


def _node_table_form(value: Any) -> str | None:
    if isinstance(value, Mapping):
        return next((key for key in ("node", "file") if key in value), None)
    return "path" if isinstance(value, str | os.PathLike) else None


_COLUMNS_SCHEMA = {
    "type": "object",
    "required": ["node"],
    "additionalProperties": {
        "type": "array",
        "items": {"type": ["string", "number", "boolean", "null"]},
    },
}

if TYPE_CHECKING:
    NodeTable = str | NodeFile | dict[str, list[Any]]
else:
    NodeTable = one_of(
        {
            "path": Path,
            "file": NodeFile,
            "node": Annotated[Any, PlainValidator(_node_columns), WithJsonSchema(_COLUMNS_SCHEMA)],
        },
        _node_table_form,
        'it must be a path, or columns such as {"node": ["a", "b"], "group": ["x", "y"]}',
    )


class FiniteForm(Part):
    node_table: NodeTable | None = None
    repeat: Repeat = False


class SampleForm(FiniteForm):
    sample: str


WeightUse = Literal["count", "ignore", "probability"]
Role = Literal["source", "target", "weight", "time", "end", "layer", "skip"]

if TYPE_CHECKING:
    StepLength = float | str
else:
    StepLength = one_of(
        {
            "False": Annotated[Number, Field(gt=0)],
            "True": Duration,
        },
        lambda value: isinstance(value, str),
        "it must be a number or a duration",
    )


class ReaderOptions(TableOptions, FiniteForm):
    matrix: Flag | None = None
    columns: list[Role] | None = None
    label_attribute: str | None = None
    weight_attribute: str | None = None
    directed: Flag | None = None
    weights: WeightUse = "count"
    step_length: StepLength | None = None
    start: Start | None = None
    day_first: Flag | None = None
    flatten: Literal["once", "sum"] | None = None


class FileForm(ReaderOptions):
    file: Path


class RowsForm(FiniteForm):
    nodes: Labels = Field(default_factory=list)
    directed: Flag = False
    weights: WeightUse = "count"
    clock: ClockForm | None = None


class EdgesForm(RowsForm):
    edges: Annotated[list[Edge], WrapValidator(partial(_rows, 0)), _AS_LISTS]


class ContactsForm(RowsForm):
    contacts: Annotated[list[TimedContact], WrapValidator(partial(_rows, 1)), _AS_LISTS]


class GeneratorForm(FiniteForm):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    generator: str
    seed: Count = 0


LinkedForm = SampleForm | FileForm | EdgesForm | ContactsForm | GeneratorForm
_LINKED_FORMS = {
    "sample": SampleForm,
    "file": FileForm,
    "edges": EdgesForm,
    "contacts": ContactsForm,
    "generator": GeneratorForm,
}


def _group(value: Any) -> str:
    """As the node table's cells are written."""
    if isinstance(value, str | bool | numbers.Integral):
        return str(value)
    if not isinstance(value, float):
        raise ValueError("it must be a value of that column, or a list of them")
    return f"{value:.15g}"


if TYPE_CHECKING:
    Where = dict[str, str | list[str]]
else:
    _Group = Annotated[
        str, BeforeValidator(_group), WithJsonSchema({"type": ["string", "number", "boolean"]})
    ]
    _Groups = one_of(
        {"False": _Group, "True": Annotated[list[_Group], Field(min_length=1)]},
        lambda value: isinstance(value, list | tuple),
        "it must be a value or a list",
    )
    Where = Annotated[dict[str, _Groups], Field(min_length=1)]


class MembersForm(Part):
    """A layer that is given by its members, and not by its links."""

    where: Where | None = None
    node_table: NodeTable | None = None


class GroupsForm(MembersForm):
    groups: str


class EveryoneForm(MembersForm):
    everyone: Literal[True]


def _only_key(forms: Mapping[str, Any], value: Any) -> str | None:
    keys = [key for key in forms if isinstance(value, Mapping) and key in value]
    if "generator" in keys and "groups" in keys:
        keys.remove("groups")  # It is also a parameter of a generator.
    return keys[0] if len(keys) == 1 else None


def _one_key_of(forms: Mapping[str, Any]) -> Any:
    return one_of(
        forms,
        lambda value: _only_key(forms, value),
        f"it needs exactly one of the keys {listed(forms)}",
    )


if TYPE_CHECKING:
    LayerForm = LinkedForm | GroupsForm | EveryoneForm
else:
    LayerForm = _one_key_of({**_LINKED_FORMS, "groups": GroupsForm, "everyone": EveryoneForm})


class LayersForm(FiniteForm):
    layers: Annotated[dict[LayerName, LayerForm], Field(min_length=1, max_length=MAX_LAYERS)]
    clock: ClockForm | None = None
    nodes: Labels = Field(default_factory=list)


MAX_DEGREE = 100_000


class EnsembleForm(Part):
    ensemble: str
    sample_nodes: Annotated[Whole, Field(ge=2, le=2_000_000)] = 5_000
    sample_networks: Annotated[Whole, Field(ge=1, le=1_000_000)] = 16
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
    **_LINKED_FORMS,
    "layers": LayersForm,
    "ensemble": one_of(
        {"regular": RegularForm, "poisson": PoissonForm, "degrees": DegreesForm},
        lambda value: value["ensemble"],
        "its ensemble must be regular, poisson or degrees",
    ),
}


if TYPE_CHECKING:
    NetworkForm = LinkedForm | LayersForm | EnsembleForm
else:
    NetworkForm = _one_key_of(_FORMS)
