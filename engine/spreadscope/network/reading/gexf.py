"""GEXF 1.1 to 1.3, whose dynamic form networkx cannot read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from spreadscope.network.reading.graph_builder import Graph, Spell
from spreadscope.network.reading.reader import Reader
from spreadscope.network.reading.xml_stream import elements, ends_of, identifiers_of

_TIME_KEYS = frozenset(
    ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")
)
_INTERVAL = re.compile(r"([\[(])([^,\[\]()]*),([^,\[\]()]*)([\])])")
_ENDLESS = ("", "inf", "infinity")


@dataclass
class _Attributes:
    titles: dict[str, str] = field(default_factory=dict)
    """By identifier."""
    defaults: dict[str, Any] = field(default_factory=dict)

    def declare(self, group: Element) -> None:
        for attribute in group.iter("attribute"):
            title = attribute.get("title") or attribute.get("id") or ""
            title = "weight" if title.lower() == "weight" else title
            self.titles[attribute.get("id", "")] = title
            if default := attribute.findtext("default"):
                self.defaults[title] = default

    def title(self, value: Element) -> str:
        key = value.get("for", value.get("id", ""))
        return self.titles.get(key, key)

    def lasting(self, owner: Element) -> dict[str, Any]:
        values = owner.iter("attvalue") if len(owner) else ()
        return {
            self.title(value): value.get("value")
            for value in values
            if _TIME_KEYS.isdisjoint(value.attrib)
        }


def read_gexf(text: str, reader: Reader) -> Graph:
    graph = Graph(reader, directed=False)
    graph.weights_are_totals = graph.ends_count = True
    of_nodes, of_edges = _Attributes(), _Attributes()
    for siblings, around in elements(text, reader):
        element = siblings[-1]
        if element.tag == "edge" and len(around) > 1:
            _add_links(graph, siblings, around[1].attrib, of_edges, reader)
        elif element.tag == "node":
            _add_nodes(graph, siblings, of_nodes, reader)
        elif element.tag == "attributes":
            for group in siblings:
                (of_edges if group.get("class") == "edge" else of_nodes).declare(group)
        elif element.tag == "meta":
            graph.description = element.findtext("keywords", "")
        elif element.tag == "graph":
            graph.has_whole_times = element.get("timeformat") in ("integer", "int", "long")
            if not graph.two_way:
                graph.directed = element.get("defaultedgetype") == "directed"
    return graph


def _add_nodes(graph: Graph, nodes: list[Element], declared: _Attributes, reader: Reader) -> None:
    identifiers = identifiers_of(nodes, reader)
    if not any(map(len, nodes)):
        columns = {name: [cell] * len(nodes) for name, cell in declared.defaults.items()}
        graph.add_nodes(identifiers, columns | {"label": [node.get("label") for node in nodes]})
        return
    for identifier, node in zip(identifiers, nodes, strict=True):
        place = node.find("position")
        drawn = {} if place is None else {"x": place.get("x"), "y": place.get("y")}
        own = {"label": node.get("label"), **drawn}
        graph.add_node(identifier, declared.defaults | declared.lasting(node) | own)


def _add_links(
    graph: Graph,
    edges: list[Element],
    whole: Mapping[str, str],
    declared: _Attributes,
    reader: Reader,
) -> None:
    ends, keys, usual = (
        ends_of(edges, reader),
        [edge.attrib for edge in edges],
        whole.get("defaultedgetype"),
    )
    are_arcs = [own.get("type", usual) == "directed" for own in keys]
    if any(map(len, edges)) or not all(map(_TIME_KEYS.isdisjoint, keys)):
        for edge, start, end, is_arc in zip(edges, ends[::2], ends[1::2], are_arcs, strict=True):
            graph.add_link(start, end, *_details(edge, whole, declared, reader), is_arc)
        return
    columns = {name: [cell] * len(edges) for name, cell in declared.defaults.items()}
    usual_weight = declared.defaults.get("weight")
    columns["weight"] = [own.get("weight", usual_weight) for own in keys]
    graph.add_links(ends, columns, are_arcs)


def _details(
    edge: Element, whole: Mapping[str, str], declared: _Attributes, reader: Reader
) -> tuple[dict[str, Any], list[Spell]]:
    own = {"weight": edge.get("weight")} if "weight" in edge.attrib else {}
    spells = _spells(edge.attrib, whole, reader)
    if len(edge):
        bounds = {**whole, **edge.attrib}
        weighted = [
            spell._replace(weight=value.get("value"))
            for value in edge.iter("attvalue")
            if declared.title(value) == "weight"
            for spell in _spells(value.attrib, bounds, reader)
        ]
        listed = [*edge.iter("spell"), *edge.iter("slice")]
        spells = (
            weighted
            or [spell for one in listed for spell in _spells(one.attrib, bounds, reader)]
            or spells
        )
    return declared.defaults | own | declared.lasting(edge), spells


def _spells(keys: Mapping[str, str], bounds: Mapping[str, str], reader: Reader) -> list[Spell]:
    """A start or an end that is not given is that of the edge, or of the graph."""
    if _TIME_KEYS.isdisjoint(keys):
        return []

    def time(text: str, side: str) -> str | None:
        given = (one.strip(" \"'") for one in (text, bounds.get(side, "")))
        return next((one for one in given if one.lstrip("+-").lower() not in _ENDLESS), None)

    if stamps := keys.get("timestamps", keys.get("timestamp")):
        moments = [one.strip(" <>[]\"'") for one in re.split("[,;]", stamps)]
        return [Spell(one, one) for one in moments if one not in ("", "empty")]
    if intervals := keys.get("intervals"):
        if not (found := _INTERVAL.findall(intervals)) and "empty" not in intervals:
            raise reader.error("has intervals that cannot be read; write them as <[1, 3]; [5, 6]>.")
        return [
            Spell(time(start, "start"), time(end, "end"), None, left == "(", right == ")")
            for left, start, end, right in found
        ]
    start, end = (
        time(keys.get(side, keys.get(f"{side}open", "")), side) for side in ("start", "end")
    )
    return [Spell(start, end, None, "startopen" in keys, "endopen" in keys)]
