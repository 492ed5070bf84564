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
    _simulate(adjacency, dynamics, seed, word, sends, np.zeros((7, nodes), np.int64), counts)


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
    now, following, senders_near, listed = room[0], room[1], room[2], room[3]
    has_rules, exit_cell, exit_digits = room[4], room[5], room[6]
    for node in range(nodes):
        listed[node] = node
        following[node] = _next_state(initial, node, SUSCEPTIBLE, sites, node * states)

    changed, rows = nodes, counts.reshape(times, cells)
    for time in range(times):
        row, last_row = rows[time], rows[max(time - 1, 0)]
        for cell in range(cells):
            row[cell] = last_row[cell]
        for node in listed[:changed]:
            old, new = Word(now[node]), Word(following[node])
            change = sends[new] - sends[old] * (time > 0)
            if change:
                for link in range(adjacency.offsets[node], adjacency.offsets[node + 1]):
                    senders_near[Word(adjacency.sender[Word(link)])] += change
            counts[time, node, old] = 0
            counts[time, node, new] = 1
            now[node], has_rules[node] = new, first_rule[new] < first_rule[new + Word(1)]
            exit_cell[node], exit_digits[node] = _way_out(spontaneous, node * states, now[node])
        if time == times - 1:
            break

        # A draw's first digits rule most moves out, and without branches take many nodes at once.
        sites += SITE * Word(cells + len(by) * links)
        for node in range(nodes):
            drawn = np.int64(_four_digits(sites + SITE * Word(exit_cell[node])))
            is_exposed = has_rules[node] & (senders_near[node] > 0)
            following[node] = (drawn <= exit_digits[node]) | is_exposed
        count = 0
        for node in range(nodes):
            listed[Word(count)] = node
            count += following[node]

        rate, changed = rates[layer[time]], 0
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
def _way_out(chances: Floats, first: int, own: int) -> tuple[int, int]:
    """The cell where the state's one move is drawn, and the highest `_four_digits` to allow it.

    With no move none do, and with several all.
    """
    cell, highest = first, -1
    for state in range(chances.shape[1]):
        chance = chances[Word(first + own), Word(state)]
        if state != own and chance > 0:
            cell, highest = first + state, int(16 * chance) if highest < 0 else 15
    return cell, highest


@inlined
def _four_digits(site: Word) -> Word:
    drawn = Word(0)
    for _ in range(4):
        site += GOLDEN
        drawn = drawn << Word(1) | scramble(site) & Word(1)
    return drawn


@inlined
def _happens(chance: float, site: Word) -> bool:
    """Four binary digits at a time, since a branch on each would be a coin toss."""
    if chance >= 1:
        return True
    digits = Word(chance * 2.0**64)
    while digits:
        drawn, wanted = _four_digits(site), digits >> Word(60)
        if drawn != wanted:
            return bool(drawn < wanted)
        digits, site = digits << Word(4), site + Word(4) * GOLDEN
    return False
