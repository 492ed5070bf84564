"""Numbers and times as people write them."""

import re
from collections.abc import Sequence

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import quoted
from spreadscope.network.reading.job import Job

_GROUPING = " '’\u00a0\u202f"


def _number_pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}{_GROUPING}]\d{{3}})+)"
    return re.compile(rf"[-+−]?({whole}([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
CLOCK = re.compile(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?")
DATE = re.compile(r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d\d){1,2})([T ,].*)?")
_YEAR_LAST = re.compile(r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}),?")


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_moment(cell: str) -> bool:
    return bool(DATE.fullmatch(cell) or CLOCK.fullmatch(cell))


def read_numbers(cells: Sequence[str], lines: Sequence[int | None], role: str, job: Job) -> Floats:
    """A column in which one decimal mark holds throughout."""
    distinct = list(dict.fromkeys(cells))
    point = job.options.decimal or _decimal_mark(distinct, cells, lines, role, job)
    plain = str.maketrans(f"{point}−", ".-", _GROUPING + ",.".replace(point, ""))
    values = {}
    for cell in distinct:
        values[cell] = float(cell.translate(plain)) if _NUMBER[point].fullmatch(cell) else np.nan
        if not np.isfinite(values[cell]):
            found = f"has the {role} {quoted(cell)}" if cell else f"has no {role}"
            way_out = "set weights to 'ignore'" if role == "weight" else "remove the line"
            raise job.error(
                f"{found}; write a number such as 2 or 0{point}5, or {way_out}.",
                lines[cells.index(cell)],
            )
    return np.array([values[cell] for cell in cells])


def _decimal_mark(
    distinct: list[str], cells: Sequence[str], lines: Sequence[int | None], role: str, job: Job
) -> str:
    marked = [cell for cell in distinct if "," in cell or "." in cell]
    for cell in marked:
        fitting = [point for point, pattern in _NUMBER.items() if pattern.fullmatch(cell)]
        if fitting == [","]:
            job.note(f"Read commas in numbers as decimal marks, as in {quoted(cell)}.")
        if len(fitting) == 1:
            return fitting[0]
    # What is left, such as 1,250, is a thousand times larger under one mark than the other.
    for cell in filter(is_number, marked):
        if "," in cell:
            raise job.error(
                f"has the {role} {quoted(cell)}, whose comma may mark decimals or thousands; "
                "set decimal to ',' for decimals or '.' for thousands.",
                lines[cells.index(cell)],
            )
        job.note(
            f"Read the point in {quoted(cell)} as a decimal mark; "
            "set decimal to ',' if it marks thousands."
        )
        break
    return "."


def _year_first(cells: Sequence[str], job: Job) -> Sequence[str]:
    """Day and month are told apart by a number above 12, or else by the user."""
    if not _YEAR_LAST.match(cells[0]):
        return cells
    day_first = job.options.day_first
    if day_first is None:
        dates = [match for cell in set(cells) if (match := _YEAR_LAST.match(cell))]
        first, second = (any(int(date[place]) > 12 for date in dates) for place in (1, 2))
        if first == second:
            raise job.error(
                f"has dates such as {quoted(cells[0])}, with the day or the month first; "
                "set day_first to true or false."
            )
        day_first = first
        job.note(f"Read the dates with the {'day' if first else 'month'} first.")
    order = r"\3-\2-\1" if day_first else r"\3-\1-\2"
    return [_YEAR_LAST.sub(order, cell) for cell in cells]


def read_times(cells: Sequence[str], lines: Sequence[int | None], job: Job) -> Floats:
    """Numbers as they are, and dates or times of day in seconds."""
    if not is_moment(cells[0]):
        return read_numbers(cells, lines, "time", job)
    import pandas as pd

    day = "1970-01-01 " if CLOCK.fullmatch(cells[0]) else ""
    texts = [day + cell for cell in _year_first(cells, job)]
    moments = pd.to_datetime(texts, format="ISO8601", errors="coerce", utc=True)
    if moments.hasnans:
        row = int(moments.isna().argmax())
        raise job.error(
            f"has the time {quoted(cells[row])}, which cannot be read with certainty; "
            "write times as numbers, or with the year first, as in 2024-01-31 08:30.",
            lines[row],
        )
    return np.asarray((moments - moments.min()).total_seconds(), dtype=np.float64)
