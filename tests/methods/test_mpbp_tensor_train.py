from functools import reduce

import numpy as np
import pytest

from spreadscope.methods.mpbp.linalg import contract, leading_directions
from spreadscope.methods.mpbp.tensor_train import make_sketch, ones, product
from tests.methods import plain_mpbp as plain

TIMES, SYMBOLS = 7, 3
EVEN = np.ones((TIMES, SYMBOLS))


def random_train(seed, width):
    """With singular values that fall off, as those of messages do."""
    fading = 0.5 ** np.arange(width)
    cores = np.random.default_rng(seed).random((TIMES, SYMBOLS, width, width))
    cores[0, :, 1:] = cores[-1, :, :, 1:] = 0
    return cores * np.outer(fading, fading)


def merged(first, second, bond, importance=EVEN):
    sketch = make_sketch(TIMES, SYMBOLS, bond)
    train, log_scale, discarded = product(first, second, importance, sketch, 0.0)
    return plain.values(train) * np.exp(log_scale), discarded, train.shape[2]


def test_with_enough_bond_the_merge_is_exact_and_no_wider_than_needed():
    first, second = random_train(0, 3), random_train(1, 4)
    result, discarded, width = merged(first, second, 40)
    np.testing.assert_allclose(result, plain.values(plain.merge(first, second, 40)), rtol=1e-10)
    np.testing.assert_allclose(result, plain.values(first) * plain.values(second), rtol=1e-10)
    assert (discarded, width) == (0, 12)


@pytest.mark.parametrize("bond", [1, 2, 4, 8])
def test_the_sketched_merge_is_nearly_as_good_as_that_with_formed_cores(bond):
    first, second = random_train(2, 6), random_train(3, 5)
    truth = plain.values(first) * plain.values(second)
    best = np.linalg.norm(plain.values(plain.merge(first, second, bond)) - truth)
    result, discarded, width = merged(first, second, bond)
    error = np.linalg.norm(result - truth)
    assert width == bond
    assert error < 1.5 * best
    assert 1 / TIMES < discarded / (error / np.linalg.norm(truth)) ** 2 < 1.5


def test_importance_decides_where_the_merge_is_accurate():
    first, second = random_train(4, 5), random_train(5, 5)
    importance = EVEN * [1, 1e-4, 0]
    weights = reduce(np.multiply.outer, importance)
    truth = plain.values(first) * plain.values(second)
    weighted, even = merged(first, second, 2, importance)[0], merged(first, second, 2)[0]
    assert (weights * (weighted - truth) ** 2).sum() < 0.01 * (weights * (even - truth) ** 2).sum()
    assert not weighted[weights == 0].any()


def test_trains_without_a_common_sequence_have_no_product():
    first, second = random_train(6, 3), ones(TIMES, SYMBOLS)
    first[3, 0] = second[3, 1:] = 0
    assert product(first, second, EVEN, make_sketch(TIMES, SYMBOLS, 4), 0.0)[1] == -np.inf


def test_jacobi_finds_singular_values_far_below_the_largest():
    rng = np.random.default_rng(7)
    left, right = (np.linalg.qr(rng.standard_normal((rows, 8))).Q for rows in (8, 20))
    singular = 10.0 ** -np.arange(0, 12, 1.5)
    rows = np.pad((left * singular) @ right.T, ((0, 0), (0, 4)))
    kept, discarded = leading_directions(rows, 8, 20, 6, 0.0, np.empty(8))
    np.testing.assert_allclose(np.abs(rows[:kept, :20] @ right[:, :6]), np.eye(6), atol=1e-5)
    assert discarded == pytest.approx(
        (singular[6:] ** 2).sum() / (singular**2).sum(), rel=1e-5, abs=0
    )


@pytest.mark.parametrize("count", [1, 4, 7])
@pytest.mark.parametrize("adds", [False, True])
def test_the_product_in_lanes_is_that_of_numpy(count, adds):
    rng = np.random.default_rng(8)
    rows, factors = rng.random((5, 3, 16)), rng.random((5, count))
    result = rng.random((3 * count, 16))
    expected = adds * result + 0.5 * np.einsum("ji,jnk->nik", factors, rows).reshape(-1, 16)
    contract(rows.reshape(15, 16), 3, factors, 0.5, adds, result)
    np.testing.assert_allclose(result, expected, rtol=1e-14)
