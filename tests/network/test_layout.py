from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from spreadscope.network.convert import from_networkx
from spreadscope.network.generators import generate
from spreadscope.network.layout import layout
from spreadscope.network.network import make_network
from spreadscope.network.samples import load_sample


def draw(graph):
    return layout(from_networkx(graph))


def extent(positions):
    return np.ptp(positions, axis=0).max()


def test_a_network_keeps_its_own_positions():
    assert layout(load_sample("karate")) is load_sample("karate").positions


def test_the_same_links_give_the_same_picture():
    assert np.array_equal(draw(nx.karate_club_graph()), draw(nx.karate_club_graph()))


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(1),
        nx.empty_graph(30),
        nx.path_graph(2),
        nx.path_graph(100),
        nx.cycle_graph(3),
        nx.cycle_graph(100),
        nx.star_graph(300),
        nx.complete_graph(20),
        nx.complete_bipartite_graph(2, 50),
        nx.gnp_random_graph(300, 0.004, seed=0),
        nx.gnp_random_graph(30, 0.1, seed=0, directed=True),
    ],
    ids=str,
)
def test_every_node_gets_a_place_of_its_own(graph):
    positions = draw(graph)
    assert positions.shape == (len(graph), 2)
    assert np.isfinite(positions).all()
    assert (pdist(positions) > 0.1 * extent(positions) / np.sqrt(len(graph))).all()


def test_components_lie_apart_and_the_main_one_gets_most_room():
    parts = [nx.karate_club_graph(), nx.cycle_graph(5), nx.path_graph(4), nx.empty_graph(300)]
    graph = nx.disjoint_union_all(parts)
    positions = draw(graph)
    for component in nx.connected_components(graph):
        own = positions[list(component)]
        inside = (positions >= own.min(axis=0)) & (positions <= own.max(axis=0))
        assert inside.all(axis=1).sum() == len(component)
    assert extent(positions[:34]) > 0.5 * extent(positions)


def test_communities_come_apart():
    positions = layout(generate("communities", 0, nodes=400, groups=4, mean_degree=8))
    groups = positions.reshape(4, 100, 2)
    centres = np.median(groups, axis=1)
    radius = np.median(np.linalg.norm(groups - centres[:, None], axis=2))
    assert pdist(centres).min() > 3 * radius


def test_a_tree_has_hardly_any_crossings():
    network = generate("tree", 0, nodes=100)
    places = layout(network) @ [1, 1j]

    def straddles(link, other):
        start, end = places[link]
        return ((places[other] - start) / (end - start)).imag.prod() < -1e-12

    assert sum(straddles(a, b) and straddles(b, a) for a, b in combinations(network.pairs, 2)) <= 2


def test_a_long_tail_does_not_squeeze_the_core():
    graph = nx.barabasi_albert_graph(300, 4, seed=0)
    nx.add_path(graph, [0, *range(300, 330)])
    positions = draw(graph)
    assert extent(positions[:300]) > 0.5 * extent(positions)


def test_progress_rises_from_nothing_to_all():
    fractions = []
    layout(generate("erdos_renyi", 0, nodes=200, mean_degree=1.5), fractions.append)
    assert fractions == sorted(fractions)
    assert (fractions[0], fractions[-1]) == (0, 1)
    assert len(set(fractions)) > 100


def test_the_checkpoint_can_cancel():
    def cancel(fraction):
        if 0.4 < fraction < 0.6:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        layout(generate("scale_free", 0, nodes=100), cancel)


def shuffled(size, ends):
    """The network in a random node order, as a file gives it, and each node's new number."""
    number = np.random.default_rng(0).permutation(size)
    return make_network(list(map(str, range(size))), number[ends]), number


def test_the_nearest_nodes_in_a_large_picture_are_of_the_same_community():
    size = 20_000
    planted = generate("communities", 0, nodes=size, groups=10, mean_degree=6, mixing=0.05)
    network, number = shuffled(size, planted.ends)
    fractions = []
    positions = layout(network, fractions.append)[number]
    distance, nearest = KDTree(positions).query(positions, [2])
    group = np.arange(size) * 10 // size
    # By chance it would be one in ten.
    assert (group[nearest[:, 0]] == group).mean() > 0.9
    assert distance.min() > 0
    assert fractions == sorted(fractions)
    assert np.diff(fractions).max() < 0.15


def test_a_large_lattice_unfolds():
    lattice = generate("lattice", 0, nodes=120**2)
    network, number = shuffled(120**2, lattice.ends)
    some = slice(None, None, 37)
    drawn, true = pdist(layout(network)[number][some]), pdist(lattice.positions[some])
    assert np.corrcoef(drawn, true)[0, 1] > 0.97


def test_the_leaves_of_a_large_star_have_places_of_their_own():
    positions = draw(nx.star_graph(12_000))
    assert np.median(KDTree(positions).query(positions, [2])[0]) > 0.3


def test_thousands_of_components_lie_apart_with_short_links():
    size = 40_000
    ends = generate("erdos_renyi", 0, nodes=size, mean_degree=1.1).ends
    network, _ = shuffled(size, ends)
    positions = layout(network)
    start, end = network.ends.T
    matrix = csr_array((np.ones(len(start)), (start, end)), shape=(size, size))
    count, component = csgraph.connected_components(matrix, directed=False)
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, component, positions)
    np.maximum.at(high, component, positions)
    sizes = np.bincount(component)
    assert count > 15_000

    radius = (high - low).max(axis=1) / 2 + 1e-9
    around = KDTree(positions).query_ball_point((low + high) / 2, radius, p=np.inf)
    for own, near in enumerate(around):
        inside = ((positions[near] >= low[own]) & (positions[near] <= high[own])).all(axis=1)
        assert inside.sum() == sizes[own]

    # Between random places, a link would be 0.52 of its component's width.
    length = np.linalg.norm(positions[start] - positions[end], axis=1)
    middling = (sizes[component[start]] > 10) & (sizes[component[start]] < 20)
    assert (length / (2 * radius[component[start]]))[middling].mean() < 0.3
