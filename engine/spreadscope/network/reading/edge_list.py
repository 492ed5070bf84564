"""Make a network of a table with one link, or one timed contact, in each row."""

import unicodedata

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.errors import quoted
from spreadscope.network.attributes import with_columns
from spreadscope.network.network import Network, make_network
from spreadscope.network.reading.graphs import network_of
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.matrices import read_matrix
from spreadscope.network.reading.roles import assign_roles
from spreadscope.network.reading.splitting import split_rows
from spreadscope.network.reading.table import Table, find_table, is_matrix
from spreadscope.network.reading.times import bin_times
from spreadscope.network.reading.values import is_moment, is_number, read_numbers, read_times


def read_edge_list(text: str, job: Job) -> Network:
    if not text.strip():
        raise job.error("is empty; list one link on each line, as in 'Ann,Bob'.")
    options = job.options
    rows = split_rows(text, job)
    job.preview.extend(row[:12] for row in rows.cells[:5])
    if options.columns is None and is_matrix(rows.cells):
        return network_of(read_matrix(rows, job), job)
    table = find_table(rows, job)
    directed = _declared_direction(rows.opening_comments, job)
    roles = assign_roles(table, job)
    by_place = {place: role for role, place in roles.items()}
    job.roles.extend(by_place.get(place, "skip") for place in range(len(table.columns)))
    nodes, ends = _number_nodes(table, roles["source"], roles["target"], job)

    steps = weights = None
    if options.weight_attribute is not None:
        raise job.error("is a table, whose weight is chosen by columns; drop weight_attribute.")
    if "weight" in roles and options.weights != "ignore" and options.flatten != "once":
        weights = _read_weights(table, roles["weight"], job)
    if "time" not in roles:
        if options.step_length is not None:
            raise job.error(
                "has no column that is clearly a time, which step_length needs; "
                "name one in columns, or leave step_length out."
            )
    elif options.flatten is None:
        cells = table.columns[roles["time"]]
        times = read_times(cells, table.lines, job)
        _, steps = bin_times(times, times, job, dates=is_moment(cells[0]))
    elif options.flatten == "sum" and weights is None:
        weights = np.ones(len(ends))
    if not directed and "time" not in roles:
        _note_direction(ends, len(nodes), job)
    groups = _groups(table, job.roles, ends, job)
    network = make_network(
        nodes,
        ends,
        weights,
        contact_steps=steps,
        directed=directed,
        weight_use=options.weights,
        notes=job.notes,
    )
    return with_columns(network, groups)


def _groups(table: Table, roles: list[str], ends: Ints, job: Job) -> dict[str, list[str]]:
    """Two spare columns that always say the same of a node, as in SocioPatterns' files."""
    for place in range(len(roles) - 1):
        if roles[place : place + 2] == ["skip", "skip"]:
            cells = np.array(table.columns[place : place + 2], dtype=object).T
            groups = np.empty(ends.max() + 1, dtype=object)
            groups[ends] = cells
            if (groups[ends] == cells).all() and 1 < len(set(groups)) < len(groups):
                job.note(f"Took the nodes' groups from columns {place + 1} and {place + 2}.")
                return {"group": groups.tolist()}
    return {}


def _declared_direction(comments: list[str], job: Job) -> bool:
    """As the first comment of a KONECT or SNAP file has it."""
    first = comments[0].lower() if comments else ""
    if first.split()[:1] == ["bip"]:
        job.note(
            "The file is bipartite, but a label that occurs on both sides was read as one node."
        )
    if job.options.directed is not None:
        return job.options.directed
    declared = first.startswith(("asym ", "directed graph")) and "unordered" not in first
    if declared:
        job.note("Read the links as directed, as the file says; set directed to false otherwise.")
    return declared


def _number_nodes(table: Table, source: int, target: int, job: Job) -> tuple[list[str], Ints]:
    """The labels in order of appearance, and [row, 2] numbers into them."""
    sources, targets = table.columns[source], table.columns[target]
    index: dict[str, int] = {}
    numbers = [
        index.setdefault(label, len(index))
        for link in zip(sources, targets, strict=True)
        for label in link
    ]
    for label, number in index.items():
        if not label or "\n" in label:
            problem = (
                "has a label that runs over several lines; check its quotes."
                if label
                else "lacks one of its two nodes; complete or remove the line."
            )
            raise job.error(problem, table.lines[numbers.index(number) // 2])
    _note_lookalikes(index, job)
    words = [label for label in index if not label.isdigit()]
    if 0 < len(words) <= min(3, len(index) / 4):
        line = table.lines[numbers.index(index[words[0]]) // 2]
        job.note(f"Kept {quoted(words[0])} on line {line} as a node, though most are numbered.")
    if job.options.columns is None and _is_node_table(sources, targets):
        job.note(
            f"No label in column {source + 1} occurs twice, "
            "so this may be a table of nodes and not of links."
        )
    return list(index), np.array(numbers, dtype=np.int64).reshape(-1, 2)


def _is_node_table(sources: list[str], targets: list[str]) -> bool:
    return (
        len(sources) >= 10
        and is_number(sources[0]) != is_number(targets[0])
        and len(set(sources).difference(targets)) == len(sources)
    )


def _note_lookalikes(index: dict[str, int], job: Job) -> None:
    seen: dict[str, str] = {}
    for label in index:
        plain = unicodedata.normalize("NFKC", label).casefold().removesuffix(".0").lstrip("0")
        twin = seen.setdefault(plain, label)
        if twin != label:
            job.note(
                f"Kept {quoted(twin)} and {quoted(label)} as two nodes; "
                "spell them alike if they are one."
            )
            return


def _read_weights(table: Table, place: int, job: Job) -> Floats:
    cells = table.columns[place]
    weights = read_numbers(cells, table.lines, "weight", job)
    if job.options.weights == "probability" and (wrong := (weights < 0) | (weights > 1)).any():
        row = int(wrong.argmax())
        raise job.error(
            f"has the weight {quoted(cells[row])}, which is not a probability; "
            "keep it between 0 and 1, or set weights to 'count'.",
            table.lines[row],
        )
    if "weights" not in job.options.model_fields_set and (weights != 1).any():
        job.note("A weight counts contacts; set weights to 'ignore' or 'probability' otherwise.")
    return weights


def _note_direction(ends: Ints, size: int, job: Job) -> None:
    if "directed" in job.options.model_fields_set:
        return
    start, end = ends[ends[:, 0] != ends[:, 1]].T
    if np.isin(start * size + end, end * size + start).any():
        job.note(
            "Some links are listed in both directions, and all were read as undirected; "
            "set directed to true if direction matters."
        )
