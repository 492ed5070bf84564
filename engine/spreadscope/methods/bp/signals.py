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
    not the rates, so that messages stay usable when a rate or an intervention changes.
    """

    slots_before: Indices
    """[link, time], up to time steps + 2. The slot for never lies at time steps + 1."""
    rate: Floats
    """[link, slot], from an infectious sender."""
    young_rate: Floats
    """[link, infected, k], in place of `rate` for the first few slots from that time on.

    It has no slots unless transmission depends on the time since infection.
    """
    early_rate: Floats
    """[link, slot], from a susceptible sender. It has no slots if the model has no such rule."""
    table_offsets: Ints
    """[link + 1]: where each table starts in the flat array of messages."""


def make_signals(problem: Problem) -> Signals:
    dynamics = problem.staged.dynamics
    weights, layer = link_weights(problem.network, problem.steps)
    in_contact = (weights > 0)[layer].T
    slots_before = np.zeros((problem.link_count, problem.steps + 3), dtype=np.int32)
    np.cumsum(in_contact, axis=1, out=slots_before[:, 1:-2])
    contacts = slots_before[:, -2] = slots_before[:, -3]
    slots_before[:, -1] = contacts + 1
    used = np.arange(contacts.max(initial=0)) < contacts[:, None]

    def rate_from(state: int) -> Floats:
        by_layer = np.zeros(dynamics.rate.shape[:2])
        for rule in np.flatnonzero(dynamics.by == state):
            by_layer += (1 - by_layer) * dynamics.rate[..., rule]
        by_layer[(by_layer > 0) & (by_layer < FLOOR)] = FLOOR
        by_slot = np.zeros(used.shape)
        by_slot[used] = by_layer[dynamics.layer].T[in_contact]
        return by_slot

    ages = len(problem.ages.by_parameter.get("transmission", [0])) if problem.ages else 1
    by_age = [rate_from(INFECTIOUS + age) for age in range(ages)]
    slots = contacts.astype(np.int64) + 1
    return Signals(
        slots_before,
        rate=by_age[-1],
        young_rate=_young_rates(by_age, slots_before),
        early_rate=rate_from(SUSCEPTIBLE) if SUSCEPTIBLE in dynamics.by else np.empty((0, 0)),
        table_offsets=np.append(0, np.cumsum(slots * slots[problem.network.adjacency.reverse])),
    )


def _young_rates(by_age: list[Floats], slots_before: Indices) -> Floats:
    """The k-th slot after infection comes at age k or later, so the last age needs none."""
    links, steps = len(slots_before), slots_before.shape[1] - 3
    young = np.zeros((links, steps + 2, len(by_age) - 1))
    for k in range(young.shape[2] if by_age[-1].size else 0):
        slots = np.minimum(slots_before[:, :-1] + k, by_age[-1].shape[1] - 1)
        young[:, :, k] = np.take_along_axis(by_age[-1], slots, axis=1)
    for age, rate in enumerate(by_age[:-1]):
        slots = slots_before[:, age:steps]
        link, infected = np.nonzero(slots_before[:, age + 1 : steps + 1] > slots)
        slot = slots[link, infected]
        young[link, infected, slot - slots_before[link, infected]] = rate[link, slot]
    return young
