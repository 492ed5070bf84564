"""Round a product of two trains in three passes over time, without forming its wide matrices.

An axis called `lanes` is filled up with zeros to a multiple of eight. Only the branches that the
type of `sums` calls for are compiled. Symbols without importance are left out, and the others
take the first places at each time, their slots.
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

_Factors = tuple[Floats, Floats, Floats, Ints]
"""The two trains, the importance and the slots."""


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
    slots = _slots(importance)
    factors = first, second, importance, slots
    if not _sketch_futures(factors, sums, sketch, futures, advanced, tall[0]):
        return train, 1, -math.inf, 0.0
    log_scale = _project(factors, sums, futures, advanced, wide, bases, ranks)
    widest, discarded = _truncate(bases, ranks, importance, slots, threshold, tall, wide, train)
    return train, widest, log_scale, discarded


@kernel
def _slots(importance: Floats) -> Ints:
    """[time, symbol]: how many symbols before it have importance. A last column has them all."""
    times, symbols = importance.shape
    slots = np.zeros((times, symbols + 1), np.int64)
    for time in range(times):
        for symbol in range(symbols):
            slots[time, symbol + 1] = slots[time, symbol] + (importance[time, symbol] > 0)
    return slots


@kernel_of_subroutines
def _advance(
    carry: Floats,
    factors: _Factors,
    sums: Ints | None,
    is_backwards: bool,
    time: int,
    advanced: Floats,
) -> None:
    """Take carry[(a, b), lanes] through one time of both trains, one factor after the other:

    advanced[slot, (c, d), k] = Σ carry[(a, b), k] first[symbol, a, c] second[symbol, b, d],
    times the root of the symbol's importance. With `sums`, a symbol has a term for each two
    positions that add up to its own. The last part of `advanced` is room to work in.
    """
    first, second, importance, slots = factors
    symbols, a, b = importance.shape[1], first.shape[2], second.shape[2]
    half = advanced[symbols]
    if sums is None:
        for symbol in range(symbols):
            if importance[time, symbol] > 0:
                root, core = math.sqrt(importance[time, symbol]), first[time, symbol]
                contract(carry, b, core.T if is_backwards else core, root, False, half)
                core, result = second[time, symbol], advanced[slots[time, symbol]]
                contract(half, a, core.T if is_backwards else core, 1.0, False, result)
    else:
        for slot in range(slots[time, symbols]):
            copy_block(half, False, 0, 0, advanced[slot])
        _, ps, qs = sums.shape
        for state in range(2):
            lowest = state * symbols // 2
            for p in range(ps if slots[time, lowest + symbols // 2] > slots[time, lowest] else 0):
                core = first[time, state * ps + p]
                if not norm(core):
                    continue
                contract(carry, b, core.T if is_backwards else core, 1.0, False, half)
                for q in range(qs):
                    symbol, core = lowest + sums[time, p, q], second[time, state * qs + q]
                    if importance[time, symbol] > 0 and norm(core):
                        root, slot = math.sqrt(importance[time, symbol]), slots[time, symbol]
                        core = core.T if is_backwards else core
                        contract(half, a, core, root, True, advanced[slot])


@kernel_of_subroutines
def _sketch_futures(
    factors: _Factors,
    sums: Ints | None,
    sketch: Floats,
    futures: Floats,
    advanced: Floats,
    room: Floats,
) -> bool:
    """Fill futures[time, (a, b), lanes]: the product from then on, contracted with the sketch.

    Gives False if the product is zero.
    """
    first, second, importance, slots = factors
    (times, symbols), width = importance.shape, sketch.shape[2]
    futures[times, 0, 0] = 1.0
    for time in range(times - 1, -1, -1):
        _advance(futures[time + 1], factors, sums, True, time, advanced)
        copy_block(sketch[time], False, symbols * width, width, room)
        for symbol in range(symbols):
            if importance[time, symbol] > 0:
                seen = advanced[slots[time, symbol], :, :width].T
                contract(room[symbol * width :], 1, seen, 1.0, True, futures[time])
        squares = 0.0
        for symbol in range(first.shape[1]):
            weight = importance[time, symbol] if sums is None else 1.0
            squares += weight * norm(first[time, symbol]) ** 2
        if normalise(futures[time]) <= 0.1 * NOISE * math.sqrt(squares) * norm(second[time]):
            return False
    return True


@kernel_of_subroutines
def _project(
    factors: _Factors,
    sums: Ints | None,
    futures: Floats,
    advanced: Floats,
    wide: Floats,
    bases: Floats,
    ranks: Ints,
) -> float:
    """Fill bases[time, (slot, left), lanes] with orthonormal columns, ranks[time + 1] of them.

    They are the product in the directions that the sketch has seen. Gives its log norm.
    """
    slots, times, width, room = factors[3], len(bases), wide.shape[1], wide[0]
    carry, log_scale = futures[0], 0.0
    copy_block(futures[times], False, 1, 1, carry)
    ranks[0] = 1
    for time in range(times):
        lefts, basis, count = ranks[time], bases[time], slots[time, -1]
        _advance(carry, factors, sums, False, time, advanced)
        for slot in range(count):
            past = advanced[slot, :, :lefts]
            contract(futures[time + 1], 1, past, 1.0, False, basis[slot * lefts :])
        copy_block(basis, True, width, count * lefts, room)
        rank = max(orthonormalise(room, width, count * lefts, wide[2, 0]), 1)
        copy_block(room, True, count * lefts, rank, basis)
        for slot in range(count):
            contract(basis[slot * lefts :], 1, advanced[slot, :, :lefts].T, 1.0, slot > 0, carry)
        log_scale += math.log(normalise(carry))
        ranks[time + 1] = rank
    return log_scale


@kernel_of_subroutines
def _truncate(
    bases: Floats,
    ranks: Ints,
    importance: Floats,
    slots: Ints,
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
        lefts, count = ranks[time], slots[time, symbols]
        length = count * rights
        contract(carry, 1, bases[time, : count * lefts, : ranks[time + 1]].T, 1.0, False, stacked)
        for slot in range(count):
            for left in range(lefts):
                for right in range(rights):
                    entry = stacked[np.uint64(slot * lefts + left), right]
                    core[left, np.uint64(slot * rights + right)] = entry

        copy_block(core, False, lefts, length, kept)
        rank, lost = leading_directions(kept, lefts, length, bond, threshold, wide[2, 0])
        copy_block(kept, True, length, rank, stacked)
        contract(stacked, 1, core[:lefts, :length].T, 1.0, False, carry)
        for symbol in range(symbols):
            weight, slot = importance[time, symbol], slots[time, symbol]
            factor = 1 / math.sqrt(weight)
            for new in range(rank if weight > 0 else 0):
                for right in range(rights):
                    entry = kept[new, np.uint64(slot * rights + right)]
                    train[time, symbol, new, right] = entry * factor
        rights, widest, discarded = max(rank, 1), max(widest, rank), max(discarded, lost)
    return widest, discarded
