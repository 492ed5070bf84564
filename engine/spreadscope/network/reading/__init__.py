"""Read a network from a file or an upload: bytes, then text, then a table, then links."""

import os
from pathlib import Path
from typing import Any

from spreadscope.disk import check_files_allowed
from spreadscope.errors import SpreadscopeError
from spreadscope.network.attributes import with_node_table
from spreadscope.network.network import Network
from spreadscope.network.reading.decoding import decode
from spreadscope.network.reading.edge_list import read_edge_list
from spreadscope.network.reading.formats import refuse_other_binary, refuse_other_text
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.unpacking import read_capped, unpack
from spreadscope.schema.networks import ReaderOptions
from spreadscope.schema.parsing import parse

__all__ = ["apply_node_table", "read_bytes", "read_file", "read_network"]


def read_network(path: str | os.PathLike[str], **options: Any) -> Network:
    """The network in an edge list or a list of timed contacts.

    Options are `columns`, `header`, `separator`, `decimal`, `encoding`, `directed`, `weights`
    and `step_length`. What they leave open is guessed, and told in the network's `notes`.
    """
    job = _job(os.fspath(path), options)
    return _read(read_file(job), job)


def apply_node_table(network: Network, table: Any) -> Network:
    return network if table is None else with_node_table(network, table)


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
    return _read(data, _job(name, options))


def _job(name: str, options: dict[str, Any]) -> Job:
    return Job(name, parse(ReaderOptions, options, "network"))


def _read(data: bytes, job: Job) -> Network:
    data = unpack(data, job)
    refuse_other_binary(data, job)
    text = decode(data, job)
    refuse_other_text(text, job)
    return read_edge_list(text, job)
