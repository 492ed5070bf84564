"""From a link's message to weights on a node's trajectories, and back.

A message is a table over two signal times: when the neighbour would first infect the node
(`theirs`), and when the node would first infect the neighbour (`ours`). For infection at time t,
their signal is *late* if it comes at step t or after, and *timely* if it comes at t − 1.
"""

from typing import NamedTuple

from spreadscope.arrays import Floats, Indices, Ints
from spreadscope.jit import inlined
from spreadscope.methods.bp.scaling import floored
from spreadscope.methods.bp.signals import Signals


class LinkSpace(NamedTuple):
    """Scratch arrays, by the slots of our signal."""

    silent: Floats
    """The chance that no signal passes before the slot."""
    fires: Floats
    """The chance that the first signal passes in the slot."""
    late: Floats
    """By the first slot after our recovery."""
    timely: Floats
    running: Floats
    """A sum of rows of the table."""
    table: Floats
    """[theirs, ours]"""


@inlined
def _signal_law(signals: Signals, outward: int, infected: int, space: LinkSpace) -> int:
    """The law of our signal if we never recover. Returns the first slot in which it can pass."""
    onset, never = signals.slots_before[outward, infected], signals.slots_before[outward, -2]
    earliest = 0 if signals.early_rate.size else onset
    silent = 1.0
    for ours in range(earliest, never):
        rate = signals.early_rate[outward, ours] if ours < onset else signals.rate[outward, ours]
        if 0 <= ours - onset < signals.young_rate.shape[2]:
            rate = signals.young_rate[outward, infected, ours - onset]
        space.silent[ours], space.fires[ours] = silent, floored(silent * rate)
        silent = floored(silent * (1 - rate))
    space.silent[never], space.fires[never] = silent, 0.0
    return earliest


@inlined
def receive(
    signals: Signals,
    inward: int,
    outward: int,
    message: Floats,
    first: Ints,
    recovered: Indices,
    late: Floats,
    timely: Floats,
    space: LinkSpace,
) -> None:
    """late, timely[trajectory]: sums of `message` over their signal, and means over ours."""
    slots_before, running = signals.slots_before, space.running
    width = slots_before[outward, -1]
    for ours in range(width):
        running[ours] = 0.0
    for infected in range(len(first) - 2, -1, -1):
        theirs = slots_before[inward, infected]
        if slots_before[inward, infected + 1] > theirs:
            for ours in range(width):
                running[ours] += message[theirs * width + ours]
        if first[infected] == first[infected + 1]:
            continue
        can_infect = infected > 0 and slots_before[inward, infected - 1] < theirs
        timely_row = (theirs - 1) * width if can_infect else 0

        fired_late = fired_timely = 0.0
        for ours in range(_signal_law(signals, outward, infected, space), width):
            space.late[ours] = fired_late + space.silent[ours] * running[width - 1]
            space.timely[ours] = fired_timely + space.silent[ours] * message[timely_row + width - 1]
            fired_late += space.fires[ours] * running[ours]
            fired_timely += space.fires[ours] * message[timely_row + ours]
        for trajectory in range(first[infected], first[infected + 1]):
            end = slots_before[outward, recovered[trajectory]]
            late[trajectory] = floored(space.late[end])
            timely[trajectory] = floored(space.timely[end]) if can_infect else 0.0


@inlined
def compose(
    signals: Signals,
    inward: int,
    outward: int,
    first: Ints,
    recovered: Indices,
    if_late: Floats,
    if_timely: Floats,
    space: LinkSpace,
) -> None:
    """Fill `space.table` from each trajectory's weight if their signal is late, or timely."""
    slots_before, running, table = signals.slots_before, space.running, space.table
    width = slots_before[outward, -1]
    for ours in range(width):
        running[ours] = 0.0
    for infected in range(len(first) - 1):
        theirs = slots_before[inward, infected]
        if first[infected] < first[infected + 1]:
            earliest = _signal_law(signals, outward, infected, space)
            for ours in range(earliest, width):
                space.late[ours] = space.timely[ours] = 0.0
            for trajectory in range(first[infected], first[infected + 1]):
                end = slots_before[outward, recovered[trajectory]]
                space.late[end] += if_late[trajectory]
                space.timely[end] += if_timely[trajectory]

            # Where they have no slot at t − 1, the timely weights are zero and any row will do.
            timely_row = max(theirs - 1, 0)
            lasting_late = lasting_timely = silent_late = silent_timely = 0.0
            for ours in range(width - 1, earliest - 1, -1):
                running[ours] += space.fires[ours] * lasting_late
                table[timely_row, ours] += space.fires[ours] * lasting_timely
                lasting_late += space.late[ours]
                lasting_timely += space.timely[ours]
                silent_late += space.silent[ours] * space.late[ours]
                silent_timely += space.silent[ours] * space.timely[ours]
            running[width - 1] += silent_late
            table[timely_row, width - 1] += silent_timely
        if slots_before[inward, infected + 1] > theirs:
            for ours in range(width):
                table[theirs, ours] = running[ours]


@inlined
def send(table: Floats, height: int, width: int, damping: float, message: Floats) -> None:
    """Write `table` into `message`, which the neighbour reads with the two axes swapped."""
    for ours in range(width):
        for theirs in range(height):
            fresh = table[theirs, ours]
            if damping > 0 and fresh > 0:
                fresh = (1 - damping) * fresh + damping * message[ours * height + theirs]
            message[ours * height + theirs] = floored(fresh)


@inlined
def overlap(incoming: Floats, outgoing: Floats, height: int, width: int) -> float:
    """The sum over both signal times of the product of a link's two messages."""
    total = 0.0
    for theirs in range(height):
        row = 0.0
        for ours in range(width):
            row += incoming[theirs * width + ours] * outgoing[ours * height + theirs]
        total += row
    return total
