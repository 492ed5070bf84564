"""Observations, as one weight per time, node and state."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import SpreadscopeError, listed, quoted
from spreadscope.models.rules import Model
from spreadscope.network.network import Network
from spreadscope.problem.model import state_number
from spreadscope.schema.scenario import Observation, Settings


@dataclass(frozen=True, eq=False)
class Evidence:
    """One observation."""

    node: int
    time: int
    """As an index into the results."""
    weights: Floats
    """[state], with a largest weight of 1 so that many of them neither overflow nor vanish."""
    log_scale: float
    words: str
    """As in "node '3' in I at time 4"."""


def resolve_observations(settings: Settings, model: Model, network: Network) -> list[Evidence]:
    resolved = []
    for observation in settings.observations:
        node = network.number_of(observation.node, "An observation")
        subject = f"node {quoted(observation.node)}"
        step = _step_of(observation, settings, subject)
        weights = _likelihood(observation, model, f"{subject} at time {observation.time:.12g}")
        allowed = [symbol for symbol, weight in zip(model.symbols, weights, strict=True) if weight]
        words = f"{subject} in {listed(allowed)} at time {observation.time:.12g}"
        largest = weights.max()
        resolved.append(Evidence(node, step, weights / largest, math.log(largest), words))
    return resolved


def _step_of(observation: Observation, settings: Settings, subject: str) -> int:
    length = settings.continuous.step if settings.continuous else 1
    step, subject = observation.time / length, f"{subject} at time {observation.time:.12g}"
    if step > settings.steps + 1e-6:
        raise SpreadscopeError(
            f"The observation of {subject} is past the last time, "
            f"{settings.steps * length:.12g}; move it or raise the number of steps."
        )
    if abs(step - round(step)) > 1e-6:
        raise SpreadscopeError(
            f"The observation of {subject} falls between two steps; use a multiple of {length:g}."
        )
    return round(step)


def _likelihood(observation: Observation, model: Model, subject: str) -> Floats:
    weights = np.zeros(len(model.states))
    if observation.likelihood is None:
        field = f"The observed state of {subject}"
        weights[state_number(model, str(observation.state), field)] = 1
        return weights
    field = f"The likelihood of {subject}"
    for symbol, weight in observation.likelihood.items():
        weights[state_number(model, symbol, f"A key in the likelihood of {subject}")] = weight
    if missing := [symbol for symbol in model.states if symbol not in observation.likelihood]:
        raise SpreadscopeError(f"{field} leaves out {listed(missing, 'and')}; list every state.")
    if not weights.any():
        raise SpreadscopeError(f"{field} is 0 for every state; give one a weight above 0.")
    return weights


def evidence_weights(observations: Iterable[Evidence], shape: tuple[int, int, int]) -> Floats:
    weights = np.ones(shape)
    for observation in observations:
        weights[observation.time, observation.node] *= observation.weights
    return weights
