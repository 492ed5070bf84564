"""When a signal can pass along each link, and with what chance."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Indices, Ints
from spreadscope.methods.bp.scaling import FLOOR
from spreadscope.problem.dynamics import link_weights
from spreadscope.problem.problem import Problem

SUSCEPTIBLE, INFECTIOUS, RECOVERED = range(3)


class Signals(NamedTuple):
    """A link has one slot for each step at which it is in contact, and a last one for never.

    Its message is a table [slot of the link, slot of its reverse]. Slots follow the network and
    not the rates, so that messages stay usable when a rate changes.
    """

    slots_before: Indices
    """[link, time], up to time steps + 2. The slot for never lies at time steps + 1."""
    rate: Floats
    """[link, slot], from an infectious sender."""
    early_rate: Floats
    """[link, slot], from a susceptible sender. It has no slots if the model has no such rule."""
    table_offsets: Ints
    """[link + 1]: where each table starts in the flat array of messages."""


def make_signals(problem: Problem) -> Signals:
    dynamics = problem.dynamics
    weights, layer = link_weights(problem.network, problem.steps)
    in_contact = (weights > 0)[layer].T
    slots_before = np.zeros((problem.link_count, problem.steps + 3), dtype=np.int32)
    np.cumsum(in_contact, axis=1, out=slots_before[:, 1:-2])
    contacts = slots_before[:, -2] = slots_before[:, -3]
    slots_before[:, -1] = contacts + 1
    used = np.arange(contacts.max(initial=0)) < contacts[:, None]

    def rate_from(state: int) -> Floats:
        by_layer = np.zeros(weights.shape)
        for rule in np.flatnonzero(dynamics.by == state):
            by_layer += (1 - by_layer) * dynamics.rate[..., rule]
        by_layer[(by_layer > 0) & (by_layer < FLOOR)] = FLOOR
        by_slot = np.zeros(used.shape)
        by_slot[used] = by_layer[layer].T[in_contact]
        return by_slot

    slots = contacts.astype(np.int64) + 1
    return Signals(
        slots_before,
        rate=rate_from(INFECTIOUS),
        early_rate=rate_from(SUSCEPTIBLE) if SUSCEPTIBLE in dynamics.by else np.empty((0, 0)),
        table_offsets=np.append(0, np.cumsum(slots * slots[problem.network.adjacency.reverse])),
    )
