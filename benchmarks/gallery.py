"""Find the source among timed contacts: the Science Gallery days of Isella et al. 2011."""

import os
import statistics
from pathlib import Path

import numpy as np

import spreadscope as ss
from benchmarks.outbreaks import Outbreak, Setting, as_observed, mark, simulate, summary
from benchmarks.report import row
from spreadscope.questions.sources import RANKERS

_SEED = 0
_DAYS = (14, 15, 16, 17)
_STEPS = 30
_DRAWN, _KEPT = 2000, 50


def _day(path: Path) -> Setting:
    """Each row is a contact of 20 seconds, and a link's weight counts those within a step."""
    times = np.loadtxt(path, usecols=0)
    step_length = float(times.max() - times.min() + 1) / _STEPS
    network = ss.read_network(path, columns=["time", "source", "target"], step_length=step_length)
    return Setting(network, transmission=0.1, recovery=0.1, steps=_STEPS)


def largest_outbreaks(folder: Path, seed: int) -> list[Outbreak]:
    days = [_day(folder / f"listcontacts_2009_07_{day}.txt") for day in _DAYS]
    random = np.random.default_rng(seed)
    outbreaks = [simulate(days[number % len(days)], random) for number in range(_DRAWN)]
    return sorted(outbreaks, key=lambda outbreak: -outbreak.size)[:_KEPT]


def main() -> None:
    folder = os.environ.get("SPREADSCOPE_DATA")
    if not folder:
        row("Science Gallery", "skipped, because SPREADSCOPE_DATA is not set")
        return
    outbreaks = largest_outbreaks(Path(folder) / "data", _SEED)
    size = statistics.fmean(outbreak.size for outbreak in outbreaks)
    row(f"The {_KEPT} largest of {_DRAWN:,} outbreaks", f"mean size {size:.1f}")
    scenarios = [as_observed(outbreak) for outbreak in outbreaks]
    for method in RANKERS:
        marks = [mark(*case, method) for case in zip(outbreaks, scenarios, strict=True)]
        row("", summary(marks, method), "26% found, rank 0.07" if method == "bp" else "")
