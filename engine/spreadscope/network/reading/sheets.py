"""A workbook's sheets as rows of text, read by a process of its own.

calamine makes room for the whole rectangle that a sheet's cells span, gigabytes for a tiny file,
and ends its process if there is none. So this file is run as a program with capped memory, and
imports nothing of the engine.
"""

import contextlib
import datetime
import gc
import io
import marshal
import sys
from typing import Any

Sheet = tuple[list[int], list[list[str]]]
"""The numbers of the rows that hold anything, and their cells from the first column in use."""

TOO_MANY_CELLS = 90
"""An exit code."""
_MOST_BYTES = 2_000_000_000


def text_of(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, float):
        # With four decimals it cannot be taken for thousands, as 1.250 could.
        text = f"{cell:.0f}" if cell.is_integer() else str(cell)
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return str(cell).strip()


class _Texts(dict[Any, str]):
    """Labels recur, so each is written once and then shared."""

    def __missing__(self, cell: Any) -> str:
        # Midnight comes as a day, though the rest of its column may have times.
        is_day = type(cell) is datetime.date
        text = text_of(datetime.datetime.combine(cell, datetime.time()) if is_day else cell)
        if cell not in (0, 1):  # As keys, these equal False and True.
            self[cell] = text
        return text


def _filled_rows(sheet: Any) -> Sheet:
    lines, rows, text = [], [], _Texts().__getitem__
    for line, row in enumerate(sheet.to_python(), start=sheet.start[0] + 1):
        cells = list(map(text, row))
        if any(cells):
            while not cells[-1]:
                cells.pop()
            lines.append(line)
            rows.append(cells)
    return lines, rows


def _cap_memory() -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))


def _main(cells_left: int) -> int:
    """From a workbook on standard input to its filled sheets, by title, on standard output."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    _cap_memory()
    gc.disable()
    sheets = {}
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            if (cells_left := cells_left - sheet.height * sheet.width) < 0:
                return TOO_MANY_CELLS
            if sheet.start and (filled := _filled_rows(sheet))[0]:
                sheets[about.name] = filled
    # Buffered whatever PYTHONUNBUFFERED says, since a bare write may stop short.
    with open(sys.stdout.fileno(), "wb", closefd=False) as output:
        marshal.dump(sheets, output)
    return 0


if __name__ == "__main__":
    sys.exit(_main(int(sys.argv[1])))
