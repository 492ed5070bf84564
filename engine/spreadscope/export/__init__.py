"""A result as a file: a table, an array or a graph."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO, NamedTuple

from spreadscope.export import graphs, netcdf, table, workbook
from spreadscope.export.contents import Checkpoint, Contents
from spreadscope.problem.problem import Problem


class Format(NamedTuple):
    media_type: str
    write: Callable[[Contents, BinaryIO, Checkpoint], None]
    check: Callable[[Problem], None] = lambda problem: None
    """Refuses what the format cannot hold, before anything is solved."""
    note: Callable[[tuple[str, ...]], str] = lambda labels: ""
    """On the labels that are not written as they are, if there are any."""


FORMATS = {
    "csv": Format("text/csv", table.write_csv, note=table.note),
    "xlsx": Format(
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        workbook.write_xlsx,
        workbook.check,
    ),
    "nc": Format("application/x-netcdf", netcdf.write_netcdf, netcdf.check),
    "gexf": Format("application/gexf+xml", graphs.write_gexf, graphs.check, graphs.note),
    "graphml": Format("application/graphml+xml", graphs.write_graphml, graphs.check, graphs.note),
}


def format_of(path: Path | None) -> Format:
    return FORMATS.get(path.suffix[1:].lower() if path else "", FORMATS["csv"])
