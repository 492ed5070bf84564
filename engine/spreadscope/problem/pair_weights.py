"""Weights on pairs of neighbours, as tables on links (Crotti and Braunstein 2023, section X)."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.network.adjacency import link_numbers
from spreadscope.problem.problem import Problem


class PairWeights(NamedTuple):
    table: Ints
    """[link]. Links without an observation share table 0, which holds ones."""
    weights: Floats
    """[table, time, receiver's state, sender's state]"""


def make_pair_weights(problem: Problem) -> PairWeights:
    times, _, states = problem.shape
    adjacency, observed = problem.network.adjacency, problem.pair_observations
    ends = np.array([(seen.partner, seen.node) for seen in observed], np.int64).reshape(-1, 2)
    inward = link_numbers(adjacency, *ends.T)
    links = np.union1d(inward, adjacency.reverse[inward])
    table = np.zeros(problem.link_count, np.int64)
    table[links] = np.arange(1, len(links) + 1)
    weights = np.ones((len(links) + 1, times, states, states))
    for link, seen in zip(inward, observed, strict=True):
        weights[table[link], seen.time] *= seen.weights
        weights[table[adjacency.reverse[link]], seen.time] *= seen.weights.T
    return PairWeights(table, weights)
