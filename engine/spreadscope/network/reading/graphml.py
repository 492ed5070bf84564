"""GraphML, with the drawings of yEd and graph-tool, and the contacts that Spreadscope writes."""

import contextlib
import math
import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from spreadscope.limits import MAX_ATTRIBUTES
from spreadscope.network.reading.exported import MARK, SPELL_LENGTH
from spreadscope.network.reading.graph_builder import Graph, Spell
from spreadscope.network.reading.reader import Reader
from spreadscope.network.reading.xml_stream import children_of, elements, ends_of, identifiers_of

_RESULT = re.compile(r"p_.+_t[-+.e\d]+")
_TRUE = ("true", "1")
_REAL, _WHOLE = ("float", "double"), ("int", "long", "integer")


class _Key(NamedTuple):
    name: str
    kind: str
    owner: str
    default: str | None


def read_graphml(text: str, reader: Reader) -> Graph:
    graph = Graph(reader, directed=False)
    keys: dict[str | None, _Key] = {}
    defaults: dict[str, dict[str, Any]] = {}
    for siblings, around in elements(text, reader):
        element = siblings[0]
        if element.tag == "key":
            keys |= {key.get("id"): _key(key) for key in siblings}
        elif element.tag == "data":
            texts = (data.text or "" for data in siblings)
            graph.description = next(
                (own for own in texts if own.startswith(MARK)), graph.description
            )
        elif element.tag == "hyperedge":
            raise reader.error("has hyperedges, which are not read; link their nodes in pairs.")
        elif element.tag == "graph" and not graph.two_way:
            graph.directed = element.get("edgedefault") == "directed"
        elif element.tag in ("node", "edge"):
            if not defaults:
                keys = _without_surplus_results(keys, reader)
                defaults = {owner: _defaults(keys, owner) for owner in ("node", "edge")}
            if element.tag == "edge":
                _add_links(graph, siblings, around[-1], keys, defaults["edge"], reader)
            else:
                _add_nodes(graph, siblings, keys, defaults["node"], reader)
    return graph


def _add_nodes(
    graph: Graph,
    nodes: list[Element],
    keys: dict[str | None, _Key],
    defaults: dict[str, Any],
    reader: Reader,
) -> None:
    identifiers = identifiers_of(nodes, reader)
    if (columns := _columns(nodes, keys, defaults)) is not None:
        graph.add_nodes(identifiers, columns)
        return
    for identifier, node in zip(identifiers, nodes, strict=True):
        graph.add_node(identifier, defaults | _record(node, keys))


def _add_links(
    graph: Graph,
    edges: list[Element],
    parent: Element,
    keys: dict[str | None, _Key],
    defaults: dict[str, Any],
    reader: Reader,
) -> None:
    ends, usual = ends_of(edges, reader), parent.get("edgedefault") == "directed"
    directions = [edge.get("directed") for edge in edges]
    are_arcs = [usual if own is None else own.lower() in _TRUE for own in directions]
    columns = _columns(edges, keys, defaults)
    if columns is not None and "contacts" not in columns:
        graph.add_links(ends, columns, are_arcs)
        return
    for edge, start, end, is_arc in zip(edges, ends[::2], ends[1::2], are_arcs, strict=True):
        record = defaults | _record(edge, keys)
        contacts = str(record.pop("contacts", "")) if graph.description else ""
        spells = (
            Spell(step, f"{int(step) + SPELL_LENGTH:.3f}", weight)
            for step, weight in re.findall(r"(\d{1,15}):(\S+)", contacts)
        )
        graph.add_link(start, end, record, spells if contacts else (), is_arc)


def _columns(
    owners: list[Element], keys: dict[str | None, _Key], defaults: dict[str, Any]
) -> dict[str, list[Any]] | None:
    """Their records, if all list a plain value for the same keys in the same order."""
    parts, count = children_of(owners), len(owners[0])
    if set(map(len, owners)) != {count} or any(map(len, parts)):
        return None
    columns = {name: [cell] * len(owners) for name, cell in defaults.items()}
    for place in range(count):
        column = parts[place::count]
        kinds = {(data.tag, data.get("key")) for data in column}
        tag, own = kinds.pop()
        if kinds or tag != "data" or not (key := keys.get(own)) or not key.name:
            return None
        if (cells := _plain_cells(key.kind, [data.text or "" for data in column])) is None:
            return None
        columns[key.name] = cells
    return columns


def _plain_cells(kind: str, texts: list[str]) -> list[Any] | None:
    """None where any needs a closer look by `_cells`."""
    with contextlib.suppress(ValueError):
        if kind in _REAL:
            numbers = list(map(float, texts))
            return None if any(map(math.isnan, numbers)) else numbers
        if kind in _WHOLE:
            return list(map(int, texts))
    return texts if kind == "string" and all(texts) else None


def _key(element: Element) -> _Key:
    # yEd's keys have no name, and hold the drawing.
    name = (
        "" if "yfiles.type" in element.attrib else element.get("attr.name", element.get("id", ""))
    )
    kind, owner = element.get("attr.type", "string"), element.get("for", "all")
    return _Key(name, kind, owner, element.findtext("default"))


def _without_surplus_results(
    keys: dict[str | None, _Key], reader: Reader
) -> dict[str | None, _Key]:
    """A long run has one for each state and time, which would crowd out the node table."""
    if sum(key.owner == "node" for key in keys.values()) <= MAX_ATTRIBUTES:
        return keys
    kept = {own: key for own, key in keys.items() if not _RESULT.fullmatch(key.name)}
    if len(kept) < len(keys):
        reader.note(f"Left out {len(keys) - len(kept):,} attributes that hold a run's results.")
    return kept


def _defaults(keys: dict[str | None, _Key], owner: str) -> dict[str, Any]:
    fitting = (key for key in keys.values() if key.owner in (owner, "all") and key.name)
    return {name: cell for key in fitting for name, cell in _cells(key, key.default).items()}


def _record(owner: Element, keys: dict[str | None, _Key]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for data in owner:
        if data.tag == "data" and (key := keys.get(data.get("key"))):
            record |= _drawing(data) if len(data) else _cells(key, data.text)
    return record


def _drawing(data: Element) -> dict[str, Any]:
    place, label = data.find(".//Geometry"), data.findtext(".//NodeLabel", "").strip()
    drawn = {} if place is None else {axis: place.get(axis) for axis in "xy"}
    return drawn | ({"label": label} if label else {})


def _cells(key: _Key, text: str | None) -> dict[str, Any]:
    """A value that is not of its declared type stays text."""
    if not (text and key.name):
        return {}
    with contextlib.suppress(ValueError):
        if key.kind in _REAL:
            number = float.fromhex(text) if "0x" in text else float(text)
            # igraph writes NaN where there is no value.
            return {key.name: number} if number == number else {}
        if key.kind in _WHOLE:
            return {key.name: int(text)}
    if key.kind == "boolean":
        return {key.name: text.strip().lower() in _TRUE}
    if key.kind.startswith("vector"):
        axes = zip("xy", text.split(",") if key.name == "pos" else (), strict=False)
        parts = (_cells(key._replace(name=axis, kind="double"), cell) for axis, cell in axes)
        return {axis: cell for part in parts for axis, cell in part.items()}
    return {key.name: text}
