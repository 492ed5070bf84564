"""Update nodes in turn: read all their messages, form their beliefs, and answer each neighbour."""

import math

import numpy as np

from spreadscope.arrays import Floats, Indices, Ints
from spreadscope.jit import inlined, kernel
from spreadscope.methods.bp.messages import LinkSpace, compose, overlap, receive, send
from spreadscope.methods.bp.products import (
    NO_EXPONENT,
    NodeSpace,
    extend_prefix,
    extend_suffix,
    leave_out,
)
from spreadscope.methods.bp.scaling import power_of_two, scaled_down
from spreadscope.methods.bp.signals import INFECTIOUS, RECOVERED, SUSCEPTIBLE, Signals
from spreadscope.methods.bp.trajectories import Trajectories
from spreadscope.network.adjacency import Adjacency


def make_spaces(
    adjacency: Adjacency, signals: Signals, trajectories: Trajectories
) -> tuple[NodeSpace, LinkSpace]:
    degree = int(np.diff(adjacency.offsets).max())
    count = int((trajectories.first[:, -1] - trajectories.first[:, 0]).max())
    slots = int(signals.slots_before[:, -1].max(initial=1))
    node_space = NodeSpace(
        late=np.empty((degree, count)),
        timely=np.empty((degree, count)),
        prefix_late=np.empty((degree + 1, count)),
        prefix_timely=np.empty((degree + 1, count)),
        prefix_exponent=np.empty((degree + 1, count), np.int64),
        suffix_late=np.empty(count),
        suffix_timely=np.empty(count),
        suffix_exponent=np.empty(count, np.int64),
        if_late=np.empty(count),
        if_timely=np.empty(count),
        exponent=np.empty(count, np.int64),
    )
    silent, fires, late, timely, running = np.empty((5, slots))
    return node_space, LinkSpace(silent, fires, late, timely, running, np.zeros((slots, slots)))


@kernel
def update_nodes(
    nodes: Indices,
    turn: Indices,
    adjacency: Adjacency,
    signals: Signals,
    trajectories: Trajectories,
    damping: float,
    messages: Floats,
    marginals: Floats,
    sources: Floats,
    node_space: NodeSpace,
    link_space: LinkSpace,
) -> tuple[float, float, int]:
    """Returns these nodes' share of the Bethe log-likelihood, the least overlap on their links,
    and a node that has no possible trajectory, or -1.

    turn[node] is its place in the whole sweep. The Bethe sum is Σ log Z_node − Σ log Z_link, and
    a link's term is taken between the turns of its ends, when it holds the messages they read.
    """
    offsets = signals.table_offsets
    first = np.empty(trajectories.first.shape[1], np.int64)
    by_state = np.empty((len(first), 3))
    log_likelihood, least_overlap = 0.0, 1.0
    for node in nodes:
        links = adjacency.offsets[node]
        degree = adjacency.offsets[node + 1] - links
        count = _start_products(trajectories, node, first, node_space)
        recovered = trajectories.recovered[trajectories.first[node, 0] :]

        for neighbour in range(degree):
            inward = links + neighbour
            outward = int(adjacency.reverse[inward])
            late, timely = node_space.late[neighbour], node_space.timely[neighbour]
            incoming = messages[offsets[inward] :]
            receive(signals, inward, outward, incoming, first, recovered, late, timely, link_space)
            extend_prefix(node_space, neighbour, count)

        belief = node_space.prefix_timely[degree]
        norm, exponent = _normalise(belief, node_space.prefix_exponent[degree], count)
        if norm == 0:
            return -math.inf, least_overlap, node
        log_likelihood += math.log(norm) + exponent * math.log(2.0)
        _fill_marginals(first, recovered, belief, by_state, marginals, node)

        for neighbour in range(degree - 1, -1, -1):
            inward = links + neighbour
            outward = int(adjacency.reverse[inward])
            height, width = signals.slots_before[inward, -1], signals.slots_before[outward, -1]
            incoming, outgoing = messages[offsets[inward] :], messages[offsets[outward] :]
            leave_out(node_space, neighbour, count)
            if_late, if_timely = node_space.if_late, node_space.if_timely
            compose(signals, inward, outward, first, recovered, if_late, if_timely, link_space)
            send(link_space.table, height, width, damping, outgoing)
            extend_suffix(node_space, neighbour, count)
            if turn[adjacency.sender[inward]] > turn[node]:
                link_norm = overlap(incoming, outgoing, height, width)
                log_likelihood -= math.log(link_norm)
                least_overlap = min(least_overlap, link_norm)
        arrived = _from_outside(trajectories, node, first, node_space, exponent) / norm
        sources[node] = min(marginals[0, node, INFECTIOUS] + arrived, 1.0)
    return log_likelihood, least_overlap, -1


