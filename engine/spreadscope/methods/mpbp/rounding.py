"""Round a product of two trains in three passes over time, without forming its wide matrices.

An axis called `lanes` is filled up with zeros to a multiple of eight. Only the branches that the
type of `sums` calls for are compiled.
"""

import math

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import kernel
from spreadscope.jit.subroutines import kernel_of_subroutines
from spreadscope.methods.mpbp.linalg import (
    NOISE,
    contract,
    copy_block,
    in_lanes,
    leading_directions,
    norm,
    normalise,
    orthonormalise,
)

OVERSAMPLING = 4


@kernel
def rounded_product(
    first: Floats,
    second: Floats,
    sums: Ints | None,
    importance: Floats,
    sketch: Floats,
    threshold: float,
) -> tuple[Floats, int, float, float]:
    """A train as wide as the bond, its widest rank, its log scale, and the discarded weight."""
    times, symbols = importance.shape
    pairs, width = first.shape[2] * second.shape[2], sketch.shape[2]
    bond, lanes = width - OVERSAMPLING, in_lanes(width)
    train = np.zeros((times, symbols, bond, bond))
    futures, advanced = np.zeros((times + 1, pairs, lanes)), np.zeros((symbols + 1, pairs, lanes))
    bases, ranks = np.zeros((times, symbols * width, lanes)), np.zeros(times + 1, np.int64)
    tall = np.zeros((2, symbols * width, lanes))
    wide = np.zeros((3, width, in_lanes(symbols * width)))
    if not _sketch_futures(first, second, sums, importance, sketch, futures, advanced, tall[0]):
        return train, 1, -math.inf, 0.0
    log_scale = _project(first, second, sums, importance, futures, advanced, wide, bases, ranks)
    widest, discarded = _truncate(bases, ranks, importance, threshold, tall, wide, train)
    return train, widest, log_scale, discarded


@kernel_of_subroutines
def _advance(
    carry: Floats,
    first: Floats,
    second: Floats,
    is_backwards: bool,
    sums: Ints | None,
    importance: Floats,
    time: int,
    advanced: Floats,
) -> None:
    """Take carry[(a, b), lanes] through one time of both trains, one factor after the other:

    advanced[symbol, (c, d), k] = Σ carry[(a, b), k] first[symbol, a, c] second[symbol, b, d],
    times the root of the symbol's importance. With `sums`, a symbol has a term for each two
    positions that add up to its own. The last part of `advanced` is room to work in.
    """
    symbols, a, b = importance.shape[1], first.shape[2], second.shape[2]
    half = advanced[symbols]
    if sums is None:
        for symbol in range(symbols):
            root = math.sqrt(max(importance[time, symbol], 0.0))
            core = first[time, symbol]
            contract(carry, b, core.T if is_backwards else core, root, False, half)
            core = second[time, symbol]
            contract(half, a, core.T if is_backwards else core, 1.0, False, advanced[symbol])
    else:
        for symbol in range(symbols):
            copy_block(half, False, 0, 0, advanced[symbol])
        _, ps, qs = sums.shape
        for state in range(2):
            for p in range(ps):
                core = first[time, state * ps + p]
                contract(carry, b, core.T if is_backwards else core, 1.0, False, half)
                for q in range(qs):
                    symbol = state * symbols // 2 + sums[time, p, q]
                    if importance[time, symbol] > 0:
                        root = math.sqrt(importance[time, symbol])
                        core = second[time, state * qs + q]
                        contract(
                            half, a, core.T if is_backwards else core, root, True, advanced[symbol]
                        )


