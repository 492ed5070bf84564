"""From a link's message to weights on a node's trajectories, and back.

In full, a message is a table over two signal times: when the sender would first infect the
receiver, and the reverse. But a signal that comes first cannot depend on the other, and of one
that comes second the time no longer matters. So two rows over time hold all that is ever read:

- `FIRES`: the weight of a first signal at this step, if the receiver has sent none before it.
- `WAITS`: the weight of no signal up to and at this step, if the receiver sends its own in it.
  The last time stands for a receiver that never does.

For infection at time t, a signal is *late* if it comes at step t or after, and *timely* at t − 1.
"""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import inlined
from spreadscope.jit.simd import WIDTH, Lanes, below, filled, load, store, total, where
from spreadscope.methods.bp.cavity_products import leave_out, take_in
from spreadscope.methods.bp.own_signal import own_signal
from spreadscope.methods.bp.scaling import FLOOR
from spreadscope.methods.bp.trajectories import Trajectories, span
from spreadscope.methods.bp.workspace import Node, Workspace, add_before_infection

FIRES, WAITS = range(2)
_ENDED = 2
_at = np.uint64
"""An index that cannot be negative, which spares a check."""


@inlined
def receive(
    trajectories: Trajectories,
    node: Node,
    workspace: Workspace,
    neighbour: int,
    messages: Floats,
    inward: int,
) -> None:
    """Take in the neighbour's late and timely weights: means over our own signal."""
    link, sums, never = _at(inward), workspace.sums, messages.shape[2] - 1
    from_then_on = messages[link, WAITS, never]
    for time in range(never, -1, -1):
        from_then_on += messages[link, FIRES, _at(time)]
        sums[0, _at(time)] = from_then_on

    row = 0
    for number in range(node.blocks):
        block, own = node.first_block + number, _at(neighbour * node.blocks + number)
        for lane in range(WIDTH):
            step = trajectories.infected[_at(block), lane] - 1
            workspace.timely[own, lane] = messages[link, FIRES, _at(step)] if step >= 0 else 0.0
        earliest, first_recovery, stop = span(trajectories, block)
        timely, passed = load(workspace.timely, own), filled(0.0)
        for time in range(earliest, stop):
            silent, fires, _ = own_signal(workspace, number, time)
            if time >= first_recovery:
                late = passed + silent * sums[0, _at(time)]
                take_in(node, workspace, neighbour, row, late, timely)
                row += 1
            passed += silent * messages[link, FIRES, _at(time)]
            passed += fires * messages[link, WAITS, _at(time)]


@inlined
def compose(trajectories: Trajectories, node: Node, workspace: Workspace, neighbour: int) -> float:
    """Put the message to the neighbour into `sums`, and give its scale."""
    sums, by_lane, times = workspace.sums, workspace.by_lane, workspace.sums.shape[1]
    for time in range(times):
        sums[FIRES, time] = sums[WAITS, time] = 0.0
    everything = filled(0.0)
    for number in range(node.blocks):
        block = node.first_block + number
        earliest, first_recovery, stop = span(trajectories, block)
        shift = trajectories.first_row[block] - node.first_row - first_recovery
        timely = load(workspace.timely, neighbour * node.blocks + number)
        lasting = caught = filled(0.0)
        for time in range(stop - 1, earliest - 1, -1):
            silent, fires, stays_silent = own_signal(workspace, number, time)
            _add(by_lane, 3 * time + FIRES, fires * lasting)
            _add(by_lane, 3 * time + WAITS, stays_silent * lasting)
            if time >= first_recovery:
                ending, if_timely = leave_out(node, workspace, neighbour, time + shift, timely)
                _add(by_lane, 3 * time + _ENDED, silent * ending)
                lasting += ending
                caught += if_timely
        caught = where(below(0.0, timely), caught, 0.0)
        everything += lasting + caught
        # Whom the neighbour's signal has only just infected is silent for certain.
        add_before_infection(trajectories, block, caught, workspace, WAITS)

    silent_for_good = filled(0.0)
    for time in range(span(trajectories, node.first_block)[0], times):
        silent_for_good += _taken(by_lane, 3 * time + _ENDED)
        sums[FIRES, _at(time)] = total(_taken(by_lane, 3 * time + FIRES))
        sums[WAITS, _at(time)] += total(_taken(by_lane, 3 * time + WAITS) + silent_for_good)
    return total(everything)


@inlined
def _add(rows: Floats, row: int, terms: Lanes) -> None:
    store(rows, row, load(rows, row) + terms)


@inlined
def _taken(rows: Floats, row: int) -> Lanes:
    terms = load(rows, row)
    store(rows, row, filled(0.0))
    return terms


@inlined
def send(sums: Floats, scale: float, damping: float, messages: Floats, outward: int) -> None:
    link, share = _at(outward), (1 - damping) / scale
    for part in (FIRES, WAITS):
        for time in range(messages.shape[2]):
            fresh = sums[_at(part), time]
            blend = share * fresh + damping * messages[link, _at(part), time]
            messages[link, _at(part), time] = max(blend, FLOOR) if fresh > 0 else 0.0


@inlined
def overlap(messages: Floats, inward: int, outward: int) -> float:
    """The sum over both signal times of the product of a link's two messages."""
    theirs, ours, never = _at(inward), _at(outward), messages.shape[2] - 1
    weight = messages[theirs, WAITS, never] * messages[ours, WAITS, never]
    for time in range(never + 1):
        we_fire = messages[ours, FIRES, time]
        they_first = messages[theirs, FIRES, time] * (we_fire + messages[ours, WAITS, time])
        weight += they_first + we_fire * messages[theirs, WAITS, time]
    return float(weight)
