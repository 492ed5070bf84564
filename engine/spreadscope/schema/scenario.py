"""Every key of a scenario but its network."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from spreadscope.schema.base import Count, Label, Number, Part, one_of
from spreadscope.schema.methods import MethodForm

FORMAT = 1


class Uneven(Part):
    """A parameter with exceptions for some nodes, or for some directed links."""

    default: Number
    nodes: dict[Label, Number] = Field(default_factory=dict)
    edges: list[tuple[Label, Label, Number]] = Field(default_factory=list)


if TYPE_CHECKING:
    Value = float | Uneven
else:
    Value = one_of(
        {"False": Number, "True": Uneven},
        lambda value: isinstance(value, Mapping),
        "it must be a number",
    )


class ModelForm(Part):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Value]

    name: str

    @property
    def values(self) -> dict[str, Value]:
        return self.__pydantic_extra__


class Initial(Part):
    seeds: list[Label] = Field(default_factory=list)
    probability: Value = 0.0
    states: dict[Label, str] = Field(default_factory=dict)


class Observation(Part):
    node: Label
    time: Count
    state: str | None = None
    likelihood: dict[str, Annotated[Number, Field(ge=0)]] | None = None

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if (self.state is None) == (self.likelihood is None):
            raise ValueError("it needs either a state or a likelihood")
        return self


class Settings(Part):
    model: ModelForm
    steps: Count
    initial: Initial = Initial()
    observations: list[Observation] = Field(default_factory=list)
    method: MethodForm | None = None

    def as_given(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)
