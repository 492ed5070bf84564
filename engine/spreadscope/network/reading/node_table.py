"""Read a table with one node in each row."""

import re
from typing import Any

from spreadscope.network.attributes import MISSING
from spreadscope.network.network import Network, check_size
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.splitting import split_rows
from spreadscope.network.reading.values import is_number, read_numbers


def read_node_table(text: str, network: Network, job: Job) -> dict[str, list[Any]]:
    rows = split_rows(text, job)
    cells, lines, width = rows.cells, rows.lines, max(map(len, rows.cells))
    check_size(len(cells), 0, width)
    cells = [row + [""] * (width - len(row)) for row in cells]
    matches = [len({row[k] for row in cells} & network.index.keys()) for k in range(width)]
    key = matches.index(max(matches))
    header = job.options.header
    if header is None:
        header = cells[0][key] not in network.index and not any(map(is_number, cells[0]))
        job.note(
            f"Took line {lines[0]} of the node table as {'the header' if header else 'a node'}, "
            f"and column {key + 1} as the labels."
        )
    names = [(header and name) or f"column {k + 1}" for k, name in enumerate(cells[0])]
    cells, lines = cells[header:], lines[header:]
    table: dict[str, list[Any]] = {}
    for place, name in enumerate(names):
        column: list[Any] = [row[place] for row in cells]
        given = [row for row, cell in enumerate(column) if not MISSING.fullmatch(cell)]
        texts = [column[row] for row in given]
        if place != key and all(map(is_number, texts)) and re.search("[,.]", "".join(texts)):
            values = read_numbers(texts, [lines[row] for row in given], "value", job)
            for row, value in zip(given, values.tolist(), strict=True):
                column[row] = value
        taken = name in table or name == "node"
        table["node" if place == key else f"{name} {place + 1}" if taken else name] = column
    return table
