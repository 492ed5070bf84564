"""Two ways to find the node that moves next, each a binary tree in an array.

The root is at 1 and the children of k at 2k and 2k + 1, so that the nodes' own values fill the
second half. Places are unsigned, which spares numba's check for negative indices.
"""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined

NEVER = 2**63 - 1
_ROOT = _ONE = np.uint64(1)


@inlined
def node_mask(nodes: int) -> int:
    """The low bits of a key, which hold its node."""
    mask = 0
    while mask < nodes - 1:
        mask = 2 * mask + 1
    return mask


@inlined
def time_key(time: float, node: int, mask: int) -> int:
    """A time's bits sort as the time does. The node replaces the last and least of them."""
    return int(np.float64(time).view(np.int64)) & ~mask | node


@inlined
def set_key(tree: Ints, node: int, key: int) -> None:
    """Each entry is the lesser of its children. Unlike a heap, this needs no branch on keys."""
    place = np.uint64(len(tree) // 2 + node)
    tree[place] = key
    while place > _ROOT:
        key = min(key, tree[place ^ _ONE])
        place >>= _ONE
        tree[place] = key


@inlined
def set_rate(tree: Floats, node: int, rate: float) -> None:
    """Each entry is the sum of its children, formed anew so that rounding never builds up."""
    place = np.uint64(len(tree) // 2 + node)
    if tree[place] != rate:
        tree[place] = rate
        while place > _ROOT:
            rate += tree[place ^ _ONE]
            place >>= _ONE
            tree[place] = rate


@inlined
def pick(tree: Floats, chance: float) -> int:
    """A node in proportion to its rate, for a uniform `chance`. Never one whose rate is 0."""
    left, place, nodes = chance * tree[1], _ROOT, np.uint64(len(tree) // 2)
    while place < nodes:
        place += place
        second = np.uint64((left >= tree[place]) & (tree[place + _ONE] > 0))
        left -= second * tree[place]
        place += second
    return int(np.int64(place - nodes))