@inlined
def _start_products(trajectories: Trajectories, node: int, first: Ints, space: NodeSpace) -> int:
    """Number the node's trajectories from 0, and count them. The outside is a first neighbour."""
    start = trajectories.first[node, 0]
    for infected in range(len(first)):
        first[infected] = trajectories.first[node, infected] - start
    for infected in range(len(first) - 1):
        unaided = trajectories.unaided[node, infected]
        for k in range(first[infected], first[infected + 1]):
            space.prefix_late[0, k] = trajectories.weight[start + k] * (1 - unaided)
            space.prefix_timely[0, k] = trajectories.weight[start + k] * unaided
            space.prefix_exponent[0, k] = trajectories.exponent[start + k]
            space.suffix_late[k], space.suffix_timely[k], space.suffix_exponent[k] = 1.0, 0.0, 0
    return int(first[-1])


@inlined
def _normalise(belief: Floats, exponent: Ints, count: int) -> tuple[float, int]:
    """Bring the weights to one scale, and return their sum and the scale's exponent."""
    largest = NO_EXPONENT
    for k in range(count):
        largest = max(largest, exponent[k] if belief[k] > 0 else NO_EXPONENT)
    total = 0.0
    for k in range(count):
        belief[k] = scaled_down(belief[k], exponent[k] - largest)
        total += belief[k]
    return total, largest


@inlined
def _from_outside(
    trajectories: Trajectories, node: int, first: Ints, space: NodeSpace, exponent: int
) -> float:
    """The weight of a timely signal from outside, once the suffix holds every neighbour."""
    start, total = trajectories.first[node, 0], 0.0
    for infected in range(1, len(first) - 2):
        unaided = trajectories.unaided[node, infected]
        for k in range(first[infected], first[infected + 1] if unaided > 0 else 0):
            shift = trajectories.exponent[start + k] + space.suffix_exponent[k] - exponent
            weight = trajectories.weight[start + k] * (
                space.suffix_late[k] + space.suffix_timely[k]
            )
            total += unaided * weight * power_of_two(min(max(shift, -1023), 1000))
    return total


@inlined
def _fill_marginals(
    first: Ints, recovered: Indices, belief: Floats, by_state: Floats, marginals: Floats, node: int
) -> None:
    """Sums alone, so that a state which is ruled out gets exactly 0."""
    never = len(first) - 2
    for time in range(never + 1):
        by_state[time, INFECTIOUS] = by_state[time, RECOVERED] = 0.0
    infected_later = 0.0
    for infected in range(never, -1, -1):
        by_state[infected, SUSCEPTIBLE] = infected_later
        lasting = 0.0
        for k in range(first[infected + 1] - 1, first[infected] - 1, -1):
            lasting += belief[k]
            by_state[recovered[k], RECOVERED] += belief[k]
            for time in range(recovered[k - 1] if k > first[infected] else infected, recovered[k]):
                by_state[time, INFECTIOUS] += lasting
        infected_later += lasting
    for time in range(never):
        if time:
            by_state[time, RECOVERED] += by_state[time - 1, RECOVERED]
        total = by_state[time, SUSCEPTIBLE] + by_state[time, INFECTIOUS] + by_state[time, RECOVERED]
        for state in range(marginals.shape[2]):
            marginals[time, node, state] = by_state[time, state] / total
