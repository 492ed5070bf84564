"""Random numbers for a single run. Each comes with the generator's next state."""

import math
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import inlined, kernel
from spreadscope.methods.mc.bits import Word, random_word
from spreadscope.schema.scenario import Law

EXPONENTIAL, FIXED, GAMMA, WEIBULL = range(4)


class Wait(NamedTuple):
    """A law with mean 1, as kernels read it."""

    family: int
    shape: float
    scale: float


def make_wait(law: Law | None) -> Wait:
    if law is None or law.shape is None:
        return Wait(FIXED if law and law.law == "fixed" else EXPONENTIAL, 1.0, 1.0)
    shape = float(law.shape)
    if law.law == "gamma":
        return Wait(GAMMA, shape, 1 / shape)
    return Wait(WEIBULL, shape, 1 / math.gamma(1 + 1 / shape))


@inlined
def uniform(counter: Word) -> tuple[float, Word]:
    """Never 0 or 1, so that a waiting time is neither 0 nor infinite."""
    bits, counter = random_word(counter)
    return (float(np.int64(bits >> Word(12))) + 0.5) * 2.0**-52, counter


@inlined
def exponential(counter: Word) -> tuple[float, Word]:
    chance, counter = uniform(counter)
    return -math.log(chance), counter


@inlined
def waiting_time(wait: Wait, counter: Word) -> tuple[float, Word]:
    if wait.family == EXPONENTIAL:
        return exponential(counter)
    if wait.family == FIXED:
        return 1.0, counter
    if wait.family == GAMMA:
        time, counter = _gamma(wait.shape, counter)
        return wait.scale * time, counter
    time, counter = exponential(counter)
    return wait.scale * math.pow(time, 1 / wait.shape), counter


@kernel
def _gamma(shape: float, counter: Word) -> tuple[float, Word]:
    """By the rejection method of Marsaglia and Tsang (2000)."""
    factor = 1.0
    if shape < 1:
        chance, counter = uniform(counter)
        factor, shape = math.pow(chance, 1 / shape), shape + 1
    centre = shape - 1 / 3
    while True:
        energy, counter = exponential(counter)
        angle, counter = uniform(counter)
        normal = math.sqrt(2 * energy) * math.cos(math.pi * angle)
        cube = (1 + normal / math.sqrt(9 * centre)) ** 3
        slack, counter = exponential(counter)
        if cube > 0 and -slack < normal**2 / 2 + centre * (1 - cube + math.log(cube)):
            return factor * centre * cube, counter


@inlined
def first_state(initial: Floats, node: int, counter: Word) -> tuple[int, Word]:
    """Drawn from initial[node]."""
    left, counter = uniform(counter)
    for state in range(1, initial.shape[1]):
        left -= initial[node, state]
        if left < 0:
            return state, counter
    return 0, counter
