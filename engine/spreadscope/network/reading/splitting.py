"""Split text into rows of cells, leaving out comments and blank rows."""

import csv
import re
from collections.abc import Container
from dataclasses import dataclass

from spreadscope.errors import counted, quoted
from spreadscope.limits import MAX_CELLS, MAX_LINE_LENGTH
from spreadscope.network.reading.reader import Reader
from spreadscope.network.reading.values import is_number

SPACES = " "
"""As a separator, any run of spaces and tabs."""
_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_SAMPLE = 200
_WORD = re.compile(r""""((?:[^"]|""){0,999})"(?!\S)|'([^']{0,999})'(?!\S)|(\S+)""")
_QUOTED = re.compile(r'"[^"]*"')
_TRAILING_COMMENT = re.compile(r"\s[#%](\s.*)?$")


@dataclass(frozen=True)
class Rows:
    cells: list[list[str]]
    """Without the empty cells that end a row."""
    lines: list[int]
    """Where each row is in the file, counted from 1."""
    separator: str
    opening_comments: list[str]
    half_filled: Container[int] = ()
    """The lines on which empty cells follow a single one."""


def check_extent(text: str, reader: Reader) -> None:
    """Before any splitting, which makes an object of each line and cell."""
    if text.count("\n") > reader.contents.most_rows:
        raise reader.too_many(reader.contents.most_rows, "lines")
    separators = (reader.options.separator or "") + "".join(_SEPARATOR_NAMES)
    if len(text) > MAX_CELLS and any(text.count(sign) > MAX_CELLS for sign in separators):
        raise reader.too_many(MAX_CELLS, "cells")
    # A longer line would cover one of these stretches whole.
    stretch = MAX_LINE_LENGTH // 2
    for start in range(0, len(text) - stretch, stretch):
        if text.find("\n", start, start + stretch) < 0:
            first, last = text.rfind("\n", 0, start), text.find("\n", start)
            if (len(text) if last < 0 else last) - first > MAX_LINE_LENGTH:
                raise reader.error(
                    f"has over {MAX_LINE_LENGTH:,} characters; put one of the "
                    f"{reader.contents.rows} on each line.",
                    text.count("\n", 0, start) + 1,
                )


def split_rows(text: str, reader: Reader) -> Rows:
    check_extent(text, reader)
    rows = split_block(text, reader.options.separator, 1, reader)
    if not rows.cells:
        things, example = reader.contents.rows, reader.contents.example
        raise reader.error(f"has no {things}; list one on each line, as in '{example}'.")
    reader.show(rows.cells)
    return rows


def split_block(text: str, separator: str | None, first_line: int, reader: Reader) -> Rows:
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0]):
        separator, lines[0] = separator or declared[1], ""
    comments = {
        number: line.strip()
        for number, line in enumerate(lines, first_line)
        if line.lstrip().startswith(("#", "%", '"# ', "```"))
    }
    numbers = [
        number
        for number, line in enumerate(lines, first_line)
        if line.strip() and number not in comments
    ]
    kept = [lines[number - first_line] for number in numbers]
    if separator is None:
        separator = _guess_separator(kept[:_SAMPLE])
        reader.note(f"Split the lines at {_SEPARATOR_NAMES[separator]}.")
    reader.used["separator"] = separator

    if separator != SPACES and '"' in text:
        cells, numbers = _split_quoted(kept, numbers, separator, reader)
    else:
        cells = [split_line(line, separator) for line in kept]
    numbers = [number for number, row in zip(numbers, cells, strict=True) if row]
    cells = [row for row in cells if row]
    if not cells:
        return Rows([], [], separator, [])
    _note_comments(comments, separator, len(cells[-1]), reader)
    opening = [line.lstrip("#% \t") for number, line in comments.items() if number < numbers[0]]
    half_filled = {
        number
        for number, row in zip(numbers, cells, strict=True)
        if len(row) == 1 and separator != SPACES and _is_cut(lines[number - first_line], separator)
    }
    return Rows(cells, numbers, separator, opening, half_filled)


