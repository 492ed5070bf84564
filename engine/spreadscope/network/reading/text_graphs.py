"""GML, Pajek, Matrix Market, node-link JSON and networkx's edge lists. Nothing is evaluated."""

import io
import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from spreadscope.errors import SpreadscopeError
from spreadscope.limits import MAX_JSON_DEPTH, MAX_VALUES
from spreadscope.network.network import check_size
from spreadscope.network.reading.formats import text_format
from spreadscope.network.reading.graphs import Graph, graph_of_networkx
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.objects import graph_of_object
from spreadscope.network.reading.splitting import SPACES, split_line
from spreadscope.network.reading.values import is_number


def read_text_graph(text: str, job: Job) -> Graph | None:
    """None if the text is in none of these formats."""
    import networkx as nx

    kind = text_format(text)
    if kind not in _READERS:
        return None
    if sum(map(text.count, ",[{\n")) > MAX_VALUES:
        raise job.error(f"has more than {MAX_VALUES:,} values; {job.contents.save_as_csv}")
    try:
        return _READERS[kind](text, job)
    except SpreadscopeError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, nx.NetworkXError):
        raise job.error(
            f"is {kind}, but damaged or not a network; "
            f"export it again, or {job.contents.save_as_csv}"
        ) from None


def _gml(text: str, job: Job) -> Graph:
    import networkx as nx

    # networkx refuses undeclared parallel links, and splits 1e-05 in three.
    if not re.search(r"\bmultigraph\s", text):
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    text = re.sub(r'("[^"]*")|(?<=\s)(-?\d+)(?=[eE][-+]?\d)', lambda m: m[1] or f"{m[2]}.0", text)
    graph = graph_of_networkx(nx.parse_gml(text, label="id"))
    graph.label = "label"
    for record in graph.nodes.values():
        record |= {k: v for k, v in record.get("graphics", {}).items() if k in ("x", "y")}
    return graph


def _json(text: str, job: Job) -> Graph:
    signs = np.frombuffer(re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]++', "", text).encode(), np.uint8)
    if np.cumsum(np.where(np.isin(signs, list(b"[{")), 1, -1)).max() > MAX_JSON_DEPTH:
        raise job.error(f"nests more than {MAX_JSON_DEPTH} deep; export it as node-link JSON.")
    data = json.loads(text, parse_int=str, parse_float=str)
    graph = Graph(directed=data.get("directed") is True)
    for place, node in enumerate(data.get("nodes", [])):
        graph.label = graph.label if "id" in node else "name"
        graph.nodes[str(node.pop("id", place))] = node
    if len(graph.nodes) < len(data.get("nodes", [])):
        raise job.error("has two nodes with one id; give each its own.")
    for link in data["links" if "links" in data else "edges"]:
        graph.links.append((str(link.pop("source")), str(link.pop("target")), link))
    if graph.nodes and any(end not in graph.nodes for link in graph.links for end in link[:2]):
        raise job.error("has links to ids that are not among its nodes; add those nodes.")
    return graph


def _pajek(text: str, job: Job) -> Graph:
    graph, section = Graph(label="label"), ""
    undirected: list[tuple[str, str, dict[str, Any]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        row = split_line(content, SPACES)
        if not row or row[0].startswith("%"):
            continue
        if row[0].startswith("*"):
            section = row[0].lower()
            if section == "*vertices" and not graph.nodes:
                check_size(int(row[1]), 0)
                graph.nodes = {str(n): {"label": str(n)} for n in range(1, int(row[1]) + 1)}
            elif section not in ("*network", "*arcs", "*edges", "*arcslist", "*edgeslist"):
                raise job.error("starts a section that is not read; remove that section.", line)
        elif section == "*vertices":
            drawn = len(row) > 3 and all(map(is_number, row[2:4]))
            names = ("label", "x", "y") if drawn else ("label",)
            graph.nodes[row[0]] |= dict(zip(names, row[1:], strict=False))
        else:
            many = section.endswith("list")
            about = {"weight": row[2]} if not many and row[2:] and is_number(row[2]) else {}
            for end in row[1:] if many else [row[1]]:
                if row[0] not in graph.nodes or end not in graph.nodes:
                    raise job.error("names a vertex that *Vertices lacks; correct it.", line)
                (graph.links if "arcs" in section else undirected).append((row[0], end, about))
    graph.directed = bool(graph.links)
    if graph.directed and job.options.directed is not False:
        undirected += [(end, start, about) for start, end, about in undirected]
    graph.links += undirected
    return graph


def _matrix_market(text: str, job: Job) -> Graph:
    from scipy import sparse

    banner = text.lstrip().partition("\n")[0].lower().split()
    sizes, _, body = re.sub(r"(?m)^%.*", "", text).strip().partition("\n")
    size, width, count = map(int, sizes.split())
    check_size(max(size, width), count)
    entries = np.loadtxt(io.StringIO(body), ndmin=2) if body else np.empty((0, 2))
    ends = entries[:, :2] - 1
    if len(entries) != count or entries.shape[1] > 3 or not ((ends >= 0) & (ends < size)).all():
        raise ValueError
    values = entries[:, 2] if entries.shape[1] == 3 else np.ones(count)
    matrix: Any = sparse.coo_array((values, tuple(ends.astype(int).T)), shape=(size, width))
    graph = graph_of_object(matrix + matrix.T if "symmetric" in banner else matrix, job)
    graph.nodes, graph.label = {n: {"label": int(n) + 1} for n in graph.nodes}, "label"
    return graph


def _attribute_list(text: str, job: Job) -> Graph:
    graph = Graph()
    for line, content in enumerate(text.split("\n"), 1):
        if not content.strip() or content.startswith("#"):
            continue
        ends, _, about = content.partition("{")
        labels = split_line(ends, ends[-1] if about and ends[-1:] in tuple(",;\t") else SPACES)
        if len(labels) != 2:
            raise job.error("does not start with two labels; quote those with spaces.", line)
        pairs = re.findall(r"'(\w+)': (?:np\.\w+\()?([^,})]*)", about)
        graph.links.append((labels[0], labels[1], dict(pairs)))
    return graph


_READERS: dict[str | None, Callable[[str, Job], Graph]] = {
    "GML": _gml,
    "JSON": _json,
    "Pajek": _pajek,
    "Matrix Market": _matrix_market,
    "a networkx edge list with attributes": _attribute_list,
}