@kernel_of_subroutines
def _sketch_futures(
    first: Floats,
    second: Floats,
    sums: Ints | None,
    importance: Floats,
    sketch: Floats,
    futures: Floats,
    advanced: Floats,
    room: Floats,
) -> bool:
    """Fill futures[time, (a, b), lanes]: the product from then on, contracted with the sketch.

    Gives False if the product is zero.
    """
    (times, symbols), width = importance.shape, sketch.shape[2]
    futures[times, 0, 0] = 1.0
    for time in range(times - 1, -1, -1):
        _advance(futures[time + 1], first, second, True, sums, importance, time, advanced)
        copy_block(sketch[time], False, symbols * width, width, room)
        for symbol in range(symbols):
            factors = advanced[symbol, :, :width].T
            contract(room[symbol * width :], 1, factors, 1.0, True, futures[time])
        squares = 0.0
        for symbol in range(first.shape[1]):
            weight = importance[time, symbol] if sums is None else 1.0
            squares += weight * norm(first[time, symbol]) ** 2
        if normalise(futures[time]) <= 0.1 * NOISE * math.sqrt(squares) * norm(second[time]):
            return False
    return True


@kernel_of_subroutines
def _project(
    first: Floats,
    second: Floats,
    sums: Ints | None,
    importance: Floats,
    futures: Floats,
    advanced: Floats,
    wide: Floats,
    bases: Floats,
    ranks: Ints,
) -> float:
    """Fill bases[time, (symbol, left), lanes] with orthonormal columns, ranks[time + 1] of them.

    They are the product in the directions that the sketch has seen. Gives its log norm.
    """
    (times, symbols), width, room = importance.shape, wide.shape[1], wide[0]
    carry, log_scale = futures[0], 0.0
    copy_block(futures[times], False, 1, 1, carry)
    ranks[0] = 1
    for time in range(times):
        lefts, basis = ranks[time], bases[time]
        _advance(carry, first, second, False, sums, importance, time, advanced)
        for symbol in range(symbols):
            factors = advanced[symbol, :, :lefts]
            contract(futures[time + 1], 1, factors, 1.0, False, basis[symbol * lefts :])
        copy_block(basis, True, width, symbols * lefts, room)
        rank = max(orthonormalise(room, width, symbols * lefts, wide[2, 0]), 1)
        copy_block(room, True, symbols * lefts, rank, basis)
        for symbol in range(symbols):
            factors = advanced[symbol, :, :lefts].T
            contract(basis[symbol * lefts :], 1, factors, 1.0, symbol > 0, carry)
        log_scale += math.log(normalise(carry))
        ranks[time + 1] = rank
    return log_scale


@kernel_of_subroutines
def _truncate(
    bases: Floats,
    ranks: Ints,
    importance: Floats,
    threshold: float,
    tall: Floats,
    wide: Floats,
    train: Floats,
) -> tuple[int, float]:
    """From the last time to the first, keep the largest singular values (Crotti eq. 19)."""
    times, symbols, bond, _ = train.shape
    carry, stacked, core, kept = tall[0], tall[1], wide[0], wide[1]
    copy_block(carry, False, 0, 0, carry)
    carry[0, 0] = 1.0
    rights, widest, discarded = 1, 1, 0.0
    for time in range(times - 1, -1, -1):
        lefts, length = ranks[time], symbols * rights
        contract(carry, 1, bases[time, : symbols * lefts, : ranks[time + 1]].T, 1.0, False, stacked)
        for symbol in range(symbols):
            for left in range(lefts):
                for right in range(rights):
                    entry = stacked[np.uint64(symbol * lefts + left), right]
                    core[left, np.uint64(symbol * rights + right)] = entry

        copy_block(core, False, lefts, length, kept)
        rank, lost = leading_directions(kept, lefts, length, bond, threshold, wide[2, 0])
        copy_block(kept, True, length, rank, stacked)
        contract(stacked, 1, core[:lefts, :length].T, 1.0, False, carry)
        for symbol in range(symbols):
            weight = importance[time, symbol]
            factor = 1 / math.sqrt(weight) if weight > 0 else 0.0
            for new in range(rank):
                for right in range(rights):
                    entry = kept[new, np.uint64(symbol * rights + right)]
                    train[time, symbol, new, right] = entry * factor
        rights, widest, discarded = max(rank, 1), max(widest, rank), max(discarded, lost)
    return widest, discarded
