"""Tell when a kernel is being compiled, and how long the rest has taken."""

import time
from typing import Any

from numba.core import event


class _CompileWatch(event.Listener):  # type: ignore[misc]
    """numba compiles under a global lock, so the stack needs none of its own."""

    def __init__(self) -> None:
        self.own: list[bool] = []
        """For each compilation under way, whether it is of one of the engine's kernels."""
        self.stopwatch: tuple[float, float | None] = 0.0, None
        """The seconds that past compilations took, and when the present one began."""

    def on_start(self, compilation: Any) -> None:
        if not self.own:
            self.stopwatch = self.stopwatch[0], time.monotonic()
        # datashader compiles at every start, which says nothing of the engine's cache.
        module = getattr(compilation.data["dispatcher"].py_func, "__module__", None) or ""
        self.own.append(module.startswith("spreadscope"))

    def on_end(self, _: object) -> None:
        self.own.pop()
        if not self.own:
            self.stopwatch = time.monotonic() - time_without_compiling(), None


_WATCH = _CompileWatch()
event.register("numba:compile", _WATCH)


def is_compiling() -> bool:
    return any(_WATCH.own)


def time_without_compiling() -> float:
    """A clock that stands still meanwhile, for time limits that a first start must not use up."""
    spent, since = _WATCH.stopwatch
    return (time.monotonic() if since is None else since) - spent
