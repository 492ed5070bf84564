"""Find the source on the 4-regular graph of 1,000 nodes, as in Altarelli et al. 2014, fig. 2."""

import statistics

import numpy as np

import spreadscope as ss
from benchmarks.outbreaks import Outbreak, Setting, as_observed, mark, simulate, summary
from benchmarks.report import row
from spreadscope.questions.sources import RANKERS

_SEED = 0
_STEPS = 10
_TARGETS = {0.5: "75% found", 0.6: "over 47% found"}


def _spreading_outbreak(setting: Setting, random: np.random.Generator) -> Outbreak:
    """One that never leaves its source is drawn again, since it would flatter every ranker."""
    while (outbreak := simulate(setting, random)).size == 1:
        pass
    return outbreak


def _point(what: str, setting: Setting, count: int, unobserved: float, target: str) -> None:
    random = np.random.default_rng(_SEED)
    outbreaks = [_spreading_outbreak(setting, random) for _ in range(count)]
    nodes = len(setting.network.nodes)
    scenarios = [
        as_observed(outbreak, random.permutation(nodes)[round(unobserved * nodes) :])
        for outbreak in outbreaks
    ]
    size = statistics.fmean(outbreak.size for outbreak in outbreaks)
    row(what, f"{count} outbreaks of mean size {size:.1f}")
    for method in RANKERS:
        marks = [mark(*case, method) for case in zip(outbreaks, scenarios, strict=True)]
        row("", summary(marks, method), target if method == "bp" else "")


def main() -> None:
    network = ss.Scenario(
        network={"sample": "regular"}, model={"name": "si", "transmission": 0}, steps=0
    ).network
    for transmission in (0.3, 0.4, 0.5, 0.6):
        _point(
            f"Transmission {transmission}, recovery 0.5, all observed",
            Setting(network, transmission, 0.5, _STEPS),
            count=200,
            unobserved=0,
            target=_TARGETS.get(transmission, ""),
        )
    for unobserved in (0, 0.2, 0.4, 0.6):
        _point(
            f"Transmission 0.5, recovery 1, {unobserved:.0%} unobserved",
            Setting(network, 0.5, 1, _STEPS),
            count=100,
            unobserved=unobserved,
            target="over 70% found",
        )