def _is_cut(line: str, separator: str) -> bool:
    return separator in _QUOTED.sub("", line)


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        if "#" in line or "%" in line:
            line = line if '"' in line else _TRAILING_COMMENT.sub("", line)
        if '"' not in line and "'" not in line:
            return line.split()
        return ["".join(parts).replace('""', '"') for parts in _WORD.findall(line)]
    if '"' not in line:
        return _tidy(line.split(separator))
    try:
        return _tidy(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return [line]


def _tidy(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    # After a number a comment is certain; after a word it may be part of the label.
    if (
        cells
        and "#" in cells[-1]
        and is_number(bare := _TRAILING_COMMENT.sub("", cells[-1]).rstrip())
    ):
        cells[-1] = bare
    return cells


def _split_quoted(
    lines: list[str], numbers: list[int], separator: str, reader: Reader
) -> tuple[list[list[str]], list[int]]:
    """As `split_line`, but a quoted cell may run over several lines."""
    cells, starts = [], []
    # The extra line stays a row of its own unless a quote is left open.
    parser = csv.reader(
        [f"{line}\n" for line in [*lines, "end"]], delimiter=separator, skipinitialspace=True
    )
    start = 0
    try:
        for row in parser:
            if parser.line_num > len(lines):
                break
            cells.append(_tidy(row))
            starts.append(numbers[start])
            start = parser.line_num
    except csv.Error:
        pass
    if start < len(lines):
        raise reader.error(
            "opens a quote that is never closed; close or remove it.", numbers[start]
        )
    return cells, starts


def _guess_separator(lines: list[str]) -> str:
    """The first that splits most lines, since labels hold spaces far more often than tabs."""
    words = [split_line(line, SPACES) for line in lines]
    for separator in _SEPARATOR_NAMES:
        split = [(line, row) for line in lines if (row := split_line(line, separator))]
        rows = [row for _, row in split]
        # Cells may be empty, and a mark within quotes separates nothing.
        is_split = [
            _is_cut(line, separator) and (len(row) > 1 or len(line.split()) == 1)
            for line, row in split
        ]
        if not _splits_most(is_split):
            continue
        if separator == "\t" and _tabs_stand_for_spaces(rows, words):
            return SPACES
        if separator == "," and _commas_are_decimal(words[len(words) // 2 :]):
            return SPACES
        return separator
    return SPACES


def _splits_most(is_split: list[bool]) -> bool:
    # Titles may hold any mark, so the end of the sample has the last word.
    later = is_split[len(is_split) // 2 :]
    return 2 * sum(later) > len(later) or (any(later[-1:]) and 2 * sum(is_split) > len(is_split))


def _tabs_stand_for_spaces(rows: list[list[str]], words: list[list[str]]) -> bool:
    """Typed files mix the two, or line their columns up with several tabs."""
    if rows == words or len({len(row) for row in words[1:]}) > 1:
        return False
    widths = {len(row) for row in rows}
    if len(widths) == 1 and (len(rows[-1]) > 2 or rows[-1] == words[-1]):
        return False
    if all(is_number(word) for row in words[1:] for word in row):
        return True
    return len(widths) > 1 and max(widths) >= len(words[-1])


def _commas_are_decimal(words: list[list[str]]) -> bool:
    return all(
        len(row) >= 3 and all(is_number(word) for word in row if "," in word) for row in words
    )


def _note_comments(comments: dict[int, str], separator: str, width: int, reader: Reader) -> None:
    if not comments:
        return
    reader.note(f"Skipped {counted(len(comments), 'comment line')}.")
    for number, line in comments.items():
        if re.match(r"[#%]\w", line) and len(split_line(line, separator)) == width:
            reader.note(
                f"Line {number}, {quoted(line)}, was taken for a comment; "
                "if it is a link, put its first label in double quotes."
            )
            return
