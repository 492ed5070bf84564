"""Check a value against the schema, and say in one sentence what is wrong with it."""

import difflib
from collections.abc import Iterator
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from spreadscope.errors import SpreadscopeError, quoted
from spreadscope.schema.base import FORM_MARK, Part

_LONGEST_ROW = 4
_NEEDS = {
    "dict_type": "it must be an object with keys",
    "model_type": "it must be an object with keys",
    "list_type": "it must be a list",
    "tuple_type": "it must be a list",
    "string_type": "it must be text",
    "bool_type": "it must be true or false",
    "finite_number": "it must be a finite number",
    "greater_than_equal": "it must be at least {ge}",
    "greater_than": "it must be above {gt}",
    "less_than_equal": "it must be at most {le}",
    "literal_error": "it must be {expected}",
    "too_short": "it must not be empty",
    "too_long": "it must have {max_length} items",
    "value_error": "{error}",
}


def parse(form: Any, value: Any, field: str = "") -> Any:
    try:
        return _adapter(form).validate_python(value)
    except ValidationError as failure:
        # A misspelt key also leaves the right one missing, and the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise SpreadscopeError(_sentence(error, field)) from None


@cache
def _adapter(form: Any) -> TypeAdapter[Any]:
    return TypeAdapter(form)


def _sentence(error: ErrorDetails, field: str) -> str:
    steps = [step for step in error["loc"] if not str(step).startswith((FORM_MARK, "[key]"))]
    if error["type"] == "extra_forbidden":
        key = str(steps[-1])
        close = difflib.get_close_matches(key, sorted(set(_known_keys(Part)) - {key}), 1, 0.75)
        way_out = f"did you mean {quoted(close[0])}?" if close else "remove it."
        return f"{_path(field, steps[:-1])} has the unknown key {quoted(key)}; {way_out}"
    if error["type"] == "missing":
        return f"{_path(field, steps)} is missing; add it."
    if error["type"] == "too_long" and (most := error["ctx"]["max_length"]) > _LONGEST_ROW:
        return f"{_path(field, steps)} has more than the limit of {most:,} items; use fewer."
    need = error["msg"]
    if error["type"] in _NEEDS:
        need = _NEEDS[error["type"]].format(**error.get("ctx", {}))
    return f"{_path(field, steps)} is {quoted(error['input'])}, but {need}."


def _path(field: str, steps: list[int | str]) -> str:
    for step in steps:
        field += f".{step}" if str(step).isidentifier() else f"[{quoted(step)}]"
    return field.lstrip(".") or "The scenario"


def _known_keys(part: type[Part]) -> Iterator[str]:
    yield from (field.alias or name for name, field in part.model_fields.items())
    for child in part.__subclasses__():
        yield from _known_keys(child)
