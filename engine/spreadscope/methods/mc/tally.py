"""Sums over runs, each weighted by the likelihood of the observations (Crotti eq. 6)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from spreadscope.arrays import Floats, Ints, Words
from spreadscope.jit import kernel
from spreadscope.jit.intrinsics import popcount
from spreadscope.methods.mc.histories import Histories
from spreadscope.methods.mc.random_bits import Word
from spreadscope.problem.evidence import Evidence

FEWEST_EFFECTIVE_RUNS = 100
_LOWEST_BITS = Word(0x0101010101010101)


@dataclass
class Tally:
    """Weights are stored divided by exp(`log_unit`), so that tiny likelihoods do not vanish."""

    runs: int
    log_unit: float
    weights: NDArray[Any]
    """[time, node, state]: the sum of the weights of the runs in that state, or their count."""
    squares: Floats | None
    """The same for squared weights, and None while all weights are 0 or 1."""
    levels: Floats
    """[time, slot]: the sum of the weights for `Histories.levels`."""

    def add(self, other: "Tally") -> None:
        self.runs += other.runs
        if other.log_unit == -math.inf:
            return
        log_unit = max(self.log_unit, other.log_unit)
        own, added = math.exp(self.log_unit - log_unit), math.exp(other.log_unit - log_unit)
        self.log_unit = log_unit
        if self.squares is None or other.squares is None:
            wide_enough = np.promote_types(self.weights.dtype, np.min_scalar_type(self.runs))
            self.weights = self.weights.astype(wide_enough, copy=False)
            self.weights += other.weights
            self.levels += other.levels
        else:
            self.weights = own * self.weights + added * other.weights
            self.levels = own * self.levels + added * other.levels
            self.squares = own**2 * self.squares + added**2 * other.squares

    @property
    def total(self) -> float:
        return float(self.weights[0, 0].sum())

    @property
    def effective_sample_size(self) -> float:
        if self.squares is None:
            return self.total
        return self.total**2 / float(self.squares[0, 0].sum())

    def mean_and_error(
        self, precision: DTypeLike, error_precision: DTypeLike
    ) -> tuple[Floats, Floats]:
        """The weighted mean, and its standard error by the delta method."""
        if self.runs == 1:
            return self.weights.astype(precision), np.zeros(self.weights.shape, error_precision)
        mean = np.divide(self.weights, self.total, dtype=precision)
        if self.squares is None:
            # In place, since on a large network each temporary is as large as the result.
            variance = np.subtract(1, mean, dtype=error_precision)
            variance *= mean
            variance /= self.total
            return mean, np.sqrt(variance, out=variance)
        np.minimum(mean, 1, out=mean)
        elsewhere = self.squares.sum(axis=2, keepdims=True) - self.squares
        return mean, np.sqrt(self.squares * (1 - mean) ** 2 + elsewhere * mean**2) / self.total


def sample_warnings(effective: float, runs: int) -> tuple[str, ...]:
    if effective >= min(FEWEST_EFFECTIVE_RUNS, runs):
        return ()
    return (
        f"The observations leave Monte Carlo an effective sample of only {effective:.0f} of "
        f"{runs:,} runs, too few to trust its values or their errors.",
    )


def _matches(
    histories: Histories, runs: int, observations: list[Evidence]
) -> tuple[Words, list[tuple[Words, Floats]]]:
    """The runs that no observation rules out, and the states and weights that grade them."""
    words = len(histories.states)
    fitting = np.packbits(np.arange(64 * words) < runs, bitorder="little").view(np.uint64)
    graded = []
    for observation in observations:
        history, weights = histories.states[:, :, observation.node], observation.weights
        if observation.partner is not None:
            now = histories.states[:, observation.time]
            both = now[:, observation.node, :, None] & now[:, observation.partner, None]
            fitting &= np.bitwise_or.reduce(both[:, weights > 0], axis=1)
            graded.append((both.reshape(words, 1, -1), weights.ravel()))
            continue
        for time, factor in observation.factors:
            fitting &= np.bitwise_or.reduce(history[:, time, factor > 0], axis=1)
        if observation.is_averaged:
            seen = history[:, observation.first : observation.time + 1]
            fitting &= np.bitwise_or.reduce(seen[..., weights > 0], axis=(1, 2))
            graded.append((seen, weights))
        elif ((weights > 0) & (weights < 1)).any():
            graded.append((history[:, observation.time, None], weights))
    return fitting, graded


def _log_weights(fitting: Words, graded: list[tuple[Words, Floats]]) -> Floats:
    """[word, run]"""
    log_weights = np.where(bits(fitting), 0.0, -np.inf)
    for seen, weights in graded:
        log_weights += _log_mean(seen, weights)
    return log_weights


def log_likelihoods(histories: Histories, runs: int, observations: list[Evidence]) -> Floats:
    """[run]: of the observations, for the first `runs` runs."""
    return _log_weights(*_matches(histories, runs, observations)).ravel()[:runs]


def tally(histories: Histories, runs: int, observations: list[Evidence]) -> Tally:
    """Sum the first `runs` runs."""
    words, *shape = histories.states.shape
    fitting, graded = _matches(histories, runs, observations)
    cells, level_cells = histories.states.reshape(words, -1), histories.levels.reshape(words, -1)
    sums, levels = np.zeros(shape), np.zeros(histories.levels.shape[1:])
    squares = np.zeros(shape) if graded else None
    if not fitting.any():
        return Tally(runs, -math.inf, sums, squares, levels)
    if squares is None:
        _count(cells, fitting, sums.ravel())
        _count(level_cells, fitting, levels.ravel())
        return Tally(runs, 0.0, sums, None, levels)

    log_weights = _log_weights(fitting, graded)
    log_unit = float(log_weights.max())
    run_weights = np.exp(log_weights - log_unit)
    _add_weights(cells, run_weights, sums.ravel(), squares.ravel())
    if levels.size:
        _add_weights(level_cells, run_weights, levels.ravel(), np.zeros(levels.size))
    return Tally(runs, log_unit, sums, squares, levels)


def weighted_sums(states: Words, weights: Floats) -> Floats:
    """The sum of weights[run] over the runs in each cell of states[word, ...]."""
    words, *shape = states.shape
    sums, cells = np.zeros(shape), states.reshape(words, -1)
    weights = np.pad(weights, (0, 64 * words - len(weights)))
    if np.isin(weights, (0, 1)).all():
        _count(cells, np.packbits(weights > 0, bitorder="little").view(np.uint64), sums.ravel())
    else:
        _add_weights(cells, weights.reshape(words, 64), sums.ravel(), np.zeros(sums.size))
    return sums


@kernel
def counts_by_run(states: Words) -> Ints:
    """[run, time, state]: the number of nodes, from states[word, time, node, state].

    Each byte of a sum counts for one run, so it takes 255 nodes at most.
    """
    words, times, nodes, kinds = states.shape
    counts, sums = np.zeros((64 * words, times, kinds), np.int64), np.empty(8, np.uint64)
    for word in range(words):
        for time in range(times):
            for first in range(0, nodes, 255):
                for state in range(kinds):
                    sums.fill(0)
                    for node in range(first, min(first + 255, nodes)):
                        runs = states[word, time, node, state]
                        for bit in range(8):
                            sums[bit] += (runs >> Word(bit)) & _LOWEST_BITS
                    for run in range(64):
                        count = (sums[run & 7] >> Word(run & 56)) & Word(255)
                        counts[64 * word + run, time, state] += np.int64(count)
    return counts


def _log_mean(seen: Words, weights: Floats) -> Floats:
    """[word, run]: of the weights over the times in seen[word, time, state]."""
    words, times, _ = seen.shape
    total = np.zeros((words, 64))
    for state in np.flatnonzero(weights):
        total += bits(seen[..., state]).reshape(words, times, 64).sum(axis=1) * weights[state]
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(total / times))


def bits(words: Words) -> NDArray[np.uint8]:
    """[word, run]"""
    as_bytes = np.ascontiguousarray(words).view(np.uint8)
    return np.unpackbits(as_bytes, bitorder="little").reshape(-1, 64)


@kernel
def _count(cells: Words, fitting: Words, sums: Floats) -> None:
    for word in range(len(cells)):
        row, runs = cells[word], fitting[word]
        if runs:
            for cell in range(len(sums)):
                sums[cell] += np.int32(popcount(row[cell] & runs))


@kernel
def _add_weights(cells: Words, weights: Floats, sums: Floats, squares: Floats) -> None:
    """Look a word's runs up a byte at a time, in tables of each byte's 256 partial sums."""
    tables = np.zeros((8, 256, 2))
    for word in range(len(cells)):
        for byte in range(8):
            for bit in range(8):
                weight = weights[word, 8 * byte + bit]
                for lower in range(1 << bit):
                    tables[byte, lower + (1 << bit), 0] = tables[byte, lower, 0] + weight
                    tables[byte, lower + (1 << bit), 1] = tables[byte, lower, 1] + weight**2
        for cell in range(len(sums)):
            for byte in range(8):
                runs = (cells[word, cell] >> Word(8 * byte)) & Word(255)
                sums[cell] += tables[byte, runs, 0]
                squares[cell] += tables[byte, runs, 1]
