"""Make a network of nodes and links with attributes, whichever format they came in."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import choices, listed, quoted
from spreadscope.network.attributes import columns_of, with_columns
from spreadscope.network.network import Network, make_network, numbered
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.times import bin_times
from spreadscope.network.reading.values import is_moment, is_number, read_times

Record = dict[str, Any]


@dataclass
class Graph:
    nodes: dict[str, Record] = field(default_factory=dict)
    links: list[tuple[str, str, Record]] = field(default_factory=list)
    directed: bool = False
    timed: bool = False
    """Whether the links' `start` and `end` are times."""
    label: str | None = None
    """The attribute that names a node in place of its id."""


def network_of(graph: Graph, job: Job) -> Network:
    options = job.options
    index = numbered(list(graph.nodes))
    ids = [index.setdefault(end, len(index)) for link in graph.links for end in link[:2]]
    ends = np.array(ids, dtype=np.int64).reshape(-1, 2)
    about_nodes = columns_of([graph.nodes.get(node, {}) for node in index])
    labels = list(index)
    if graph.label and (names := about_nodes.pop(graph.label, None)):
        if None not in names and len(set(map(str, names))) == len(names):
            labels = list(map(str, names))
        else:
            job.note("Named the nodes by their ids, since labels are missing or repeated.")
    job.preview.extend([labels[start], labels[end]] for start, end in ends[: 5 - len(job.preview)])
    about_links = columns_of([link[2] for link in graph.links])
    spans = [about_links.pop(key, [None] * len(ends)) for key in ("start", "end") if graph.timed]
    weights, steps = _weights(about_links, job), None
    if spans and any(map(any, spans)):
        if options.flatten is None:
            starts, stops, dates = _spans(spans, job)
            rows, steps = bin_times(starts, stops, job, dates=dates)
            job.note("A link acts in each step from its start up to, but not at, its end.")
            ends, weights = ends[rows], None if weights is None else weights[rows]
        elif options.flatten == "once":
            weights = None
        elif weights is None:
            weights = np.ones(len(ends))
    elif options.step_length is not None:
        raise job.error("has no times, which step_length needs; leave step_length out.")
    if graph.directed and options.directed is None:
        job.note("Read the links as directed; set directed to false to ignore direction.")
    network = make_network(
        labels,
        ends,
        weights,
        contact_steps=steps,
        directed=graph.directed if options.directed is None else options.directed,
        weight_use=options.weights,
        notes=job.notes,
    )
    return with_columns(network, about_nodes)


def _spans(spans: list[list[Any]], job: Job) -> tuple[Floats, Floats, bool]:
    """A missing start is the first time in the file, and a missing end the last."""
    texts = list(dict.fromkeys(cell for column in spans for cell in column if cell))
    times = dict(zip(texts, read_times(texts, [None] * len(texts), job).tolist(), strict=True))
    starts, stops = (
        np.array([times.get(cell, open_end) for cell in column])
        for column, open_end in zip(spans, (min(times.values()), max(times.values())), strict=True)
    )
    return starts, np.maximum(starts, stops), is_moment(texts[0])


def _weights(columns: dict[str, list[Any]], job: Job) -> Floats | None:
    name = job.options.weight_attribute
    if columns:
        job.offers["weight_attribute"] = list(columns)
    if job.options.weights == "ignore":
        return None
    if name is None:
        name = next((key for key in columns if key.lower() == "weight"), None)
    elif name not in columns:
        way_out = choices(name, list(columns)) if columns else "leave weight_attribute out."
        raise job.error(f"has no link attribute {quoted(name)}; {way_out}")
    if name is None:
        if others := [quoted(key) for key in columns if is_number(str(columns[key][0]))]:
            job.note(f"Used no weights; set weight_attribute to {listed(others)} to use them.")
        return None
    job.note(f"Took the link attribute {quoted(name)} as the weight, and 1 where it is missing.")
    try:
        return np.array([1.0 if cell is None else float(cell) for cell in columns[name]])
    except (ValueError, OverflowError):
        raise job.error(
            f"has a {quoted(name)} that is not a number; correct it, or set weights to 'ignore'."
        ) from None


def graph_of_networkx(source: Any) -> Graph:
    numbered([str(node) for node in source])
    return Graph(
        {str(node): record for node, record in source.nodes(data=True)},
        [(str(start), str(end), record) for start, end, record in source.edges(data=True)],
        source.is_directed(),
    )
