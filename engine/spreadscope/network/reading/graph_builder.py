"""Nodes and links as a file lists them, gathered by column so that millions fit in memory."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from operator import not_
from typing import Any, NamedTuple

from spreadscope.limits import (
    MAX_ATTRIBUTES,
    MAX_CELLS,
    MAX_LINKS,
    MAX_NODES,
    MAX_SPELLS,
    MAX_VALUES,
)
from spreadscope.network.attributes import plain_cells
from spreadscope.network.reading.reader import Reader

_ALWAYS_KEPT = ("label", "name", "x", "y", "weight", "value", "layer", "time", "start", "end")


class Spell(NamedTuple):
    """When a link is there. Without a start or an end, that is the first or the last time."""

    start: str | None
    end: str | None
    weight: str | None = None
    excludes_start: bool = False
    excludes_end: bool = False


class Records:
    """Attributes by name, with a cell for each row."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._columns: dict[str, list[Any]] = {}
        self._values = 0
        self.surplus: str | None = None
        """The first name for which there was no room."""

    def put(self, row: int, record: Mapping[str, Any]) -> None:
        for name, cell in record.items():
            self.put_from(row, name, (cell,))

    def put_from(self, row: int, name: str, cells: Sequence[Any]) -> None:
        if (column := self._columns.get(name)) is None:
            if len(self._columns) >= MAX_ATTRIBUTES and name not in _ALWAYS_KEPT:
                self.surplus = self.surplus or name
                return
            column = self._columns[name] = []
        if len(column) != row:
            self._check_cells(row)
            column += [None] * (row - len(column))
        column[row : row + len(cells)] = cells
        self._values += len(cells)
        if self._values > MAX_VALUES:
            raise self._reader.too_many(MAX_VALUES, "values")

    def columns(self, rows: int) -> dict[str, list[Any]]:
        self._check_cells(rows)
        for column in self._columns.values():
            column += [None] * (rows - len(column))
        return self._columns

    def _check_cells(self, rows: int) -> None:
        if rows * len(self._columns) > MAX_CELLS:
            raise self._reader.too_many(MAX_CELLS, "cells of attributes")


class Graph:
    def __init__(self, reader: Reader, directed: bool | None = None) -> None:
        self._reader = reader
        self.directed = directed
        self.declared: dict[Any, int] = {}
        """By identifier, each node's row of `nodes`."""
        self.mentioned: dict[Any, int] = defaultdict(count().__next__)
        """By identifier, the numbers in `ends`. A link may come before its nodes."""
        self.ends = array("i")
        self.two_way = array("b")
        self.nodes, self.links, self.spells = Records(reader), Records(reader), Records(reader)
        self.spell_links = array("i")
        self.weights_are_totals = False
        """Over a link's spells, and not its strength throughout them."""
        self.ends_count = False
        """Whether a spell includes its end, where times count steps or days."""
        self.has_whole_times = False
        self.description = ""
        """What an export of Spreadscope's says of its network."""

    @classmethod
    def of_networkx(cls, source: Any, reader: Reader) -> "Graph":
        graph = cls(reader, source.is_directed())
        for node, record in source.nodes(data=True):
            graph.add_node(node, plain_cells(record))
        for start, end, record in source.edges(data=True):
            graph.add_link(start, end, plain_cells(record))
        return graph

    def add_node(self, identifier: Any, record: Mapping[str, Any]) -> None:
        row = self.declared.setdefault(identifier, len(self.declared))
        if row >= MAX_NODES:
            raise self._reader.too_many(MAX_NODES, "nodes")
        self.nodes.put(row, record)

    def add_nodes(self, identifiers: list[Any], columns: Mapping[str, list[Any]]) -> None:
        row, fresh = len(self.declared), set(identifiers)
        if len(fresh) < len(identifiers) or not self.declared.keys().isdisjoint(fresh):
            for identifier, *cells in zip(identifiers, *columns.values(), strict=True):
                self.add_node(identifier, dict(zip(columns, cells, strict=True)))
            return
        self.declared.update(zip(identifiers, count(row)))
        self._check_size()
        for name, cells in columns.items():
            self.nodes.put_from(row, name, cells)

    def add_link(
        self,
        start: Any,
        end: Any,
        record: Mapping[str, Any],
        spells: Iterable[Spell] = (),
        is_arc: bool | None = None,
    ) -> None:
        """`is_arc` is for formats in which each link has a direction or none."""
        row = len(self.two_way)
        self.ends.extend((self.mentioned[start], self.mentioned[end]))
        self.two_way.append(is_arc is False)
        if is_arc:
            self.directed = True
        if record:
            self.links.put(row, record)
        for spell in spells:
            given = {key: cell for key, cell in zip(Spell._fields, spell, strict=True) if cell}
            self.spells.put(len(self.spell_links), given)
            self.spell_links.append(row)
            if len(self.spell_links) > MAX_SPELLS:
                raise self._reader.too_many(MAX_SPELLS, "spells or contacts")
        self._check_size()

    def add_links(
        self, ends: list[Any], columns: Mapping[str, list[Any]], are_arcs: list[bool]
    ) -> None:
        """Many without spells. `ends` has the start and the end of each in turn."""
        row = len(self.two_way)
        self.ends.fromlist(list(map(self.mentioned.__getitem__, ends)))
        self.two_way.frombytes(bytes(map(not_, are_arcs)))
        if any(are_arcs):
            self.directed = True
        for name, cells in columns.items():
            if cells.count(None) < len(cells):
                self.links.put_from(row, name, cells)
        self._check_size()

    def _check_size(self) -> None:
        if len(self.two_way) > MAX_LINKS:
            raise self._reader.too_many(MAX_LINKS, "links")
        if max(len(self.mentioned), len(self.declared)) > MAX_NODES:
            raise self._reader.too_many(MAX_NODES, "nodes")
