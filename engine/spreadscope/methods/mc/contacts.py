"""Contact models in discrete time, 64 runs to a word."""

from spreadscope.arrays import Words
from spreadscope.jit import kernel
from spreadscope.methods.mc.bits import ALL_RUNS, NO_RUNS, draw, share_out, start_counter
from spreadscope.network.adjacency import Adjacency
from spreadscope.problem.dynamics import Dynamics


@kernel
def simulate_contacts(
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
            counter = share_out(ALL_RUNS, dynamics.initial, node, 0, start, node, counter)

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
                    counter = share_out(unmoved, spontaneous, row, state, following, node, counter)
