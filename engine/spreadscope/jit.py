"""The one compilation policy for kernels.

Kernels release the GIL and are run on threads. `parallel=True` is not an option: on numba's
workqueue layer two concurrent callers abort the process.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Dividing by zero gives inf or NaN, as in numpy, which lets loops with a division vectorise.
_POLICY = {"nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a module-level function over plain arrays, and cache it on disk."""
    return cast(Function, numba.njit(function, cache=True, **_POLICY))


def inlined(function: Function) -> Function:
    """A small piece of a kernel's inner loop, where a call would cost more than the work."""
    return cast(Function, numba.njit(function, forceinline=True, **_POLICY))
