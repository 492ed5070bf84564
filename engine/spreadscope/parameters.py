"""A named number of a model or a generator: its limits, and all that a slider needs."""

from dataclasses import dataclass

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

    def checked(self, value: float, field: str) -> float:
        if self.whole and value != int(value):
            raise SpreadscopeError(f"{field} is {value:g}, but it must be a whole number.")
        if not self.minimum <= value <= self.maximum:
            raise SpreadscopeError(f"{field} is {value:,.12g}, but it must be {self._range()}.")
        return int(value) if self.whole else value

    def _range(self) -> str:
        if self.maximum == float("inf"):
            return f"at least {self.minimum:,.12g}"
        return f"between {self.minimum:,.12g} and {self.maximum:,.12g}"
