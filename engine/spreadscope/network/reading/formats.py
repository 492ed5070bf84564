"""Tell a file's format by its content, so that none is mistaken for an edge list."""

import re
from collections.abc import Callable

from spreadscope.errors import SpreadscopeError
from spreadscope.network.reading import neighbour_lists, text_graphs
from spreadscope.network.reading.archives import is_workbook, unpack
from spreadscope.network.reading.decoding import decode
from spreadscope.network.reading.edge_list import rows_links, text_links
from spreadscope.network.reading.gexf import read_gexf
from spreadscope.network.reading.gml import read_gml
from spreadscope.network.reading.graph_builder import Graph
from spreadscope.network.reading.graphml import read_graphml
from spreadscope.network.reading.graphs import graph_links
from spreadscope.network.reading.links import Links
from spreadscope.network.reading.matrices import read_matrix_market
from spreadscope.network.reading.pajek import read_pajek
from spreadscope.network.reading.reader import Reader
from spreadscope.network.reading.splitting import Rows, check_extent, split_rows
from spreadscope.network.reading.workbooks import read_workbook

_BINARY_MARKS = {
    "an old or encrypted Excel workbook": rb"\xd0\xcf\x11\xe0",
    "a 7z, rar or zstd archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a PDF document": rb"%PDF-",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "R's own binary format": rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]",
    "a Parquet or HDF5 file": rb"PAR1\x15|\x89HDF",
}
_TEXT_MARKS = {
    "GraphML": r"\A\s*(?=<)(?s:.*?)<(\w+:)?graphml\b",
    "GEXF": r"\A\s*(?=<)(?s:.*?)<(\w+:)?gexf\b",
    "XML or a web page": r"\A\s*<(\?xml|!doctype|!--|html\b|graph\b)",
    "JSON": r"""\A\s*(\{\s*["'}]|\[\s*([\[{"\]]|[-\d.]+\s*,))""",
    "rich text": r"\A\{\\rtf",
    "Graphviz DOT": r"""(^|\*/)[ \t]*(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)\s*\{(?!'|\}\n.)""",
    "GML": r"""^[ \t]*((creator|version) +("[^"]*"|[\d.]+) +)*graph\s*\[""",
    "NetDraw VNA": r"^[ \t]*\*(node|tie) +(data|properties)\b",
    "Pajek": r"^[ \t]*\*(vertices|arcs|edges)\b",
    "Matrix Market": r"\A\s*%+MatrixMarket",
    "GDF": r"\A\s*nodedef>",
    "UCINET DL": r"\A\s*dl[\s,]+((n|nr|nc|nm|format)\s*=|(n|nr|nc) +\d+\s(?s:.*?)^\s*data *:)",
    "LEDA": r"^LEDA\.GRAPH$",
    "DIMACS": r"^p (edge|sp|col|max|min) \d+ \d+",
    "an edge list of networkx": r"^[^\s#][^\n{]*[ \t,;]\{('[^\n']*':|\}$)",
}
_GRAPH_READERS: dict[str | None, Callable[[str, Reader], Graph]] = {
    "GraphML": read_graphml,
    "GEXF": read_gexf,
    "JSON": text_graphs.read_json,
    "GML": read_gml,
    "Pajek": read_pajek,
    "SIF": neighbour_lists.read_sif,
    "TGF": neighbour_lists.read_tgf,
    "LGL": neighbour_lists.read_lgl,
    "an adjacency list": neighbour_lists.read_adjacency_list,
    "an edge list of networkx": text_graphs.read_networkx_list,
}
_SUFFIXES = {"sif": "SIF", "tgf": "TGF", "lgl": "LGL", "adjlist": "an adjacency list"}
"""These have no mark, and not every such file can be told from a table."""
_OPENING = 8192


def file_links(data: bytes, reader: Reader) -> Links:
    content, kind = _content(data, reader)
    if isinstance(content, Rows):
        return rows_links(content, reader)
    if (kind := kind or _unmarked(content, reader)) is None:
        return text_links(content, reader)
    if kind == "Matrix Market":
        reader.note("Read the file as Matrix Market, whose nodes are numbered from 1.")
        return read_matrix_market(content, reader)
    if kind not in _GRAPH_READERS:
        raise _not_read(kind, reader)
    reader.note(f"Read the file as {kind}.")
    return graph_links(_GRAPH_READERS[kind](content, reader), reader)


def _unmarked(text: str, reader: Reader) -> str | None:
    options = reader.options
    if options.columns or options.header or options.matrix is not None:
        return None
    name = (reader.used.get("member") or reader.name).lower()
    if suffix := re.search(rf"\.({'|'.join(_SUFFIXES)})(\.(gz|bz2|xz|zip))?$", name):
        check_extent(text, reader)
        return _SUFFIXES[suffix[1]]
    opening = text if len(text) <= _OPENING else text[: text.rfind("\n", 0, _OPENING) + 1]
    tests = (
        ("SIF", neighbour_lists.is_sif, opening),
        ("LGL", neighbour_lists.is_lgl, opening),
        ("TGF", neighbour_lists.is_tgf, text),
    )
    if kind := next((kind for kind, test, part in tests if test(part)), None):
        check_extent(text, reader)
    return kind


def file_rows(data: bytes, reader: Reader) -> Rows:
    """For what can only be a table."""
    content, kind = _content(data, reader)
    if kind:
        raise _not_read(kind, reader)
    return content if isinstance(content, Rows) else split_rows(content, reader)


def _content(data: bytes, reader: Reader) -> tuple[Rows | str, str | None]:
    """A workbook's rows or a file's text, and its format if that is not a table."""
    data = unpack(data, reader)
    if is_workbook(data):
        return read_workbook(data, reader), None
    for kind, mark in _BINARY_MARKS.items():
        if re.match(mark, data):
            raise _not_read(kind, reader)
    text, flags = decode(data, reader), re.IGNORECASE | re.MULTILINE
    kinds = (kind for kind, mark in _TEXT_MARKS.items() if re.search(mark, text[:_OPENING], flags))
    return text, next(kinds, None)


def _not_read(kind: str, reader: Reader) -> SpreadscopeError:
    way_out = "unpack it first." if kind.endswith("archive") else reader.contents.save_as_csv
    return reader.error(f"is {kind}, which is not read; {way_out}")
