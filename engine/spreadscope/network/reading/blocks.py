"""The body of a long table, a block at a time, so that its rows never all exist as lists."""

import csv
import io
from collections.abc import Iterator

from spreadscope.network.reading.splitting import SPACES

_BLOCK_LETTERS = 1_000_000


def in_blocks(text: str) -> Iterator[tuple[str, int]]:
    """Whole lines, each time with the number of the first. No block ends inside quotes."""
    start, line = 0, 1
    while start < len(text):
        end = text.find("\n", start + _BLOCK_LETTERS) + 1 or len(text)
        if text.count('"', start, end) % 2 and (closing := text.find('"', end)) >= 0:
            end = text.find("\n", closing) + 1 or len(text)
        yield text[start:end], line
        start, line = end, line + text.count("\n", start, end)


def plain_columns(block: str, separator: str, width: int) -> list[list[str]] | None:
    """By pandas, where every line is a full row that needs no judgement. Otherwise None."""
    import pandas as pd

    odd = "#%`'\x85\xa0" if separator == SPACES else "#%`"
    if any(mark in block for mark in odd) or not separator.isascii():
        return None
    try:
        frame = pd.read_csv(
            io.StringIO(block),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=separator != SPACES,
            low_memory=False,
        )
    except (ValueError, csv.Error):
        return None
    if frame.shape != (block.count("\n") + (not block.endswith("\n")), width):
        return None
    columns: list[list[str]] = [frame[place].tolist() for place in frame]
    if not (all(columns[0]) and all(columns[-1])):
        return None
    if separator != SPACES and any(gap in block for gap in " \t\xa0".replace(separator, "")):
        return [list(map(str.strip, column)) for column in columns]
    return columns
