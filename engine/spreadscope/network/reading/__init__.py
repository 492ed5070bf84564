"""Read a network from a file or an upload: bytes, then text, then a table, then links."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from spreadscope.disk import check_files_allowed
from spreadscope.errors import SpreadscopeError
from spreadscope.network.attributes import with_node_table
from spreadscope.network.network import Network
from spreadscope.network.reading.decoding import decode
from spreadscope.network.reading.edge_list import read_edge_list
from spreadscope.network.reading.formats import refuse_other_binary, refuse_other_text
from spreadscope.network.reading.graphs import network_of
from spreadscope.network.reading.job import Contents, Job
from spreadscope.network.reading.node_table import read_node_table
from spreadscope.network.reading.objects import graph_of_object
from spreadscope.network.reading.text_graphs import read_text_graph
from spreadscope.network.reading.unpacking import read_capped, unpack
from spreadscope.network.reading.xml_graphs import read_xml
from spreadscope.schema.networks import NodeFile, NodeTable, ReaderOptions
from spreadscope.schema.parsing import parse

__all__ = [
    "apply_node_table",
    "network_job",
    "read_bytes",
    "read_file",
    "read_job",
    "read_network",
    "with_node_bytes",
]

_NODES = Contents("node table", "nodes", "a label and its group or values", "Ann,nurse")


def read_network(source: Any, /, **options: Any) -> Network:
    """The network in a file, a networkx graph, a scipy sparse matrix or a data frame.

    The options are listed in docs/networks.md. What they leave open is guessed, and told in the
    network's `notes`.
    """
    if isinstance(source, str | os.PathLike):
        job = network_job(os.fspath(source), options)
        return read_job(read_file(job), job)
    if hasattr(source, "to_csv"):
        text = source.to_csv(index=False, header=list(map(str, source.columns)))
        options = {"separator": ",", "decimal": ".", "header": True, **options}
        return read_bytes(text.encode(), "data frame", **options)
    job = network_job(type(source).__name__, options)
    return apply_node_table(network_of(graph_of_object(source, job), job), job.options.node_table)


def apply_node_table(network: Network, table: NodeTable | None) -> Network:
    if table is None:
        return network
    if isinstance(table, dict):
        return with_node_table(network, table)
    form = NodeFile(file=table) if isinstance(table, str) else table
    options = form.model_dump(exclude={"file"})
    data = read_file(Job(form.file, ReaderOptions(), contents=_NODES))
    return with_node_bytes(network, data, form.file, **options)


def with_node_bytes(network: Network, data: bytes, name: str, **options: Any) -> Network:
    job = replace(network_job(name, options), contents=_NODES)
    text = _text(data, job)
    refuse_other_text(text, job)
    columns = read_node_table(text, network, job)
    return with_node_table(network.noting(*job.notes), columns)


def read_file(job: Job) -> bytes:
    check_files_allowed(job.name)
    if Path(job.name).is_dir():
        raise job.error(f"is a folder; name the file in it that lists the {job.contents.rows}.")
    try:
        with Path(job.name).open("rb") as stream:
            return read_capped(stream, job)
    except SpreadscopeError:
        raise
    except (FileNotFoundError, ValueError):
        raise job.error("does not exist; check its name and folder.") from None
    except OSError as error:
        raise job.error(f"cannot be opened ({error.strerror}); check its permissions.") from None


def read_bytes(data: bytes, name: str, /, **options: Any) -> Network:
    """As `read_network`, for an upload. `name` is used in messages, and never opened."""
    return read_job(data, network_job(name, options))


def network_job(name: str, options: Mapping[str, Any]) -> Job:
    return Job(name, parse(ReaderOptions, options, "network"))


def _text(data: bytes, job: Job) -> str:
    data = unpack(data, job)
    refuse_other_binary(data, job)
    return decode(data, job)


def read_job(data: bytes, job: Job) -> Network:
    text = _text(data, job)
    if re.match(r"(?s)\s*+(?=<).*?<(graphml|gexf)\b", text[:8192]):
        network = network_of(read_xml(text, job), job)
    elif graph := read_text_graph(text, job):
        network = network_of(graph, job)
    else:
        refuse_other_text(text, job)
        network = read_edge_list(text, job)
    return apply_node_table(network, job.options.node_table)
