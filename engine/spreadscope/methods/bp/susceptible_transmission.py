"""Messages for SI where susceptible nodes transmit too.

A signal can then come before its sender's infection, so the later signal of a link matters as
well. Without recovery a message can instead hold the receiver's own two weights, timely and late,
for each of its infection times.
"""

from spreadscope.arrays import Floats
from spreadscope.jit import inlined
from spreadscope.jit.simd import WIDTH, below, load, store, where
from spreadscope.methods.bp.cavity_products import leave_out, take_in
from spreadscope.methods.bp.messages import FIRES, WAITS
from spreadscope.methods.bp.scaling import floored
from spreadscope.methods.bp.trajectories import Trajectories
from spreadscope.methods.bp.transmission import Signals
from spreadscope.methods.bp.workspace import Node, Workspace

# In the rows of the usual message, so that sending and the cold start serve both.
_TIMELY, _LATE = FIRES, WAITS
_IF_TIMELY, _IF_LATE, _THEY_FIRED, _THEY_WAIT = range(2, 6)


@inlined
def receive_early(
    trajectories: Trajectories,
    node: Node,
    workspace: Workspace,
    neighbour: int,
    messages: Floats,
    inward: int,
) -> None:
    for block in range(node.blocks):
        own = neighbour * node.blocks + block
        for lane in range(WIDTH):
            infected = trajectories.infected[node.first_block + block, lane]
            workspace.timely[own, lane] = messages[inward, _TIMELY, infected]
            workspace.lanes[0, lane] = messages[inward, _LATE, infected]
        late, timely = load(workspace.lanes, 0), load(workspace.timely, own)
        take_in(node, workspace, neighbour, block, late, timely)


@inlined
def _chance(signals: Signals, early_rate: Floats, link: int, step: int, infected: int) -> float:
    layer, age = signals.layer[step], min(step - infected, signals.rate.shape[2] - 1)
    return float(early_rate[link, layer] if age < 0 else signals.rate[link, layer, age])


@inlined
def compose_early(
    signals: Signals,
    early_rate: Floats,
    trajectories: Trajectories,
    node: Node,
    workspace: Workspace,
    neighbour: int,
    messages: Floats,
    inward: int,
    outward: int,
) -> tuple[float, float]:
    """Put the message into `sums`. Gives its scale, and its overlap with the incoming one."""
    sums, times = workspace.sums, workspace.sums.shape[1]
    for time in range(times):
        for part in range(len(sums)):
            sums[part, time] = part == _THEY_WAIT
    for block in range(node.blocks):
        heard = load(workspace.timely, neighbour * node.blocks + block)
        if_late, if_timely = leave_out(node, workspace, neighbour, block, heard)
        store(workspace.lanes, 1, if_late)
        store(workspace.lanes, 0, where(below(0.0, heard), if_timely, 0.0))
        for lane in range(WIDTH):
            infected = trajectories.infected[node.first_block + block, lane]
            sums[_IF_LATE, infected] += workspace.lanes[1, lane]
            sums[_IF_TIMELY, infected] += workspace.lanes[0, lane]

    scale = overlap = 0.0
    for ours in range(times):
        late, timely, silent, fired = sums[_IF_LATE, ours], sums[_IF_TIMELY, ours], 1.0, 0.0
        scale += late + timely
        overlap += late * messages[inward, _LATE, ours] + timely * messages[inward, _TIMELY, ours]
        for theirs in range(times):
            waiting = sums[_THEY_WAIT, theirs]
            weight = floored(late * waiting + timely * sums[_THEY_FIRED, theirs])
            sums[_LATE, theirs] += weight * silent
            sums[_TIMELY, theirs] += weight * fired
            rate = _chance(signals, early_rate, outward, theirs, ours)
            fired, silent = floored(silent * rate), floored(silent * (1 - rate))
            rate = _chance(signals, early_rate, inward, ours, theirs)
            sums[_THEY_FIRED, theirs] = floored(waiting * rate)
            sums[_THEY_WAIT, theirs] = floored(waiting * (1 - rate))
    return scale, overlap / scale
