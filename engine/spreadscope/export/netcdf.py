"""Arrays as NetCDF 3, which xarray reads and writes through SciPy alone."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, BinaryIO

from spreadscope.errors import SpreadscopeError
from spreadscope.export.contents import Checkpoint, Contents
from spreadscope.problem.problem import Problem

if TYPE_CHECKING:
    import xarray as xr

LARGEST_ARRAY = 2**31 - 4
"""In bytes. SciPy writes an array's size as a signed 32-bit number."""


def label_bytes(labels: Iterable[str]) -> int:
    """Every label is stored at the length of the longest."""
    lengths = [len(label.encode(errors="replace")) for label in labels]
    return len(lengths) * max(lengths, default=0)


def check(problem: Problem) -> None:
    size = max(8 * math.prod(problem.shape), label_bytes(problem.network.nodes))
    if size > LARGEST_ARRAY:
        raise SpreadscopeError(
            f"The result has an array of {size / 1e9:.3g} GB, but NetCDF holds "
            f"{LARGEST_ARRAY / 1e9:.3g}; use CSV, or fewer steps."
        )


def write_netcdf(contents: Contents, stream: BinaryIO, checkpoint: Checkpoint) -> None:
    checkpoint(0)
    result = contents.result
    dataset = result.to_xarray().to_dataset()
    if result.standard_error is not None:
        dataset["standard_error"] = dataset["probability"].dims, result.standard_error
    if result.awareness is not None:
        dataset["awareness"] = ("time", "node", "level"), result.awareness
    dataset.attrs = {
        "method": result.method,
        "converged": int(result.converged),
        "warnings": "\n".join(result.warnings),
        "scenario": json.dumps(contents.scenario()),
        **{name: float(value) for name, value in result.diagnostics.items()},
    }
    if result.log_likelihood is not None:
        dataset.attrs["log_likelihood"] = result.log_likelihood
        if result.source_probability is not None:
            dataset["source_probability"] = "node", result.source_probability
    checkpoint(0.2)
    write_dataset(dataset, stream)


def write_dataset(dataset: xr.Dataset, stream: BinaryIO) -> None:
    # Through memory, since SciPy closes a stream that it is given.
    stream.write(dataset.to_netcdf(engine="scipy"))
