"""What a tab is looking at. Unlike the settings, it changes no result and is not undone."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sight:
    """Each field is the store's parameter of the same name."""

    step: int = 3
    shown_state: str = "I"
    colouring: str = "probability"
    chart: str = "curves"
    inspected: str | None = None
    grouping: str | None = None
    tool: str = "seed"
