"""The value types that the parts of a scenario share."""

import numbers
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Union

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    WithJsonSchema,
)


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _label(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise ValueError("a node label must be text or a whole number")
    return str(value)


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError("it must be a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError("it must be a finite number") from None


def _whole(value: Any) -> int:
    if not _number(value).is_integer():
        raise ValueError("it must be a whole number")
    if abs(value) >= 2**63:
        raise ValueError("it must be smaller than 2**63")
    return int(value)


Label = Annotated[str, BeforeValidator(_label), WithJsonSchema({"type": ["string", "integer"]})]
Number = Annotated[float, BeforeValidator(_number)]
Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=0)]
Positive = Annotated[Whole, Field(ge=1)]
Flag = Annotated[bool, Field(strict=True)]

FORM_MARK = "\0"
"""Starts the names of a union's forms, so that messages can leave them out of a field's path."""


def one_of(forms: Mapping[str, Any], pick: Callable[[Any], object], otherwise: str) -> Any:
    """A union that checks only the form that `pick` names, so that one error comes out."""
    tagged = tuple(Annotated[form, Tag(FORM_MARK + name)] for name, form in forms.items())

    def tag(value: Any) -> str:
        # Serialising hands over the parsed part in place of the user's dictionary.
        return f"{FORM_MARK}{pick(dict(value) if isinstance(value, Part) else value)}"

    return Annotated[
        Union[tagged],  # noqa: UP007
        Discriminator(tag, custom_error_type="form", custom_error_message=otherwise),
    ]
