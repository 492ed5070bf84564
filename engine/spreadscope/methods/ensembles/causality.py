"""Undo the influence of the future on the past that truncation brings into free dynamics."""

import numpy as np

from spreadscope.arrays import Floats


def causal_correction(train: Floats, receiver: Floats) -> Floats:
    """What to add to a train over (receiver's state, position), given receiver[time, state].

    Without observations it is a distribution of the positions, whatever the receiver does later.
    Truncation breaks that, and the flaw acts like an observation on every node, which can grow with
    each iteration. So each matrix gets the term of rank one that restores its sum.
    """
    times, _, width, _ = train.shape
    cores = train.reshape(times, receiver.shape[1], -1, width, width)
    summed = cores.sum(axis=2)
    typical = np.einsum("tx,txlr->tlr", receiver, summed)
    past, future = np.zeros((2, times + 1, width))
    past[0, 0] = future[times, 0] = 1
    scales = np.empty(times)
    for time in reversed(range(times)):
        ahead = typical[time] @ future[time + 1]
        scales[time] = np.sqrt(ahead @ ahead)
        future[time] = ahead / scales[time]
    for time in range(times):
        reached = past[time] @ typical[time]
        past[time + 1] = reached / (reached @ future[time + 1])

    onward = np.einsum("txplr,tr->txpl", cores, future[1:])
    missing = (future[:-1] * scales[:, None])[:, None] - onward.sum(axis=2)
    shares = np.abs(np.einsum("tl,txpl->txp", past[:-1], onward))
    shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1e-300)
    terms = np.einsum("txp,txl,tr->txplr", shares, missing, past[1:])
    return np.ascontiguousarray(terms.reshape(train.shape))
