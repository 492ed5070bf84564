"""A node's own Markov chain, driven by a train of what it hears from its neighbours.

moves[time, state, symbol, next state] weighs a step of the chain. The first time includes the
initial distribution, and the last leads to state 0.
"""

import math

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import kernel
from spreadscope.methods.mpbp.linalg import NOISE, norm, normalise


@kernel
def drive(train: Floats, moves: Floats, coupling: Floats) -> Floats:
    """Sum out the chain and the train's symbols, which leaves a train over new symbols.

    coupling[time, state, symbol, new symbol] ties the two kinds together. The chain's state
    joins the bond, so the result is wider by the number of states (Crotti eq. S37).
    """
    times, states, symbols, new_symbols = coupling.shape
    width = train.shape[2]
    result = np.zeros((times, new_symbols, states * width, states * width))
    for time in range(times):
        for state in range(states):
            top = state * width if time else 0
            for symbol in range(symbols):
                for after in range(states):
                    move = moves[time, state, symbol, after]
                    if move == 0:
                        continue
                    for new in range(new_symbols):
                        factor = move * coupling[time, state, symbol, new]
                        for left in range(width):
                            for right in range(width):
                                result[time, new, top + left, after * width + right] += (
                                    factor * train[time, symbol, left, right]
                                )
    return result


@kernel
def smooth(train: Floats, moves: Floats, marginals: Floats) -> float:
    """Fill marginals[time, state] by a forward and a backward pass (Crotti eq. S38).

    Returns the logarithm of the total weight, or minus infinity if that is not positive.
    """
    times, states, symbols, _ = moves.shape
    width = train.shape[2]
    past, log_weight = _filter(train, moves)
    if past[times, 0, 0] <= 0:
        return -math.inf
    future = np.zeros((times + 1, states, width))
    future[times, 0, 0] = 1.0
    for time in range(times - 1, -1, -1):
        total = 0.0
        for state in range(states):
            marginals[time, state] = 0.0
            if norm(past[time, state]) == 0:
                continue
            for symbol in range(symbols):
                for after in range(states):
                    move = moves[time, state, symbol, after]
                    for left in range(width if move else 0):
                        for right in range(width):
                            future[time, state, left] += (
                                move
                                * train[time, symbol, left, right]
                                * future[time + 1, after, right]
                            )
            for left in range(width):
                marginals[time, state] += past[time, state, left] * future[time, state, left]
            total += marginals[time, state]
        if not total > 0:
            return -math.inf
        for state in range(states):
            marginals[time, state] /= total
        normalise(future[time])
    return log_weight


@kernel
def _filter(train: Floats, moves: Floats) -> tuple[Floats, float]:
    """past[time, state, left], of norm 1 at each time, and the logarithm of the last scale."""
    times, states, symbols, _ = moves.shape
    width = train.shape[2]
    past = np.zeros((times + 1, states, width))
    for state in range(states):
        past[0, state, 0] = 1.0
    log_scale = 0.0
    for time in range(times):
        size = norm(train[time])
        for after in range(states):
            terms = 0.0
            for state in range(states):
                for symbol in range(symbols):
                    move = moves[time, state, symbol, after]
                    if move == 0:
                        continue
                    terms += abs(move) * norm(past[time, state]) * size
                    for left in range(width):
                        for right in range(width):
                            past[time + 1, after, right] += (
                                move * past[time, state, left] * train[time, symbol, left, right]
                            )
            # An observation would blow what rounding leaves of a zero up into a certainty.
            if norm(past[time + 1, after]) <= NOISE * terms:
                for right in range(width):
                    past[time + 1, after, right] = 0.0
        log_scale += math.log(normalise(past[time + 1]))
    return past, log_scale
