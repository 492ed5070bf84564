"""Simulate 64 runs to a word: each has its bit set in histories[word, time, node, its state]."""

from spreadscope.arrays import Floats, Words
from spreadscope.jit import inlined, kernel
from spreadscope.methods.mc.bits import ALL_RUNS, NO_RUNS, Word, draw, start_counter
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics


@kernel
def simulate(
    adjacency: Adjacency, dynamics: Dynamics, seed: int, first_word: int, histories: Words
) -> None:
    """Fill `histories`, which must be zero."""
    offsets, sender = adjacency.offsets, adjacency.sender
    first_rule, target, by = dynamics.first_rule, dynamics.target, dynamics.by
    words, times, nodes, states = histories.shape
    spontaneous = dynamics.spontaneous.reshape(nodes * states, states)
    for word in range(words):
        counter = start_counter(seed, first_word + word)
        start = histories[word, 0]
        for node in range(nodes):
            counter = _share_out(ALL_RUNS, dynamics.initial, node, 0, start, node, counter)

        for step in range(times - 1):
            now, following = histories[word, step], histories[word, step + 1]
            rate = dynamics.rate[dynamics.layer[step]]
            for node in range(nodes):
                for state in range(states):
                    unmoved = now[node, state]
                    if unmoved == NO_RUNS:
                        continue
                    for rule in range(first_rule[state], first_rule[state + 1]):
                        at_risk = unmoved
                        for link in range(offsets[node], offsets[node + 1]):
                            exposed = unmoved & now[sender[link], by[rule]]
                            if exposed != NO_RUNS:
                                hit, counter = draw(exposed, rate[link, rule], counter)
                                unmoved ^= hit
                        following[node, target[rule]] |= at_risk ^ unmoved
                    row = node * states + state
                    counter = _share_out(unmoved, spontaneous, row, state, following, node, counter)


@inlined
def _share_out(
    runs: Word, chances: Floats, row: int, usual: int, states: Words, node: int, counter: Word
) -> Word:
    """Deal `runs` to the node's states by chances[row]. The `usual` state takes what is left."""
    left = 1.0
    for state in range(chances.shape[1]):
        chance = chances[row, state]
        if state != usual and chance > 0 and runs != NO_RUNS:
            dealt, counter = draw(runs, chance / max(left, chance), counter)
            states[node, state] |= dealt
            runs ^= dealt
            left -= chance
    states[node, usual] |= runs
    return counter
