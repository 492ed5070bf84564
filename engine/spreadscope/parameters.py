"""A named number of a model or a generator: its limits, and all that a slider needs."""

import math
from dataclasses import dataclass, replace

from spreadscope.errors import SpreadscopeError


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    help: str
    suggested: float
    """Where the page's slider starts."""
    symbol: str = ""
    default: float | None = None
    """Used when a scenario leaves the parameter out. None makes it required."""
    minimum: float = 0.0
    maximum: float = 1.0
    whole: bool = False
    slider: tuple[float, float] | None = None
    """The range worth a slider, where the limits are wider."""
    per_step: bool = False
    """A probability per step, which continuous time reads as a rate with no upper limit."""
    may_be_infinite: bool = False

    def as_rate(self) -> "Parameter":
        if not self.per_step:
            return self
        words = self.help.replace("chance that", "rate at which").replace(" in a step", "")
        return replace(self, help=words, maximum=1e9, slider=(0, 2))

    def checked(self, value: float, field: str) -> float:
        if math.isinf(value) and not self.may_be_infinite:
            raise SpreadscopeError(f"{field} is {value}, but it must be a finite number.")
        if self.whole and value != int(value):
            raise SpreadscopeError(f"{field} is {value:g}, but it must be a whole number.")
        if not self.minimum <= value <= self.maximum:
            raise SpreadscopeError(f"{field} is {value:,.12g}, but it must be {self._range()}.")
        return int(value) if self.whole else value

    def _range(self) -> str:
        if self.maximum == float("inf"):
            return f"at least {self.minimum:,.12g}"
        return f"between {self.minimum:,.12g} and {self.maximum:,.12g}"
