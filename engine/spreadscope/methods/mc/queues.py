"""Two ways to find the next event, each a binary tree in an array with its root at 1."""

import math

from spreadscope.arrays import Floats, Indices
from spreadscope.jit import inlined


@inlined
def push(times: Floats, nodes: Indices, size: int, time: float, node: int) -> int:
    """Add to a heap of `size` events, and return its new size."""
    place = size + 1
    while place > 1 and times[place >> 1] > time:
        times[place], nodes[place] = times[place >> 1], nodes[place >> 1]
        place >>= 1
    times[place], nodes[place] = time, node
    return size + 1


@inlined
def pop(times: Floats, nodes: Indices, size: int) -> int:
    """Remove the heap's earliest event, which is at 1, and return its new size.

    The gap sinks to the bottom before the last event fills it, which saves a branch a level.
    """
    time, node = times[size], nodes[size]
    times[size] = math.inf
    gap = 1
    while 2 * gap < size:
        child = 2 * gap + int(times[2 * gap + 1] < times[2 * gap])
        times[gap], nodes[gap] = times[child], nodes[child]
        gap = child
    push(times, nodes, gap - 1, time, node)
    return size - 1


@inlined
def set_rate(tree: Floats, node: int, rate: float) -> None:
    """The second half of `tree` holds the nodes' rates, and each other entry sums its children.

    Sums are formed anew rather than adjusted, so that rounding errors never build up.
    """
    place = len(tree) // 2 + node
    if tree[place] != rate:
        tree[place] = rate
        while place > 1:
            rate += tree[place ^ 1]
            place >>= 1
            tree[place] = rate


@inlined
def pick(tree: Floats, chance: float) -> int:
    """A node in proportion to its rate, for a uniform `chance`. Never one whose rate is 0."""
    left, place = chance * tree[1], 1
    while place < len(tree) // 2:
        place *= 2
        second = int((left >= tree[place]) & (tree[place + 1] > 0))
        left -= second * tree[place]
        place += second
    return place - len(tree) // 2
