"""When a signal can pass along each link, and with what chance."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.methods.bp.scaling import FLOOR
from spreadscope.problem.problem import Problem

SUSCEPTIBLE, INFECTIOUS, RECOVERED = range(3)


class Signals(NamedTuple):
    rate: Floats
    """[link, layer, steps since the sender's infection]. The last age lasts."""
    layer: Ints
    """[time], up to steps + 1. The times after the last step have a layer of zeros."""


def make_signals(problem: Problem) -> Signals:
    ages = len(problem.ages.by_parameter.get("transmission", [0])) if problem.ages else 1
    rate = np.stack([_rate_from(problem, INFECTIOUS + age) for age in range(ages)], axis=2)
    closed = rate.shape[1] - 1
    return Signals(rate, np.append(problem.staged.dynamics.layer, [closed, closed]))


def early_rates(problem: Problem) -> Floats | None:
    """[link, layer], from a susceptible sender, if there are any."""
    senders = problem.staged.dynamics.by
    return _rate_from(problem, SUSCEPTIBLE) if SUSCEPTIBLE in senders else None


def _rate_from(problem: Problem, state: int) -> Floats:
    dynamics = problem.staged.dynamics
    rate = np.zeros((problem.link_count, len(dynamics.rate) + 1))
    for rule in np.flatnonzero(dynamics.by == state):
        rate[:, :-1] += (1 - rate[:, :-1]) * dynamics.rate[..., rule].T
    rate[(rate > 0) & (rate < FLOOR)] = FLOOR
    return rate
