"""The chance that a link is silent, both ways, wherever the histories of its two ends say so.

It depends only on the link's rates, so links with the same rates share one table.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.problem.problem import Problem

# Multiplications and table entries between two checkpoints.
_WORK_AT_ONCE = 1e9
_ENTRIES_AT_ONCE = 1e7


def link_kinds(problem: Problem) -> Ints:
    """[link]: numbered from 0, and equal where the rates are, both ways and at every step."""
    by_link = np.moveaxis(problem.dynamics.rate, 1, 0).reshape(problem.link_count, -1)
    rows = np.ascontiguousarray(by_link).view(np.dtype((np.void, 8 * by_link.shape[1])))
    one_way = np.unique(rows.ravel(), return_inverse=True)[1]
    both_ways = one_way * len(one_way) + one_way[problem.network.adjacency.reverse]
    return np.unique(both_ways, return_inverse=True)[1].astype(np.int64)


@dataclass
class _Batch:
    """Kinds with equally many links, so that one call multiplies them all."""

    links: Ints
    """[kind, member]"""
    table: Floats
    """[kind, sender's history, receiver's history]"""


class PairTables:
    def __init__(self, problem: Problem, histories: int, checkpoint: Callable[[], None]) -> None:
        self._reverse = problem.network.adjacency.reverse
        self._checkpoint = checkpoint
        kinds = link_kinds(problem)
        in_order = np.argsort(kinds, kind="stable")
        members = np.bincount(kinds)[kinds[in_order]]
        self._batches = []
        for size in np.unique(members):
            links = in_order[members == size].reshape(-1, size)
            self._batches.append(_Batch(links, np.ones((len(links), histories, histories))))

    def deliver(self, outgoing: Floats, sent: slice) -> Floats:
        """[link, receiver's history]: the sum over the `sent` histories of weight × silence.

        outgoing[link, sender's history] holds the weights that travel against `link`.
        """
        delivered = np.empty(outgoing.shape)
        for batch in self._batches:
            table = batch.table[:, sent]
            at_once = int(_WORK_AT_ONCE / (table.size + 1)) + 1
            for first in range(0, batch.links.shape[1], at_once):
                self._checkpoint()
                links = batch.links[:, first : first + at_once]
                delivered[links] = outgoing[self._reverse[links], sent] @ table
        return delivered

    def extend(self, silence: Floats, parent: Ints, trial: Ints) -> None:
        """Go on to the next histories. silence[link, trial, the sender's trial] is of one step."""
        at_once = int(_ENTRIES_AT_ONCE / (len(parent) ** 2 + 1)) + 1
        for batch in self._batches:
            links = batch.links[:, 0]
            both_ways = silence[self._reverse[links]] * silence[links].transpose(0, 2, 1)
            both_ways = np.ascontiguousarray(both_ways)
            longer = np.empty((len(links), len(parent), len(parent)))
            for first in range(0, len(links), at_once):
                self._checkpoint()
                kinds = slice(first, first + at_once)
                _extend(batch.table[kinds], both_ways[kinds], parent, trial, longer[kinds])
            batch.table = longer


@kernel
def _extend(table: Floats, silence: Floats, parent: Ints, trial: Ints, longer: Floats) -> None:
    for kind in range(len(table)):
        for sent in range(len(parent)):
            so_far, now = table[kind, parent[sent]], silence[kind, trial[sent]]
            for received in range(len(parent)):
                longer[kind, sent, received] = so_far[parent[received]] * now[trial[received]]
