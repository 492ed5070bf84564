"""Time a call, and print a row of the table."""

import statistics
import time
from collections.abc import Callable, Sequence


def seconds(work: Callable[[], object], repeats: int = 5) -> list[float]:
    """The first call pays for compilation and is left out."""
    work()
    durations = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        durations.append(time.perf_counter() - start)
    return durations


def duration(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 1 else f"{value:.3g} s"


def row(what: str, measured: str, target: str = "") -> None:
    print(f"| {what} | {measured} | {target} |", flush=True)


def timed_row(what: str, durations: Sequence[float], target: float | None = None) -> None:
    median = statistics.median(durations)
    spread = f" (longest {duration(max(durations))})" if target and len(durations) > 1 else ""
    verdict = "" if target is None else duration(target) + (", missed" if median > target else "")
    row(what, duration(median) + spread, verdict)


def ratio_target(ratio: float, reach: float, aim: float) -> str:
    verdict = ", missed" if ratio < reach else ", aim missed" if ratio < aim else ""
    return f"{reach}×, aim {aim}×{verdict}"
