"""Check a value against the schema, and say in one sentence what is wrong with it."""

import difflib
from collections.abc import Iterator, Mapping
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
        raise SpreadscopeError(_sentence(error, field, form, value)) from None


@cache
def _adapter(form: Any) -> TypeAdapter[Any]:
    return TypeAdapter(form)


def _sentence(error: ErrorDetails, field: str, form: Any, value: Any) -> str:
    steps = _steps(error)
    if error["type"] == "extra_forbidden":
        key = str(steps[-1])
        known = sorted(set(_known_keys(Part)) - {key})
        close = difflib.get_close_matches(key, known, 5, 0.75)
        close += [one for one in known if one.startswith(f"{key}_")]
        meant = next((one for one in close if _takes_instead(form, value, steps, one)), None)
        way_out = f"did you mean {quoted(meant)}?" if meant else "remove it."
        return f"{_path(field, steps[:-1])} has the unknown key {quoted(key)}; {way_out}"
    if error["type"] == "missing":
        return f"{_path(field, steps)} is missing; add it."
    if error["type"] == "too_long" and (most := error["ctx"]["max_length"]) > _LONGEST_ROW:
        return f"{_path(field, steps)} has more than the limit of {most:,} items; use fewer."
    need = error["msg"]
    if error["type"] in _NEEDS:
        need = _NEEDS[error["type"]].format(**error.get("ctx", {}))
    return f"{_path(field, steps)} is {quoted(error['input'])}, but {need}."


def _steps(error: ErrorDetails) -> list[int | str]:
    return [step for step in error["loc"] if not str(step).startswith((FORM_MARK, "[key]"))]


def _takes_instead(form: Any, value: Any, steps: list[int | str], key: str) -> bool:
    """Whether the key is known in that place, and not only in another part of a scenario."""
    try:
        _adapter(form).validate_python(_renamed(value, steps, key))
    except ValidationError as failure:
        unknown = [_steps(one) for one in failure.errors() if one["type"] == "extra_forbidden"]
        return [*steps[:-1], key] not in unknown
    return True


def _renamed(value: Any, steps: list[int | str], key: str) -> Any:
    first, *deeper = steps
    if isinstance(value, Mapping) and first in value:
        copy = dict(value)
        part = copy.pop(first)
        return copy | ({first: _renamed(part, deeper, key)} if deeper else {key: part})
    if isinstance(value, list | tuple) and isinstance(first, int) and deeper:
        return [*value[:first], _renamed(value[first], deeper, key), *value[first + 1 :]]
    return value


def _path(field: str, steps: list[int | str]) -> str:
    for step in steps:
        field += f".{step}" if str(step).isidentifier() else f"[{quoted(step)}]"
    return field.lstrip(".") or "The scenario"


def _known_keys(part: type[Part]) -> Iterator[str]:
    yield from (field.alias or name for name, field in part.model_fields.items())
    for child in part.__subclasses__():
        yield from _known_keys(child)
