"""GraphML and GEXF. networkx fails on dynamic GEXF, and its parser expands entities."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from spreadscope.limits import MAX_VALUES, MAX_XML_DEPTH
from spreadscope.network.reading.graphs import Graph, Record
from spreadscope.network.reading.job import Job


def read_xml(text: str, job: Job) -> Graph:
    root = _tree(text, job)
    graph = Graph()
    header = next(root.iter("graph"), root)
    default = header.get("edgedefault") or header.get("defaultedgetype")
    if root.tag == "gexf":
        graph.label, graph.timed = "label", True
    names = {key.get("id", ""): key.get("attr.name", "") for key in root.iter("key")}
    titles = {
        (group.get("class"), one.get("id", "")): one.get("title", "")
        for group in root.iter("attributes")
        for one in group
    }
    defaults = {
        (key.get("for"), key.get("attr.name", "")): key.findtext("default", "")
        for key in root.iter("key")
        if key.find("default") is not None
    }

    def record(element: Element) -> Record:
        found: Record = {name: text for (on, name), text in defaults.items() if on == element.tag}
        found |= {key: element.get(key) for key in ("label", "weight") if element.get(key)}
        for data in element.findall("data"):
            found[names.get(data.get("key", ""), "")] = (data.text or "").strip() or None
        for value in element.findall("attvalues/attvalue"):
            if not _span(value):
                key = value.get("for") or value.get("id", "")
                found[titles.get((element.tag, key), key)] = value.get("value")
        for position in element.findall("position"):
            found |= {axis: position.get(axis) for axis in "xy"}
        return {name: value for name, value in found.items() if name}

    graph.nodes = {node.get("id", ""): record(node) for node in root.iter("node")}
    kinds = {"true": "directed", "false": "undirected"}
    edges = [
        (edge, edge.get("type", kinds.get(edge.get("directed", ""), default)) == "directed")
        for edge in root.iter("edge")
    ]
    graph.directed = any(directed for _, directed in edges)
    for edge, directed in edges:
        start, end, about = edge.get("source"), edge.get("target"), record(edge)
        if not start or not end:
            raise job.error("has an edge without a source or a target; complete or remove it.")
        spans = [
            {**_span(value), "weight": value.get("value")}
            for value in edge.findall("attvalues/attvalue")
            if _span(value) and titles.get(("edge", value.get("for", "")), "").lower() == "weight"
        ] or [_span(spell) for spell in edge.findall("spells/spell")]
        for span in spans or [_span(edge)]:
            graph.links.append((start, end, about | span))
            if graph.directed and not directed and job.options.directed is not False:
                graph.links.append((end, start, about | span))
    return graph


def _span(element: Element) -> Record:
    moment = element.get("timestamp")
    times = {key: element.get(key, element.get(f"{key}open", moment)) for key in ("start", "end")}
    return {key: time for key, time in times.items() if time}


def _tree(text: str, job: Job) -> Element:
    """Without namespaces, which differ between versions and programs."""
    if text.count("<") > MAX_VALUES:
        raise job.error(f"has more than {MAX_VALUES:,} tags; {job.contents.save_as_csv}")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end"), None, True):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MAX_XML_DEPTH:
                raise job.error(f"nests more than {MAX_XML_DEPTH} deep; export it again.")
    except DefusedXmlException:
        raise job.error("has a DOCTYPE or entities, which are not read; remove them.") from None
    except ParseError as error:
        raise job.error("is not valid XML; export it again.", error.position[0]) from None
    root: Element = element
    return root
