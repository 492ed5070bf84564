"""Each operation on lanes against numpy's on the same eight numbers."""

import operator

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from spreadscope.jit import simd

RANDOM = np.random.default_rng(0)
WORDS = RANDOM.integers(2**64, size=(2, simd.WIDTH), dtype=np.uint64)
INTS = RANDOM.integers(-(2**62), 2**62, size=(2, simd.WIDTH))
FLOATS = np.array([[0.1, -2, 3, np.inf, 5e-324, np.nan, 7, 0], [0.3, -2, -4, 1, 0.5, 1, np.nan, 9]])


def in_lanes(operation, left, right, dtype=None):
    """`operation` on two rows, on a row and a number, and on a number and a row."""

    @numba.njit
    def run(rows, out):
        first, second = simd.load(rows, 0), simd.load(rows, 1)
        simd.store(out, 0, operation(first, second))
        simd.store(out, 1, operation(first, rows[1, 0]))
        simd.store(out, 2, operation(rows[0, 0], second))

    out = simd.blank_rows(3, simd.WIDTH, dtype=dtype or left.dtype)
    run(np.array([left, right]), out)
    return out


def in_numpy(operation, left, right):
    return np.array([operation(left, right), operation(left, right[0]), operation(left[0], right)])


SHIFTS = np.array([5, 0, 1, 11, 31, 32, 52, 63])
OPERATIONS = [
    *((name, *WORDS) for name in ("and_", "or_", "xor", "add", "mul")),
    *((name, *INTS) for name in ("and_", "add", "sub")),
    *((name, *FLOATS) for name in ("add", "sub", "mul")),
    ("rshift", WORDS[0], SHIFTS.astype(np.uint64)),
    ("rshift", INTS[0], SHIFTS),
    ("lshift", INTS[0], SHIFTS),
]


@pytest.mark.parametrize(("name", "left", "right"), OPERATIONS)
def test_operators(name, left, right):
    operation = getattr(operator, name)
    assert_array_equal(in_lanes(operation, left, right), in_numpy(operation, left, right))


@pytest.mark.parametrize("rows", [FLOATS, np.array([INTS[0], [*INTS[0, :3], *INTS[1, 3:]]])])
def test_comparisons(rows):
    for ours, theirs in (simd.below, np.less), (simd.equal, np.equal):
        masks = in_numpy(theirs, *rows) * np.uint64(2**64 - 1)
        assert_array_equal(in_lanes(ours, *rows, np.uint64), masks)
    larger = in_numpy(lambda left, right: np.where(left > right, left, right), *rows)
    assert_array_equal(in_lanes(simd.larger, *rows), larger)


def test_selecting_filling_and_reinterpreting():
    @numba.njit
    def run(rows, floats, bits):
        left, right = simd.load(rows, 0), simd.load(rows, 1)
        simd.store(floats, 0, simd.where(simd.below(left, right), left, -1.0))
        simd.store(floats, 1, simd.filled(rows[0, 0]))
        simd.store(bits, 0, simd.reinterpreted(left))
        simd.store(floats, 2, simd.reinterpreted(simd.load(bits, 0)))

    floats, bits = np.zeros((3, simd.WIDTH)), np.zeros((1, simd.WIDTH), np.int64)
    run(FLOATS, floats, bits)
    left, right = FLOATS
    assert_array_equal(floats, [np.where(left < right, left, -1), [left[0]] * simd.WIDTH, left])
    assert_array_equal(bits[0], left.view(np.int64))


def test_reductions_see_every_lane():
    @numba.njit
    def run(floats, ints, words):
        bits = simd.load(words, 0)
        numbers = simd.total(simd.load(floats, 0)), simd.highest(simd.load(ints, 0))
        return numbers, simd.any_bit(bits), simd.count_bits(bits)

    floats = 2.0 ** np.arange(simd.WIDTH)
    for lane, mask in enumerate([*np.eye(simd.WIDTH, dtype=np.uint64), 0, 1]):
        words = WORDS[0] * mask
        expected = (floats.sum(), INTS[0].max()), words.any(), np.bitwise_count(words).sum()
        assert run(floats, np.roll(INTS[0], lane), words) == expected


def test_bits_of_a_single_word_are_counted_too():
    run = numba.njit(lambda word: (simd.any_bit(word), simd.count_bits(word)))
    assert [run(np.uint64(word)) for word in (0, 2**63 + 5)] == [(False, 0), (True, 3)]


def test_blank_rows_start_on_a_cache_line():
    for rows in [simd.blank_rows(count, simd.WIDTH) for count in range(1, 20)]:
        assert rows.ctypes.data % 64 == 0
        assert not rows.any()
