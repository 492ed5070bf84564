"""Tensor trains: functions of a sequence of symbols, stored as one matrix per time and symbol.

A train is an array [time, symbol, left, right]. Its value on a sequence is the top left entry
of the product of that sequence's matrices. Where a rank is below the width, zeros fill the rest,
so the first matrices use one row and the last use one column.
"""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.methods.mpbp.rounding import OVERSAMPLING, rounded_product


def make_sketch(times: int, symbols: int, bond: int) -> Floats:
    """[time, (symbol, right), left]: a fixed random train, wide enough to round to `bond`.

    It serves trains with fewer symbols too.
    """
    width = bond + OVERSAMPLING
    cores = np.random.default_rng(0).standard_normal((times, symbols * width, width))
    return np.ascontiguousarray(np.linalg.qr(cores).Q)


@kernel
def ones(times: int, symbols: int) -> Floats:
    train = np.empty((times, symbols, 1, 1))
    for time in range(times):
        for symbol in range(symbols):
            train[time, symbol, 0, 0] = 1.0
    return train


@kernel
def copy_into(target: Floats, source: Floats) -> None:
    """Between trains of different widths, when the narrower has room for every rank."""
    times, symbols, width, _ = target.shape
    shared = min(width, source.shape[2])
    for time in range(times):
        for symbol in range(symbols):
            for left in range(width):
                for right in range(width):
                    inside = left < shared and right < shared
                    target[time, symbol, left, right] = (
                        source[time, symbol, left, right] if inside else 0.0
                    )


@kernel
def resized(train: Floats, width: int) -> Floats:
    result = np.empty((len(train), train.shape[1], width, width))
    copy_into(result, train)
    return result


def direct_sum(first: Floats, second: Floats, factors: tuple[float, float] = (1, 1)) -> Floats:
    """Their weighted sum: block-diagonal, between a first row and a last column that join both."""
    a, b = first.shape[2], second.shape[2]
    train = np.zeros((*first.shape[:2], a + b, a + b))
    train[..., :a, :a], train[..., a:, a:] = first, second
    train[0, :, 0] = factors[0] * train[0, :, 0] + factors[1] * train[0, :, a]
    train[-1, :, :, 0] += train[-1, :, :, a]
    train[0, :, 1:] = train[-1, :, :, 1:] = 0
    return train


@kernel
def product(
    first: Floats, second: Floats, importance: Floats, sketch: Floats, threshold: float = 0.0
) -> tuple[Floats, float, float]:
    """The element-wise product, rounded to the sketch's bond without forming its wide matrices.

    Rounding keeps the squared error small, with each sequence weighted by the product of its
    symbols' importance[time, symbol]. Symbols of no importance come out as zero. The
    bond is lowered wherever that discards no more than the threshold.

    Returns a train of weighted norm 1, the logarithm of its scale (minus infinity if the product
    is zero), and the largest share of squared weight discarded between any two times.
    """
    train, width, log_scale, lost = rounded_product(
        first, second, None, importance, sketch, threshold
    )
    return resized(train, width), log_scale, lost


@kernel
def convolution(
    first: Floats,
    second: Floats,
    sums: Ints,
    importance: Floats,
    sketch: Floats,
    threshold: float = 0.0,
) -> tuple[Floats, float, float]:
    """As `product`, for trains over the symbols (state, position), with two states.

    States are matched, while positions p and q add up to position sums[time, p, q].
    """
    train, width, log_scale, lost = rounded_product(
        first, second, sums, importance, sketch, threshold
    )
    return resized(train, width), log_scale, lost
