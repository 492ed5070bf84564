"""The messages of one problem, and the order in which sweeps visit its nodes."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Bools, Floats, Indices, Ints
from spreadscope.jit import kernel
from spreadscope.methods.bp.scaling import FLOOR
from spreadscope.methods.bp.signals import INFECTIOUS, make_signals
from spreadscope.methods.bp.sweep import make_spaces, update_nodes
from spreadscope.methods.bp.trajectories import make_trajectories
from spreadscope.methods.method import Control, ImpossibleEvidence
from spreadscope.network.adjacency import Adjacency
from spreadscope.network.network import Network
from spreadscope.problem.problem import Problem

_ENTRIES_PER_CALL = 5_000_000
_CLEAR_LEAD = 2.0
_FAINT = 1e-12
"""Messages start at no less, so that every zero which appears follows from this problem."""


class Sweep(NamedTuple):
    marginals: Floats
    sources: Floats
    """[node]: the probability of starting infectious, or of infection from outside."""
    log_likelihood: float
    near_floor: bool
    """Whether a link's two messages overlap so little that weights at the floor may count."""


class _Remembered(NamedTuple):
    network: Network
    table_offsets: Ints
    messages: Floats


class Propagation:
    def __init__(self, problem: Problem, control: Control) -> None:
        self._problem, self._control = problem, control
        adjacency = problem.network.adjacency
        self._signals = make_signals(problem)
        self._trajectories = make_trajectories(problem, self._signals, control)
        self._spaces = make_spaces(adjacency, self._signals, self._trajectories)
        self._outwards = _breadth_first(adjacency, problem.initial[:, INFECTIOUS])

        control.checkpoint(0.0)
        last = control.memory.get("bp")
        self.warm = (
            last is not None
            and last.network is problem.network
            and np.array_equal(last.table_offsets, self._signals.table_offsets)
        )
        if last is not None and self.warm:
            self._messages = np.maximum(last.messages, _FAINT)
        else:
            self._messages = np.empty(self._signals.table_offsets[-1])
            self.start_cold()

    def start_cold(self) -> None:
        """From neighbours that are all but silent, so that outbreaks grow only where they must."""
        self._messages.fill(_FAINT)
        ends = self._signals.table_offsets[1:]
        widths = self._signals.slots_before[self._problem.network.adjacency.reverse, -1]
        # The last row of each table is that of a signal which never comes.
        for from_end in range(1, widths.max(initial=0) + 1):
            self._messages[ends[widths >= from_end] - from_end] = 1.0

    def follow(self, sources: Floats) -> None:
        """Sweep from the likeliest source, once it is clearly ahead of the one in use.

        A sweep along the outbreak carries a change across it at once. In any other order the news
        that a source is found comes late, and the number of sources swings between 0 and many.
        """
        if sources.max() > _CLEAR_LEAD * sources[self._outwards[0]]:
            self._outwards = _breadth_first(self._problem.network.adjacency, sources)

    def sweep(self, outwards: bool, damping: float) -> Sweep:
        """Update every node once, away from the likeliest seeds or towards them."""
        problem = self._problem
        order = self._outwards if outwards else self._outwards[::-1].copy()
        turn = np.empty_like(order)
        turn[order] = np.arange(len(order))
        marginals, sources = np.empty(problem.shape), np.empty(len(order))
        log_likelihood, least_overlap = 0.0, 1.0
        for nodes in self._batches(order):
            self._control.checkpoint(turn[nodes[0]] / len(order))
            share, overlap, impossible = update_nodes(
                nodes,
                turn,
                problem.network.adjacency,
                self._signals,
                self._trajectories,
                damping,
                self._messages,
                marginals,
                sources,
                *self._spaces,
            )
            if impossible >= 0:
                raise ImpossibleEvidence(impossible)
            log_likelihood += share
            least_overlap = min(least_overlap, overlap)
        return Sweep(marginals, sources, log_likelihood, near_floor=least_overlap < 1e20 * FLOOR)

    def remember(self) -> None:
        self._control.memory["bp"] = _Remembered(
            self._problem.network, self._signals.table_offsets, self._messages.copy()
        )

    def _batches(self, order: Indices) -> list[Indices]:
        degrees = np.diff(self._problem.network.adjacency.offsets)
        batch = np.cumsum(degrees[order] + 1) * (self._problem.steps + 2) ** 2 // _ENTRIES_PER_CALL
        return np.split(order, np.flatnonzero(np.diff(batch)) + 1)


def _breadth_first(adjacency: Adjacency, sources: Floats) -> Indices:
    roots, order = np.argsort(-sources, kind="stable"), np.empty(len(sources), np.int32)
    _fill_breadth_first(adjacency, roots, np.zeros(len(roots), np.bool_), order)
    return order


@kernel
def _fill_breadth_first(adjacency: Adjacency, roots: Ints, seen: Bools, order: Indices) -> None:
    """One root for each component, so that on a forest every node follows its parent."""
    done = queued = 0
    for root in roots:
        if not seen[root]:
            seen[root], order[queued] = True, root
            queued += 1
        while done < queued:
            node = order[done]
            done += 1
            for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                neighbour = adjacency.sender[link]
                if not seen[neighbour]:
                    seen[neighbour], order[queued] = True, neighbour
                    queued += 1
