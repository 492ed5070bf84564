"""Recognise the formats that are not read, so that none is mistaken for an edge list."""

import re

from spreadscope.errors import SpreadscopeError
from spreadscope.network.reading.job import Job

_BINARY_MARKS = {
    "an Excel workbook": rb"\xd0\xcf\x11\xe0",
    "a tar archive": rb"(?s).{257}ustar[\0 ]",
    "an xz, 7z, rar or zstd archive": rb"\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd",
    "a PDF document": rb"%PDF-",
}
_TEXT_MARKS = {
    "GraphML": r"\A\s*(?=<)(?s:.*?)<graphml\b",
    "GEXF": r"\A\s*(?=<)(?s:.*?)<gexf\b",
    "XML or a web page": r"\A\s*<(\?xml|!doctype|!--|html\b|graph\b)",
    "JSON": r"""\A\s*(\{\s*["'}]|\[\s*([\[{"\]]|[-\d.]+\s*,))""",
    "rich text": r"\A\{\\rtf",
    "GML": r"^[ \t]*graph\s*\[",
    "Pajek": r"^[ \t]*\*(vertices|arcs|edges)\b",
    "Matrix Market": r"\A\s*%+MatrixMarket",
    "Graphviz DOT": r"^[ \t]*(strict +)?(di)?graph\b[^\n,;{]*\n?\{",
    "GDF": r"\A\s*nodedef>",
    "UCINET DL": r"\A\s*dl[\s,]+n *=",
    "DIMACS": r"^p (edge|sp|col) \d+ \d+",
    "a networkx edge list with attributes": r"^\S[^\n{]*[ \t,;]\{'[^\n']*':",
}
_OPENING = 8192


def not_read(kind: str, job: Job) -> SpreadscopeError:
    return job.error(f"is {kind}, which cannot be read yet; {job.contents.save_as_csv}")


def refuse_other_binary(data: bytes, job: Job) -> None:
    for kind, mark in _BINARY_MARKS.items():
        if re.match(mark, data):
            if kind.endswith("archive"):
                raise job.error(f"is {kind}, which cannot be read yet; unpack it first.")
            raise not_read(kind, job)


def text_format(text: str) -> str | None:
    for kind, mark in _TEXT_MARKS.items():
        if re.search(mark, text[:_OPENING], re.IGNORECASE | re.MULTILINE):
            return kind
    return None


def refuse_other_text(text: str, job: Job) -> None:
    if kind := text_format(text):
        raise not_read(kind, job)
