"""The scratch arrays of one worker."""

from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.jit import inlined
from spreadscope.jit.simd import WIDTH, Lanes, blank_rows, store
from spreadscope.methods.bp.trajectories import Trajectories
from spreadscope.problem.problem import Problem


class Node(NamedTuple):
    """Where the node in hand has its trajectories. Scratch arrays number them from 0."""

    kind: int
    first_block: int
    blocks: int
    first_row: int
    rows: int


class Workspace(NamedTuple):
    timely: Floats
    """[(neighbour, block), lane]: the weight of a timely signal."""
    inverse: Floats
    """[(neighbour, row), lane]: 1 over the total weight of a timely and a late one."""
    product: Floats
    """[row, lane]: with `exponent`, the node's own weight times those totals."""
    exponent: Ints
    prefix: Floats
    """[(neighbour, row), lane]: the chance of a timely signal from those before this one."""
    suffix: Floats
    """[row, lane]: and from those that have already been sent to."""
    own_signal: Floats
    """[(block, time, chance), lane]"""
    tabulated: Ints
    """The kind of node and the link for which `own_signal` holds."""
    by_lane: Floats
    """[(time, part), lane]: terms of `sums`, and zero between uses."""
    lanes: Floats
    """[2, lane]: to reach single lanes."""
    sums: Floats
    """[part, time]"""


def make_workspace(problem: Problem, trajectories: Trajectories) -> Workspace:
    degrees, times = np.diff(problem.network.adjacency.offsets), problem.steps + 2
    blocks = np.diff(trajectories.first_block)[trajectories.kind]
    rows = np.diff(trajectories.first_row[trajectories.first_block])[trajectories.kind]

    def floats(count: int) -> Floats:
        return blank_rows(int(count), WIDTH, dtype=np.float64)

    return Workspace(
        timely=floats((degrees * blocks).max()),
        inverse=floats((degrees * rows).max()),
        product=floats(rows.max()),
        exponent=floats(rows.max()).view(np.int64),
        prefix=floats(((degrees + 1) * rows).max()),
        suffix=floats(rows.max()),
        own_signal=floats(3 * times * blocks.max()),
        tabulated=np.full(2, -1),
        by_lane=floats(3 * times),
        lanes=floats(2),
        sums=np.empty((6, times)),
    )


@inlined
def add_before_infection(
    trajectories: Trajectories, block: int, weights: Lanes, workspace: Workspace, part: int
) -> None:
    """Add each lane to workspace.sums[part] at the time before its infection."""
    store(workspace.lanes, 0, weights)
    for lane in range(WIDTH):
        time = trajectories.infected[np.uint64(block), lane] - 1
        if time >= 0:
            workspace.sums[part, np.uint64(time)] += workspace.lanes[0, lane]
