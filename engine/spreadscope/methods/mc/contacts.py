"""Contact models in discrete time, 512 runs at once.

Every chance event has a place of its own, its site, in the stream of each word of runs. So a run
does not depend on which others are simulated beside it, work that cannot matter is skipped
freely, and two scenarios with one seed have the same luck wherever they are alike.
"""

from spreadscope.arrays import Counts, Floats, Indices, Words
from spreadscope.jit import inlined, kernel_without_allocation
from spreadscope.jit.intrinsics import prefetch
from spreadscope.jit.simd import Lanes, any_bit, count_bits
from spreadscope.methods.mc.frames import load_runs, store_runs
from spreadscope.methods.mc.histories import SUSCEPTIBLE
from spreadscope.methods.mc.random_bits import (
    ALL_RUNS,
    GOLDEN,
    NO_RUNS,
    Word,
    scramble,
    start_counter,
)
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics

SITE = Word(64 * int(GOLDEN) % 2**64)
"""From one site's counter to the next: a random word for each binary digit of a chance."""
_DIGITS_AT_ONCE = 4
COUNTED_AT_ONCE = 7
_LINKS_AHEAD = 24


@kernel_without_allocation
def simulate_contacts(
    adjacency: Adjacency,
    dynamics: Dynamics,
    seed: int,
    first_word: int,
    runs: int,
    frames: Words,
    sums: Counts,
    histories: Words,
    known: int,
) -> None:
    """Add to sums[time, cell] and fill histories[word, time, cell], each unless it is empty.

    A cell is one state of one node. frames[2, cell] is room for now and the next time.
    The runs go on from the first `known` times of `histories`.
    """
    offsets, sender = adjacency.offsets, adjacency.sender
    initial, moves, first_rule, target, by, rates, layer = dynamics
    (nodes, states), cells = initial.shape, initial.size
    width = frames[0].size // cells
    spontaneous = moves.reshape(cells, states)
    steps, links = len(layer), len(sender)
    steady_from = steps - 1
    while steady_from > 0 and layer[steady_from - 1] == layer[-1]:
        steady_from -= 1

    for word in range(0, (runs + 63) // 64, width):
        now, following = frames[0], frames[1]
        words = now.reshape(cells, width)
        for lane in range(width):
            left = runs - 64 * (word + lane)
            words[0, lane] = NO_RUNS if left <= 0 else ALL_RUNS >> Word(max(64 - left, 0))
            words[1, lane] = start_counter(seed, first_word + word + lane)
        everyone, sites = load_runs(now, 0), load_runs(now, 1)
        nobody = everyone & NO_RUNS
        for node in range(nodes):
            for state in range(states):
                store_runs(now, node * states + state, nobody)
            _draw_categorical(everyone, initial, node, SUSCEPTIBLE, now, node * states, sites)

        for lane in range(min(width, len(histories) - word) if known else 0):
            for cell in range(cells):
                words[cell, lane] = histories[word + lane, known - 1, cell]

        may_change = True
        for time in range(max(known - 1, 0), steps + 1):
            for cell in range(cells if len(sums) else 0):
                sums[time, cell] += count_bits(load_runs(now, cell))
            for lane in range(min(width, len(histories) - word)):
                words = now.reshape(cells, width)
                for cell in range(cells):
                    histories[word + lane, time, cell] = words[cell, lane]
            if time == steps or not may_change:
                continue

            may_change, rate = time < steady_from, rates[layer[time]]
            sites += SITE * Word(cells + len(by) * links)
            for node in range(nodes):
                first = node * states
                for state in range(states):
                    store_runs(following, first + state, nobody)
                for state in range(states):
                    unmoved = load_runs(now, first + state)
                    if not any_bit(unmoved):
                        continue
                    for rule in range(first_rule[state], first_rule[state + 1]):
                        link, end, hit = offsets[node], offsets[node + 1], nobody
                        while link < end:
                            site = sites + SITE * Word(cells + rule * links + link)
                            link, chance, ones, twos, fours = _count_senders(
                                now, states, by[rule], sender, rate, rule, link, end, nobody
                            )
                            at_risk = unmoved & (ones | twos | fours)
                            if any_bit(at_risk):
                                may_change = True
                                hit |= _any_signal(at_risk, ones, twos, fours, chance, site)
                        _join(following, first + target[rule], hit)
                        unmoved ^= hit
                    may_change |= _draw_categorical(
                        unmoved, spontaneous, first + state, state, following, first, sites
                    )
            now, following = following, now


@inlined
def _count_senders(
    now: Words,
    states: int,
    by: int,
    sender: Indices,
    rate: Floats,
    rule: int,
    link: int,
    end: int,
    nobody: Lanes,
) -> tuple[int, float, Lanes, Lanes, Lanes]:
    """Go along links while they have one rate, and count the senders in state `by`.

    Gives the next link, the rate, and the three binary digits of each run's count.
    """
    ones = twos = fours = nobody
    chance, end = 0.0, min(end, link + COUNTED_AT_ONCE)
    while link < end:
        own = rate[Word(link), Word(rule)]
        if own != 0:
            if chance != 0 and own != chance:
                break
            chance = own
            prefetch(now, sender[Word(min(link + _LINKS_AHEAD, len(sender) - 1))] * states + by)
            sending = load_runs(now, sender[Word(link)] * states + by)
            fours |= twos & ones & sending
            twos ^= ones & sending
            ones ^= sending
        link += 1
    return link, chance, ones, twos, fours


@inlined
def _any_signal(
    runs: Lanes, ones: Lanes, twos: Lanes, fours: Lanes, chance: float, site: Lanes
) -> Lanes:
    """One draw stands for two senders, or for four, and takes the site of one of their links."""
    hit = runs & NO_RUNS
    for digit in (ones, twos, fours):
        hit |= _draw(runs & digit, chance, site)
        chance *= 2 - chance
        site += SITE
    return hit


@inlined
def _draw_categorical(
    runs: Lanes, chances: Floats, row: int, usual: int, frame: Words, first: int, sites: Lanes
) -> bool:
    """Deal `runs` to a node's cells by chances[row], and say if any but `usual` had a chance."""
    left, may_move = 1.0, False
    for state in range(chances.shape[1]):
        chance = chances[Word(row), Word(state)]
        if state != usual and chance > 0:
            share = chance / left if chance < left else 1.0
            dealt = _draw(runs, share, sites + SITE * Word(first + state))
            _join(frame, first + state, dealt)
            runs ^= dealt
            left, may_move = left - chance, True
    _join(frame, first + usual, runs)
    return may_move


@inlined
def _join(frame: Words, cell: int, runs: Lanes) -> None:
    store_runs(frame, cell, load_runs(frame, cell) | runs)


@inlined
def _draw(runs: Lanes, chance: float, site: Lanes) -> Lanes:
    """Those of `runs` whose uniform number at the site is below `chance`.

    The first binary digit in which the two differ decides, so each digit halves the runs left.
    """
    if chance >= 1:
        return runs
    digits, chosen = Word(chance * 2.0**64), runs & NO_RUNS
    while any_bit(runs) and digits != NO_RUNS:
        for _ in range(_DIGITS_AT_ONCE):
            site += GOLDEN
            digit = NO_RUNS - (digits >> Word(63))
            differing = runs & (scramble(site) ^ digit)
            chosen |= differing & digit
            runs ^= differing
            digits <<= Word(1)
    return chosen
