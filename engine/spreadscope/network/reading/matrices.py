"""Adjacency matrices written as tables."""

import numpy as np

from spreadscope.network.network import numbered
from spreadscope.network.reading.graphs import Graph
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.objects import graph_of_object
from spreadscope.network.reading.splitting import Rows
from spreadscope.network.reading.values import read_numbers


def read_matrix(rows: Rows, job: Job) -> Graph:
    from scipy import sparse

    cells, lines = rows.cells, rows.lines
    labels = [row[0] for row in cells[1:]]
    if cells[0][-len(labels) :] == labels and len(set(labels)) == len(labels):
        cells, lines = [row[1:] for row in cells[1:]], lines[1:]
    elif len(cells) > len(cells[-1]):
        labels, cells, lines = cells[0], cells[1:], lines[1:]
    else:
        labels = [str(node) for node in range(len(cells))]
    size = len(numbered(labels))
    if size != len(cells) or max(map(len, cells)) > size:
        raise job.error("is a matrix that is not square; give one row and one column a node.")
    places = [
        (i, j) for i, row in enumerate(cells) for j, cell in enumerate(row) if cell not in ("", "0")
    ]
    texts = [cells[i][j] for i, j in places]
    values = read_numbers(texts, [lines[i] for i, _ in places], "weight", job)
    job.note("Read the table as an adjacency matrix; set columns if it is a list of links.")
    ends = np.array(places, dtype=np.int64).reshape(-1, 2)
    graph = graph_of_object(sparse.coo_array((values, tuple(ends.T)), shape=(size, size)), job)
    graph.nodes, graph.label = {str(n): {"label": x} for n, x in enumerate(labels)}, "label"
    return graph
