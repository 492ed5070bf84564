"""What makes a long table quick to read: its rows never all exist as lists."""

import contextlib
import csv
import io
from collections.abc import Iterator

import numpy as np

from spreadscope.arrays import Ints
from spreadscope.network.reading.splitting import SPACES

_BLOCK_LETTERS = 1_000_000
_LABELS_AT_ONCE = 100_000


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


def number_labels(sources: list[str], targets: list[str]) -> tuple[list[str], Ints]:
    """The labels in order of appearance, and the number of each source and target in turn."""
    import pandas as pd

    with contextlib.suppress(UnicodeEncodeError):
        # Labels of up to eight bytes are hashed as integers, which is five times quicker.
        short = np.empty((len(sources), 2), dtype="S9")
        # In parts, since numpy keeps other threads waiting meanwhile.
        for first in range(0, len(sources), _LABELS_AT_ONCE):
            part = slice(first, first + _LABELS_AT_ONCE)
            short[part, 0], short[part, 1] = sources[part], targets[part]
        if not short.view(np.uint8).reshape(-1, 9)[:, 8].any():
            numbers, words = pd.factorize(short.astype("S8").view(np.uint64).ravel())
            parts = np.array_split(words.view("S8"), 1 + len(words) // _LABELS_AT_ONCE)
            labels = [label for part in parts for label in part.astype(str).tolist()]
            return labels, numbers.astype(np.int64)
    cells = np.empty((len(sources), 2), dtype=object)
    cells[:, 0], cells[:, 1] = sources, targets
    numbers, distinct = pd.factorize(cells.ravel())
    return distinct.tolist(), numbers.astype(np.int64)
