"""XML as a stream, in which a node or a link is forgotten as soon as it is read."""

import contextlib
import re
from collections.abc import Iterator
from itertools import chain, groupby
from operator import attrgetter, itemgetter
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from spreadscope.limits import MAX_XML_DEPTH, MAX_XML_PARTS
from spreadscope.network.reading.reader import Reader

_CHUNK = 2**15
_TAG, _KEYS = attrgetter("tag"), attrgetter("attrib")
_ENDS, _CHILDREN = itemgetter("source", "target"), itemgetter(slice(None))
_CONTAINERS = frozenset(("graphml", "gexf", "graph", "nodes", "edges"))

Siblings = tuple[list[Element], list[Element]]
"""Elements with one tag that follow one another, and those around them from the root inwards."""


def elements(text: str, reader: Reader) -> Iterator[Siblings]:
    """The finished children of containers, without namespaces, of the file's first graph only."""
    chunks = filter(None, _started_by_chunk(text, reader))
    opening = next(chunks)
    root, held = opening[0], 0
    graphs: dict[Element, None] = {}
    for started in chain([opening], chunks):
        graphs |= dict.fromkeys(root.findall("graph"))
        if len(graphs) > 1:
            reader.note("Read only the first of the file's graphs.")
            del root[list(root).index(list(graphs)[1]) :]
            break
        held += len(started)
        for siblings in _take_finished([root], reader, is_open=True):
            held = 0
            yield siblings
        if held > MAX_XML_PARTS:
            raise reader.too_many(MAX_XML_PARTS, "tags in one node or link")
    yield from _take_finished([root], reader, is_open=False)
    if not graphs:
        raise reader.error("is XML without a graph; export it again.")


def _take_finished(around: list[Element], reader: Reader, is_open: bool) -> Iterator[Siblings]:
    """From within the last of `around`. While that is open, its last child may be unfinished."""
    _check_depth(len(around), reader)
    parent = around[-1]
    if parent.tag in _CONTAINERS:
        finished = parent[:-1] if is_open else parent[:]
        del parent[: len(finished)]
        for _, group in groupby(finished, _TAG):
            siblings = list(group)
            if not _hold_containers(siblings, len(around) + 1, reader):
                yield siblings, around
                continue
            for child in siblings:
                yield from _take_finished([*around, child], reader, is_open=False)
                yield [child], around
    elif not is_open:
        for child in parent:
            yield from _take_finished([*around, child], reader, is_open=False)
    if is_open and len(parent):
        yield from _take_finished([*around, parent[-1]], reader, is_open=True)


def _hold_containers(level: list[Element], depth: int, reader: Reader) -> bool:
    """Whether any of these elements is a container, or has one at any depth."""
    while level and _CONTAINERS.isdisjoint(map(_TAG, level)):
        _check_depth(depth, reader)
        level, depth = children_of(level), depth + 1
    return bool(level)


def _check_depth(depth: int, reader: Reader) -> None:
    if depth > MAX_XML_DEPTH:
        raise reader.error(f"nests over {MAX_XML_DEPTH} levels deep; export it again.")


def children_of(parents: list[Element]) -> list[Element]:
    # A slice is quicker to go through than the element itself.
    return list(chain.from_iterable(map(_CHILDREN, filter(len, parents))))


class _LocalNames(dict[str, str]):
    def __missing__(self, tag: str) -> str:
        return self.setdefault(tag, tag.rpartition("}")[2])


def ends_of(links: list[Element], reader: Reader) -> list[str]:
    """The source and the target of each in turn."""
    try:
        return list(chain.from_iterable(map(_ENDS, map(_KEYS, links))))
    except KeyError:
        raise reader.error(
            "has an edge without a source or a target; complete or remove it."
        ) from None


def identifiers_of(nodes: list[Element], reader: Reader) -> list[str]:
    try:
        return [node.attrib["id"] for node in nodes]
    except KeyError:
        raise reader.error("has a node without an id; give it one.") from None


def _started_by_chunk(text: str, reader: Reader) -> Iterator[list[Element]]:
    first = len(re.match(r"\s*", text)[0])  # type: ignore[index]
    parser: Any = XMLPullParser(("start",))
    local_names = _LocalNames()

    def started() -> list[Element]:
        new = [element for _, element in parser.read_events()]
        for element in new:
            element.tag = local_names[element.tag]
        return new

    try:
        _refuse_entities(text, first, reader)
        for start in range(first, len(text), _CHUNK):
            reader.on_progress(start / len(text))
            parser.feed(text[start : start + _CHUNK])
            yield started()
        parser.close()
        yield started()
    except ParseError as error:
        cause = str(error).partition(":")[0]
        raise reader.error(
            f"is not valid XML ({cause}); export it again.", error.position[0]
        ) from None


class _RootReached(Exception):
    pass


class _Prologue:
    def start(self, *_: object) -> None:
        raise _RootReached


def _refuse_entities(text: str, first: int, reader: Reader) -> None:
    """They can swell or name files. Only the part before the root element can declare any."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    parser = DefusedXMLParser(target=_Prologue())
    try:
        with contextlib.suppress(_RootReached):
            for start in range(first, len(text), _CHUNK):
                parser.feed(text[start : start + _CHUNK])
            parser.close()
    except DefusedXmlException:
        raise reader.error("declares XML entities, which are not read; remove them.") from None
