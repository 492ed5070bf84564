"""Find the source among timed contacts: the Science Gallery days of Isella et al. 2011."""

import os
import statistics
from pathlib import Path

import numpy as np

import spreadscope as ss
from benchmarks.outbreaks import Mark, Outbreak, Setting, as_observed, mark, simulate, summary
from benchmarks.report import row
from spreadscope.questions.sources import RANKERS

_SEEDS = range(4)
"""On one draw of 50 outbreaks, the share found has a standard error of 6 points."""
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
    marks: dict[str, list[Mark]] = {method: [] for method in RANKERS}
    for seed in _SEEDS:
        outbreaks = largest_outbreaks(Path(folder) / "data", seed)
        for outbreak in outbreaks:
            scenario = as_observed(outbreak)
            for method in RANKERS:
                marks[method].append(mark(outbreak, scenario, method))
        size = statistics.fmean(outbreak.size for outbreak in outbreaks)
        what = f"Draw {seed}: the {_KEPT} largest of {_DRAWN:,} outbreaks, of mean size {size:.1f}"
        row(what, summary(marks["bp"][-_KEPT:], "bp"))
    for method in RANKERS:
        target = "26% found, rank 0.07" if method == "bp" else ""
        row("All draws", summary(marks[method], method), target)
