"""Where the trains over a node's symbols must be accurate, judging by its last belief."""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.jit import kernel
from spreadscope.methods.mpbp.spin_node import spin_importance
from spreadscope.methods.mpbp.spin_tables import SpinTables
from spreadscope.methods.mpbp.tables import Tables, weighted_moves

_LEAST_BELIEF = 0.05
"""Added to each belief, since a state that is unlikely now may be needed in the next sweep."""
_MOST_EVENTS = 10.0


def importance_at_nodes(tables: Tables | SpinTables, beliefs: Floats) -> Floats:
    """[node, time, symbol], and for spins [node, time, state]."""
    if isinstance(tables, SpinTables):
        return spin_importance(beliefs, tables.weights)
    importance = np.empty((*beliefs.shape[:2], len(tables.alphabet.state)))
    for moves, weights, belief, result in zip(
        tables.moves, tables.weights, beliefs, importance, strict=True
    ):
        fill_importance(weighted_moves(moves, weights, tables.alphabet), belief, result)
    return importance


@kernel
def fill_importance(moves: Floats, belief: Floats, importance: Floats) -> None:
    """A symbol matters as much as the states whose moves depend on it are likely.

    Times are weighted independently, so a long history in which nothing happens would sink below
    rounding, however likely it is. Hence all symbols but the first in use count as events, and
    are scaled down until a sequence is expected to hold only a few.
    """
    times, states, symbols, _ = moves.shape
    uneventful, events = np.zeros(times, np.int64), 0.0
    for time in range(times):
        total = 0.0
        for symbol in range(symbols - 1, -1, -1):
            importance[time, symbol] = 0.0
            for state in range(states):
                used = False
                for after in range(states):
                    used |= moves[time, state, symbol, after] != 0
                if used:
                    importance[time, symbol] += abs(belief[time, state]) + _LEAST_BELIEF
                    uneventful[time] = symbol
            total += importance[time, symbol]
        for symbol in range(symbols):
            importance[time, symbol] /= total if total > 0 else 1.0
        events += 1 - importance[time, uneventful[time]]

    if events > _MOST_EVENTS:
        for time in range(times):
            for symbol in range(symbols):
                importance[time, symbol] *= _MOST_EVENTS / events
            importance[time, uneventful[time]] += 1 - _MOST_EVENTS / events
