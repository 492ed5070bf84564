"""Run one piece of work in this checkout and in another, each in a fresh process.

SPREADSCOPE_OTHER names the other checkout. Work on one core is timed by CPU time, which a busy
machine distorts less.
"""

import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.report import duration, ratio_target, row

HERE = Path(__file__).parents[1]


class Measured(NamedTuple):
    seconds: float
    answer: Any
    peak_bytes: int = 0


def cpu_time(work: Callable[[], Any], repeats: int = 1) -> Measured:
    """The least of the repeats."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        answer = work()
        times.append(time.process_time() - start)
    return Measured(min(times), answer)


def other_checkout() -> Path | None:
    if folder := os.environ.get("SPREADSCOPE_OTHER"):
        return Path(folder)
    row("Skipped", "set SPREADSCOPE_OTHER to a checkout to compare with")
    return None


def measure_in(checkout: Path, work: Callable[..., Measured], *arguments: object) -> Measured:
    """`work` is a function of this checkout's benchmarks, run on that checkout's packages."""
    packages = os.pathsep.join(str(checkout.resolve() / part) for part in ("engine", "explorer"))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "call")
        file.write_bytes(pickle.dumps((work, arguments)))
        command = [sys.executable, "-m", "benchmarks.beside", str(file)]
        subprocess.run(command, cwd=HERE, env=os.environ | {"PYTHONPATH": packages}, check=True)
        return Measured(*pickle.loads(file.read_bytes()))


def compare(
    what: str,
    other: Path,
    work: Callable[..., Measured],
    *arguments: object,
    target: tuple[float, float] | None = None,
    tolerance: float = 0.0,
    memory: bool = False,
) -> None:
    """Print a row with the ratio of the times, provided that the answers agree."""
    theirs, ours = (measure_in(checkout, work, *arguments) for checkout in (other, HERE))
    np.testing.assert_allclose(ours.answer, theirs.answer, rtol=0, atol=tolerance, err_msg=what)
    ratio = theirs.seconds / ours.seconds
    measured = f"{ratio:.2f}× ({duration(ours.seconds)} against {duration(theirs.seconds)})"
    if memory:
        measured += f"; {ours.peak_bytes / 1e6:.0f} against {theirs.peak_bytes / 1e6:.0f} MB"
    row(what, measured, ratio_target(ratio, *target) if target else "")


def _peak_bytes() -> int:
    """Of this process alone. On Linux, `ru_maxrss` starts from the parent's."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _serve(file: Path) -> None:
    engine = Path(str(import_module("spreadscope").__file__))
    assert str(engine.parents[1]) in os.environ["PYTHONPATH"], f"{engine} is of another checkout."
    work, arguments = pickle.loads(file.read_bytes())
    seconds, answer, _ = work(*arguments)
    file.write_bytes(pickle.dumps((seconds, answer, _peak_bytes())))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
