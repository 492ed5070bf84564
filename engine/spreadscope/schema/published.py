"""The scenario format as JSON Schema, for editors and other programs."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from spreadscope.schema.methods import OPTIONS
from spreadscope.schema.networks import NetworkForm
from spreadscope.schema.observations import ObservationFile, ObservationForm
from spreadscope.schema.scenario import Settings
from spreadscope.schema.view import View

# pydantic leaves bounds under its own names once a validator comes before them.
# Its oneOf would refuse a value that fits two forms, which our unions tell apart by a key.
_KEYWORDS = {
    "ge": "minimum",
    "gt": "exclusiveMinimum",
    "le": "maximum",
    "lt": "exclusiveMaximum",
    "oneOf": "anyOf",
}
_BY_NAME = ("properties", "$defs")


class _File(Settings):
    """A Spreadscope scenario, format 1. Node labels and models' parameters are checked on use."""

    model_config = ConfigDict(title="Spreadscope scenario")

    format: Literal[1] = 1
    network: NetworkForm
    observations: list[ObservationForm] | ObservationFile = Field(default_factory=list)  # type: ignore[assignment]
    view: View = View()


def json_schema() -> dict[str, Any]:
    schema = _standard(_File.model_json_schema())
    for form in set(OPTIONS.values()):
        names = [name for name, options in OPTIONS.items() if options is form]
        schema["$defs"][form.__name__]["properties"]["name"] = {"enum": names}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _standard(part: Any) -> Any:
    if isinstance(part, list):
        return [_standard(member) for member in part]
    if not isinstance(part, dict):
        return part
    return {
        _KEYWORDS.get(key, key): (
            {name: _standard(member) for name, member in value.items()}
            if key in _BY_NAME
            else _standard(value)
        )
        for key, value in part.items()
        if key not in ("title", "default")
    }
