"""When a node's own signal would pass along a link, for each time at which it may be infected."""

import numpy as np

from spreadscope.jit import inlined
from spreadscope.jit.simd import Lanes, equal, filled, load, store, where
from spreadscope.methods.bp.scaling import all_floored
from spreadscope.methods.bp.trajectories import Trajectories, span
from spreadscope.methods.bp.transmission import Signals
from spreadscope.methods.bp.workspace import Node, Workspace

_SILENT, _FIRES, _STAYS_SILENT = range(3)


@inlined
def own_signal(workspace: Workspace, number: int, time: int) -> tuple[Lanes, Lanes, Lanes]:
    """For the node's block of that number, if it is still infectious.

    The chances of no signal before this step, of a first one in it, and of none by its end.
    """
    table, row = workspace.own_signal, 3 * (number * workspace.sums.shape[1] + time)
    return load(table, row + _SILENT), load(table, row + _FIRES), load(table, row + _STAYS_SILENT)


@inlined
def tabulate(
    signals: Signals, trajectories: Trajectories, node: Node, workspace: Workspace, link: int
) -> None:
    """Make `own_signal` that of the link. Mostly it is already, since links share their rates."""
    tabulated = workspace.tabulated
    if tabulated[0] == node.kind and _have_same_rates(signals, link, tabulated[1]):
        return
    tabulated[0], tabulated[1] = node.kind, link
    for number in range(node.blocks):
        earliest, _, stop = span(trajectories, node.first_block + number)
        infected, silent = load(trajectories.infected, node.first_block + number), filled(0.0)
        for time in range(earliest, stop):
            row = 3 * (number * workspace.sums.shape[1] + time)
            silent = where(equal(infected, time), 1.0, silent)
            store(workspace.own_signal, row + _SILENT, silent)
            rate = _rate(signals, link, time, infected, earliest)
            store(workspace.own_signal, row + _FIRES, all_floored(silent * rate))
            silent = all_floored(silent * (1.0 - rate))
            store(workspace.own_signal, row + _STAYS_SILENT, silent)


@inlined
def _have_same_rates(signals: Signals, link: int, other: int) -> bool:
    rates, layer, differ = signals.rate, 0, False
    while layer < rates.shape[1] and not differ:
        for age in range(rates.shape[2]):
            differ |= rates[np.uint64(link), layer, age] != rates[np.uint64(other), layer, age]
        layer += 1
    return not differ


@inlined
def _rate(signals: Signals, link: int, time: int, infected: Lanes, earliest: int) -> Lanes:
    rates, layer = signals.rate, np.uint64(signals.layer[np.uint64(time)])
    oldest = rates.shape[2] - 1
    rate = filled(rates[np.uint64(link), layer, np.uint64(oldest)])
    for age in range(min(oldest, time - earliest + 1)):
        rate = where(equal(infected, time - age), rates[link, layer, age], rate)
    return rate
