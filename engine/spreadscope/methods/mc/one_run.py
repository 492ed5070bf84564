"""A lone run of a contact model in discrete time, which looks only at links that can matter.

It draws at the sites of `simulate_contacts`, and so is the first run of that word.
"""

import numpy as np

from spreadscope.arrays import Counts, Floats, Ints
from spreadscope.jit import inlined, kernel_without_allocation
from spreadscope.methods.mc.contacts import COUNTED_AT_ONCE, SITE
from spreadscope.methods.mc.histories import SUSCEPTIBLE
from spreadscope.methods.mc.random_bits import GOLDEN, Word, scramble, start_counter
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics


def count_one_run(
    adjacency: Adjacency, dynamics: Dynamics, seed: int, word: int, counts: Counts
) -> None:
    """Set counts[time, node, state] to 1 along the run."""
    _, nodes, states = counts.shape
    sends = np.zeros(states, np.int64)
    sends[dynamics.by] = 1
    _simulate(adjacency, dynamics, seed, word, sends, np.zeros((5, nodes), np.int64), counts)


@kernel_without_allocation
def _simulate(
    adjacency: Adjacency,
    dynamics: Dynamics,
    seed: int,
    word: int,
    sends: Ints,
    room: Ints,
    counts: Counts,
) -> None:
    initial, moves, first_rule, target, by, rates, layer = dynamics
    times, nodes, states = counts.shape
    cells, links = nodes * states, len(adjacency.sender)
    spontaneous, sites = moves.reshape(cells, states), start_counter(seed, word)
    now, following, senders_near, may_move, listed = room[0], room[1], room[2], room[3], room[4]
    for node in range(nodes):
        listed[node] = node
        following[node] = _next_state(initial, node, SUSCEPTIBLE, sites, node * states)

    changed = nodes
    for time in range(times):
        for node in listed[:changed]:
            state = following[node]
            change = sends[Word(state)] - sends[Word(now[node])] * (time > 0)
            if change:
                for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                    senders_near[Word(adjacency.sender[Word(link)])] += change
            now[node], may_move[node] = state, 0
            for other in range(states):
                chance = spontaneous[Word(node * states + state), other]
                may_move[node] |= (other != state) & (chance > 0)

        # Lists are filled without a branch, since no processor can predict who joins them.
        count = 0
        for node in range(nodes):
            own = Word(now[node])
            counts[time, node, own], listed[Word(count)] = 1, node
            has_rules = first_rule[own] < first_rule[own + Word(1)]
            count += may_move[node] | (has_rules & (senders_near[node] > 0))
        if time == times - 1:
            break

        rate, changed = rates[layer[time]], 0
        sites += SITE * Word(cells + len(by) * links)
        for node in listed[:count]:
            own, first = now[Word(node)], node * states
            rule, end = first_rule[Word(own)], first_rule[Word(own + 1)]
            while rule < end and not _fires(
                adjacency,
                node,
                now,
                by[rule],
                rate,
                rule,
                sites + SITE * Word(cells + rule * links),
            ):
                rule += 1
            if rule < end:
                state = target[rule]
            else:
                state = _next_state(spontaneous, first + own, own, sites, first)
            following[Word(node)], listed[Word(changed)] = state, node
            changed += state != own


@inlined
def _fires(
    adjacency: Adjacency, node: int, now: Ints, by: int, rate: Floats, rule: int, sites: Word
) -> bool:
    """Links of one rate are taken together, in the groups of `simulate_contacts`."""
    link, last = adjacency.offsets[node], adjacency.offsets[node + 1]
    while link < last:
        site, end = sites + SITE * Word(link), min(last, link + COUNTED_AT_ONCE)
        chance, senders = 0.0, 0
        while link < end:
            own = rate[Word(link), Word(rule)]
            if own != 0:
                if chance != 0 and own != chance:
                    break
                chance = own
                senders += now[Word(adjacency.sender[Word(link)])] == by
            link += 1
        while senders:
            if senders & 1 and _happens(chance, site):
                return True
            chance, site, senders = chance * (2 - chance), site + SITE, senders >> 1
    return False


@inlined
def _next_state(chances: Floats, row: int, usual: int, sites: Word, first: int) -> int:
    left = 1.0
    for state in range(chances.shape[1]):
        chance = chances[Word(row), Word(state)]
        if state != usual and chance > 0:
            if chance >= left or _happens(chance / left, sites + SITE * Word(first + state)):
                return state
            left -= chance
    return usual


@inlined
def _happens(chance: float, site: Word) -> bool:
    """Four binary digits at a time, since a branch on each would be a coin toss."""
    if chance >= 1:
        return True
    digits = Word(chance * 2.0**64)
    while digits:
        drawn, wanted = Word(0), digits >> Word(60)
        for _ in range(4):
            site += GOLDEN
            drawn = drawn << Word(1) | scramble(site) & Word(1)
        if drawn != wanted:
            return bool(drawn < wanted)
        digits <<= Word(4)
    return False
