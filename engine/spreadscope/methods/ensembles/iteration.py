"""What the two ways of iterating MPBP on an ensemble share."""

from typing import NamedTuple

from spreadscope.arrays import Floats, Ints
from spreadscope.network.ensemble import Ensemble

_RARE = 1e-7


class Degrees(NamedTuple):
    values: Ints
    of_nodes: Floats
    at_link_end: Floats


def common_degrees(ensemble: Ensemble) -> Degrees:
    """Without those too rare to matter, which are often the dearest."""
    kept = (ensemble.probabilities > _RARE) | (ensemble.at_link_end > _RARE)
    of_nodes, at_link_end = ensemble.probabilities[kept], ensemble.at_link_end[kept]
    return Degrees(
        ensemble.degrees[kept], of_nodes / of_nodes.sum(), at_link_end / (at_link_end.sum() or 1)
    )


class Correlations(NamedTuple):
    pairs: Floats
    """[time, state, neighbour's state], up to a factor."""
    second_moments: Floats
    """[time, time]"""


class Iteration(NamedTuple):
    marginals: Floats
    """[time, state], which truncation may have taken below 0."""
    log_likelihood: float
    discarded: float
    bond: int
    change: float
    converged: bool
    standard_error: Floats
    log_likelihood_error: float = 0.0
    correlations: Correlations | None = None
    is_stuck: bool = False
    """Only truncation still moves the marginals, so this iteration is the last."""
