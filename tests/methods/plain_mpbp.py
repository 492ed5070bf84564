"""The merge as the paper has it, in plain numpy: form the wide matrices, then two SVD sweeps."""

import numpy as np


def merge(first, second, bond):
    """Trains are sequences of arrays [symbol, left, right], read from the top left entry."""
    cores = [
        np.stack([np.kron(a, b) for a, b in zip(one, other, strict=True)])
        for one, other in zip(first, second, strict=True)
    ]
    cores[0], cores[-1] = cores[0][:, :1], cores[-1][:, :, :1]
    for time in range(len(cores) - 1):
        symbols, lefts, rights = cores[time].shape
        u, values, v = np.linalg.svd(cores[time].reshape(-1, rights), full_matrices=False)
        cores[time] = u.reshape(symbols, lefts, -1)
        cores[time + 1] = (values[:, None] * v) @ cores[time + 1]
    for time in range(len(cores) - 1, 0, -1):
        symbols, lefts, rights = cores[time].shape
        by_left = cores[time].swapaxes(0, 1).reshape(lefts, -1)
        u, values, v = np.linalg.svd(by_left, full_matrices=False)
        cores[time] = v[:bond].reshape(-1, symbols, rights).swapaxes(0, 1)
        cores[time - 1] = cores[time - 1] @ (u[:, :bond] * values[:bond])
    return cores


def values(train):
    """The value of every sequence, with one axis for each time."""
    result = np.eye(train[0].shape[1])[0]
    for core in train:
        result = np.einsum("...l,slr->...sr", result, core)
    return result[..., 0]
