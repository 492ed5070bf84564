"""Have every kernel ready before it is first needed, and tell when one is being compiled."""

import contextlib
import os
import subprocess
import sys
import threading
from functools import cache
from typing import Any

from numba.core import event

import spreadscope as ss
from spreadscope.methods.registry import METHODS
from spreadscope.network.layout import layout

_OPENING_METHODS = ("dmp", "mc")
_SAMPLE: dict[str, Any] = {
    "network": {"edges": [[0, 1], [1, 2], [2, 0], [2, 3]]},
    "model": {"name": "sir", "transmission": 0.5, "recovery": 0.5},
    "steps": 3,
    "initial": {"seeds": [0]},
}
_OBSERVATIONS = [{"node": 2, "time": 2, "state": "I"}]


class _CompileWatch(event.Listener):
    """numba compiles under a global lock, so the depth needs none of its own."""

    depth = 0

    def on_start(self, _: object) -> None:
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth -= 1


_WATCH = _CompileWatch()
event.register("numba:compile", _WATCH)


def is_compiling() -> bool:
    return _WATCH.depth > 0


@cache
def start_warmup() -> None:
    threading.Thread(target=_warm_server, name="warmup", daemon=True).start()


def _warm_server() -> None:
    # Compiling holds the GIL, so whatever the opening picture does not need is compiled into
    # the disk cache by another process, and only loaded here.
    other = subprocess.Popen([sys.executable, "-m", __name__], stdin=subprocess.DEVNULL)
    for name in _OPENING_METHODS:
        ss.solve(ss.Scenario(**_SAMPLE, method={"name": name}))
    other.wait()
    _run_remaining_kernels()


def _run_remaining_kernels() -> None:
    forecast = ss.Scenario(**_SAMPLE)
    for name, method in METHODS.items():
        if name not in _OPENING_METHODS:
            observations = _OBSERVATIONS if method.takes_observations else []
            ss.solve(forecast.replace(method={"name": name}, observations=observations))
        if name == "bp":
            # An upload is a likelier next step than the methods that follow.
            layout(forecast.network)


if __name__ == "__main__":
    with contextlib.suppress(AttributeError, OSError):
        os.nice(19)
    _run_remaining_kernels()
