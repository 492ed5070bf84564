"""A node's posterior, from the product over all its neighbours."""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import inlined
from spreadscope.jit.simd import below, filled, load, total, where
from spreadscope.methods.bp.scaling import all_floored
from spreadscope.methods.bp.trajectories import Trajectories, span
from spreadscope.methods.bp.transmission import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from spreadscope.methods.bp.workspace import Node, Workspace, add_before_infection


@inlined
def sum_by_state(
    trajectories: Trajectories, node: Node, workspace: Workspace, degree: int
) -> float:
    """Fill workspace.sums[state, time] by sums alone, so that a state which is ruled out gets 0.

    Gives the total weight.
    """
    sums, times = workspace.sums, workspace.sums.shape[1]
    for time in range(times):
        sums[SUSCEPTIBLE, time] = sums[INFECTIOUS, time] = sums[RECOVERED, time] = 0.0

    weight = 0.0
    for block in range(node.first_block, node.first_block + node.blocks):
        earliest, first_recovery, stop = span(trajectories, block)
        shift = trajectories.first_row[block] - node.first_row - first_recovery
        infected, lasting = load(trajectories.infected, block), filled(0.0)
        for time in range(stop - 1, earliest - 1, -1):
            sums[INFECTIOUS, np.uint64(time)] += total(where(below(time, infected), 0.0, lasting))
            if time >= first_recovery:
                caught = load(workspace.prefix, degree * node.rows + time + shift)
                belief = all_floored(load(workspace.product, time + shift)) * caught
                sums[RECOVERED, np.uint64(time)] += total(belief)
                lasting += belief
        weight += total(lasting)
        add_before_infection(trajectories, block, lasting, workspace, SUSCEPTIBLE)

    susceptible = recovered = 0.0
    for time in range(times):
        from_end = np.uint64(times - 1 - time)
        recovered += sums[RECOVERED, time]
        susceptible += sums[SUSCEPTIBLE, from_end]
        sums[RECOVERED, time], sums[SUSCEPTIBLE, from_end] = recovered, susceptible
    return weight


@inlined
def fill_marginals(sums: Floats, marginals: Floats, node: int) -> None:
    for time in range(len(marginals)):
        weight = sums[SUSCEPTIBLE, time] + sums[INFECTIOUS, time] + sums[RECOVERED, time]
        for state in range(marginals.shape[2]):
            marginals[time, np.uint64(node), state] = sums[state, time] / weight


@inlined
def from_outside(trajectories: Trajectories, node: Node, workspace: Workspace) -> float:
    """The weight of a timely signal from outside."""
    weights, never = filled(0.0), workspace.sums.shape[1] - 1
    for row in range(node.rows):
        infected = load(trajectories.infected, trajectories.block[node.first_row + row])
        weight = load(workspace.product, row) * load(workspace.prefix, row)
        weights += where(below(0, infected) & below(infected, never), weight, 0.0)
    return total(weights)
