"""One update of every node of a network, on threads."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Bools, Floats, Ints
from spreadscope.jit import kernel
from spreadscope.methods.method import Control
from spreadscope.methods.mpbp.blas import one_blas_thread
from spreadscope.methods.mpbp.messages import Messages, fill_importance
from spreadscope.methods.mpbp.node import update_node
from spreadscope.methods.mpbp.schedule import nodes_by_turn
from spreadscope.methods.mpbp.tables import Tables, link_coupling, weighted_moves
from spreadscope.methods.mpbp.trains import copy_into, make_sketch, resized
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics
from spreadscope.problem.problem import Problem

_SECONDS_BETWEEN_CHECKPOINTS = 0.1


class Sweep(NamedTuple):
    log_likelihood: float
    discarded: float
    """The largest share of squared weight that any one truncation dropped."""
    dead_end: int | None
    """The node at which no history had a positive weight. The sweep ended there."""


def sweep(
    problem: Problem, tables: Tables, messages: Messages, turns: Ints, bond: int, control: Control
) -> Sweep:
    """Update `messages` in place, in the order of rising turns."""
    adjacency = problem.network.adjacency
    log_shares, discarded = np.zeros((2, len(turns)))
    stop = np.zeros(1, dtype=np.bool_)
    # Kernels run beside this thread, so that it reaches checkpoints even while a hub is updated.
    with one_blas_thread(), ThreadPoolExecutor(control.workers, "spreadscope") as pool:
        sketch = make_sketch(problem.steps + 1, len(tables.alphabet.state), bond)
        shared = adjacency, problem.dynamics, tables, messages, turns, sketch, stop
        done = 0
        try:
            for nodes in nodes_by_turn(adjacency, turns):
                hands = min(control.workers, len(nodes))
                shares = [nodes[hand::hands].copy() for hand in range(hands)]
                tasks = [
                    pool.submit(_update_nodes, share, *shared, log_shares, discarded)
                    for share in shares
                ]
                control.checkpoint(done / len(turns))
                while wait(tasks, _SECONDS_BETWEEN_CHECKPOINTS).not_done:
                    control.checkpoint(done / len(turns))
                for task in tasks:
                    task.result()
                if len(dead_ends := nodes[~np.isfinite(log_shares[nodes])]):
                    return Sweep(-math.inf, float(discarded.max()), int(dead_ends[0]))
                done += len(nodes)
        finally:
            stop[0] = True
    return Sweep(float(log_shares.sum()) + tables.log_scale, float(discarded.max()), None)


@kernel
def _update_nodes(
    nodes: Ints,
    adjacency: Adjacency,
    dynamics: Dynamics,
    tables: Tables,
    messages: Messages,
    turns: Ints,
    sketch: Floats,
    stop: Bools,
    log_shares: Floats,
    discarded: Floats,
) -> None:
    """log_shares[node] is the node's part of the Bethe log-likelihood (Crotti eqs. S26, S29).

    A link's term goes to the end that is updated first. The scale of every message then cancels,
    even before the sweeps have settled.
    """
    sender, reverse, importance = adjacency.sender, adjacency.reverse, messages.importance
    for node in nodes:
        first, end = adjacency.offsets[node], adjacency.offsets[node + 1]
        incoming, couplings, neighbours_importance = [], [], []
        for link in range(first, end):
            incoming.append(resized(messages.trains[link], messages.widths[link]))
            couplings.append(link_coupling(dynamics, tables.alphabet, link, reverse[link]))
            neighbours_importance.append(importance[sender[link]])
        moves = weighted_moves(tables.moves[node], tables.weights[node], tables.alphabet)
        belief = messages.beliefs[node]
        update = update_node(
            incoming,
            moves,
            couplings,
            importance[node],
            neighbours_importance,
            sketch,
            stop,
            belief,
        )
        if stop[0]:
            return

        fill_importance(moves, belief, importance[node])
        log_shares[node], discarded[node] = update.log_weight, update.discarded
        for link in range(first, end):
            message = update.outgoing[link - first]
            copy_into(messages.trains[reverse[link]], message)
            messages.widths[reverse[link]] = message.shape[2]
            if turns[sender[link]] > turns[node]:
                log_shares[node] -= update.log_weight - update.log_scales[link - first]
