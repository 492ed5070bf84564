"""What every writer is given, and how it goes through a large result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from spreadscope.arrays import Floats
from spreadscope.network.network import Network
from spreadscope.result import Result

Checkpoint = Callable[[float], object]
"""Gets the share that is done several times a second, and may raise to cancel."""


@dataclass(frozen=True)
class Contents:
    result: Result
    network: Network
    scenario: Callable[[], Mapping[str, Any]]
    """Its keys. This and the positions take time, so only formats that hold them ask."""
    positions: Callable[[], Floats]


def batches(
    count: int, size: int, checkpoint: Checkpoint, span: tuple[float, float] = (0, 1)
) -> Iterator[slice]:
    """Slices of `size` items, reported as the part `span` of the whole work."""
    size = max(size, 1)
    for start in range(0, count, size):
        checkpoint(span[0] + (span[1] - span[0]) * start / count)
        yield slice(start, min(start + size, count))
