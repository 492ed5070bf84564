"""An infinite random network, known only by the distribution of its degrees."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spreadscope.arrays import Floats, Ints

TYPICAL = "typical"
"""The label of an ensemble's only node."""

_NEGLIGIBLE = 1e-14


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The configuration model: links are as random as the degrees allow."""

    degrees: Ints
    """[degree class], rising."""
    probabilities: Floats
    """[degree class], all above 0."""
    sample_nodes: int
    sample_networks: int
    """The fewest over which Monte Carlo spreads its runs."""
    population: int | None
    """The messages of population dynamics. None leaves the choice to MPBP."""
    seed: int
    summary: str
    keys: Mapping[str, Any]
    """As a scenario gives it."""

    @property
    def mean_degree(self) -> float:
        return float(self.degrees @ self.probabilities)

    @property
    def at_link_end(self) -> Floats:
        """[degree class]: the distribution of a neighbour's degree, or zeros without links."""
        ends: Floats = self.degrees * self.probabilities / (self.mean_degree or 1)
        return ends

    def draw_links(self, nodes: int, random: np.random.Generator) -> Ints:
        """[link, 2], with the few self-loops and repeats that pairing at random leaves."""
        ends = random.permutation(
            np.repeat(np.arange(nodes), self.degrees[stratified(self.probabilities, nodes, random)])
        )
        return ends[: len(ends) // 2 * 2].reshape(-1, 2)


def stratified(probabilities: Floats, count: int, random: np.random.Generator) -> Ints:
    """Sorted draws, in which each outcome comes up as often as expected, to within one."""
    quantiles = (np.arange(count) + random.random()) / count
    return np.searchsorted(probabilities.cumsum()[:-1], quantiles, side="right")


def poisson_degrees(mean: float) -> dict[int, float]:
    """Not from `scipy.stats`, which takes longer to import than most ensembles take to solve."""
    if mean == 0:
        return {0: 1.0}
    chances = {
        degree: math.exp(degree * math.log(mean) - mean - math.lgamma(degree + 1))
        for degree in range(int(mean + 10 * math.sqrt(mean)) + 20)
    }
    return {degree: chance for degree, chance in chances.items() if chance > _NEGLIGIBLE}
