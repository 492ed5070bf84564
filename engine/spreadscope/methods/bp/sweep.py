"""Update nodes in turn: read all their messages, form their beliefs, and answer each neighbour."""

import math
from typing import NamedTuple

from spreadscope.arrays import Floats
from spreadscope.jit import inlined, kernel_without_allocation
from spreadscope.methods.bp.beliefs import fill_marginals, from_outside, sum_by_state
from spreadscope.methods.bp.cavity_products import settle_scale, start_products
from spreadscope.methods.bp.messages import compose, overlap, receive, send
from spreadscope.methods.bp.own_signal import tabulate
from spreadscope.methods.bp.susceptible_transmission import compose_early, receive_early
from spreadscope.methods.bp.trajectories import Trajectories
from spreadscope.methods.bp.transmission import INFECTIOUS, Signals
from spreadscope.methods.bp.workspace import Node, Workspace
from spreadscope.methods.parallel_sweep import SweepSchedule, finish_turn, is_ready
from spreadscope.network.adjacency import Adjacency


class Beliefs(NamedTuple):
    marginals: Floats
    sources: Floats
    """[node]: the probability of starting infectious, or of infection from outside."""
    log_weights: Floats
    """[turn]: its share of the Bethe log-likelihood, or −∞ if it has no possible trajectory.

    The Bethe sum is Σ log Z_node − Σ log Z_link. A link's term is taken between the turns of its
    ends, when it holds the messages they read.
    """
    overlaps: Floats
    """[turn]: the least of those terms' Z_link."""


@kernel_without_allocation
def update_nodes(
    adjacency: Adjacency,
    signals: Signals,
    early_rate: Floats | None,
    trajectories: Trajectories,
    has_outside: bool,
    damping: float,
    messages: Floats,
    findings: Beliefs,
    links: int,
    workspace: Workspace,
    schedule: SweepSchedule,
    turn: int,
) -> int:
    """From `turn` on, for about that many links. Gives the turn to go on from."""
    while links > 0 and is_ready(schedule, adjacency, turn):
        number = schedule.order[turn]
        first = adjacency.offsets[number]
        degree = adjacency.offsets[number + 1] - first
        node = _locate(trajectories, number)
        start_products(trajectories, node, workspace)
        for neighbour in range(degree):
            inward, outward = first + neighbour, int(adjacency.reverse[first + neighbour])
            if early_rate is None:
                tabulate(signals, trajectories, node, workspace, outward)
                receive(trajectories, node, workspace, neighbour, messages, inward)
            else:
                receive_early(trajectories, node, workspace, neighbour, messages, inward)

        exponent = settle_scale(node, workspace, degree)
        weight = sum_by_state(trajectories, node, workspace, degree)
        log_weight, least_overlap = math.log(weight) + exponent * math.log(2.0), 1.0
        fill_marginals(workspace.sums, findings.marginals, number)
        for neighbour in range(degree - 1 if weight > 0 else -1, -1, -1):
            inward, outward = first + neighbour, int(adjacency.reverse[first + neighbour])
            if early_rate is None:
                tabulate(signals, trajectories, node, workspace, outward)
                scale = compose(trajectories, node, workspace, neighbour)
            else:
                scale, link_weight = compose_early(
                    signals,
                    early_rate,
                    trajectories,
                    node,
                    workspace,
                    neighbour,
                    messages,
                    inward,
                    outward,
                )
            send(workspace.sums, scale, damping, messages, outward)
            if schedule.turns[adjacency.sender[inward]] > turn:
                if early_rate is None:
                    link_weight = overlap(messages, inward, outward)
                log_weight -= math.log(link_weight)
                least_overlap = min(least_overlap, link_weight)

        source = findings.marginals[0, number, INFECTIOUS]
        if has_outside:
            source += from_outside(trajectories, node, workspace) / weight
        findings.sources[number] = min(source, 1.0)
        findings.log_weights[turn], findings.overlaps[turn] = log_weight, least_overlap
        turn, links = finish_turn(schedule, turn), links - degree - 1
    return turn


@inlined
def _locate(trajectories: Trajectories, node: int) -> Node:
    kind = trajectories.kind[node]
    first, end = trajectories.first_block[kind], trajectories.first_block[kind + 1]
    first_row = trajectories.first_row[first]
    return Node(kind, first, end - first, first_row, trajectories.first_row[end] - first_row)
