import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spreadscope import SpreadscopeError
from spreadscope.network.generators import GENERATORS, generate


def degrees(network):
    return np.diff(network.adjacency.offsets)


@pytest.mark.parametrize("name", GENERATORS)
def test_the_suggested_values_give_numbered_nodes(name):
    values = {parameter.name: parameter.suggested for parameter in GENERATORS[name].parameters}
    network = generate(name, 0, **values)
    assert network.nodes == tuple(map(str, range(values["nodes"])))
    assert network.notes == ()
    assert (network.positions is not None) == (name in ("lattice", "small_world"))


@pytest.mark.parametrize("name", sorted(set(GENERATORS) - {"lattice"}))
def test_the_seed_decides_the_links(name):
    first = generate(name, 0, nodes=100)
    # Enough others to push the first out of the cache.
    others = [generate(name, seed, nodes=100) for seed in range(1, 9)]
    again = generate(name, 0, nodes=100)
    assert again is not first
    assert np.array_equal(again.ends, first.ends)
    assert not np.array_equal(others[0].ends, first.ends)


def test_a_tree_is_a_tree():
    assert nx.is_tree(generate("tree", 1, nodes=50).to_networkx())


@pytest.mark.parametrize(("nodes", "links"), [(1, 0), (9, 12), (10, 13), (225, 420)])
def test_lattice_links_join_adjacent_places(nodes, links):
    network = generate("lattice", 0, nodes=nodes)
    start, end = network.positions[network.pairs.T]
    assert np.abs(start - end).sum(axis=1).tolist() == [1] * links


@pytest.mark.parametrize(("nodes", "degree"), [(100, 3), (60, 58), (13, 12), (2, 1), (10_001, 30)])
def test_regular_graphs_are_regular_however_dense(nodes, degree):
    assert (degrees(generate("regular", 0, nodes=nodes, degree=degree)) == degree).all()


@pytest.mark.parametrize("name", ["erdos_renyi", "communities"])
def test_the_mean_degree_is_as_asked(name):
    assert degrees(generate(name, 0, nodes=3000, mean_degree=5)).mean() == pytest.approx(5, 0.04)


@pytest.mark.parametrize(
    ("name", "values", "reference"),
    [
        ("erdos_renyi", {"mean_degree": 5}, lambda: nx.fast_gnp_random_graph(300, 5 / 299, 7)),
        ("erdos_renyi", {"nodes": 9, "mean_degree": 8}, lambda: nx.complete_graph(9)),
        ("scale_free", {"new_links": 3}, lambda: nx.barabasi_albert_graph(300, 3, 7)),
        ("small_world", {"rewiring": 0}, lambda: nx.circulant_graph(300, [1, 2])),
        ("small_world", {"nodes": 5, "rewiring": 1}, lambda: nx.complete_graph(5)),
    ],
)
def test_the_links_are_those_of_networkx(name, values, reference):
    links = generate(name, 7, **{"nodes": 300, **values}).ends.tolist()
    assert links == sorted(map(sorted, reference().edges))


def test_rewiring_is_the_share_of_shortcuts_and_loses_no_link():
    start, end = generate("small_world", 0, nodes=3000, reach=3, rewiring=0.3).ends.T
    assert len(start) == 9000
    assert (np.minimum(end - start, 3000 + start - end) > 3).mean() == pytest.approx(0.3, abs=0.015)


def test_mixing_is_the_share_of_links_between_groups():
    group = generate("communities", 0, nodes=3000, groups=3, mixing=0.2).ends // 1000
    assert (group[:, 0] != group[:, 1]).mean() == pytest.approx(0.2, abs=0.015)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("latice", {}, "network.generator .* did you mean 'lattice'"),
        ("tree", {}, "network.nodes is missing"),
        ("tree", {"node": 5}, "network.node is not a parameter .* did you mean 'nodes'"),
        ("tree", {"nodes": 2.5}, "network.nodes is 2.5, but it must be a whole number"),
        ("tree", {"nodes": float("nan")}, "network.nodes is nan"),
        ("tree", {"nodes": 1e12}, "network.nodes .* between 1 and 2,000,000"),
        ("regular", {"nodes": 11, "degree": 3}, "network.degree .* make either number even"),
        ("regular", {"nodes": 4, "degree": 4}, "network.degree .* at most 3"),
        ("erdos_renyi", {"nodes": 1e6, "mean_degree": 100}, "more than 10,000,000 links"),
        ("small_world", {"nodes": 4}, "network.reach .* at least 5 nodes"),
        ("communities", {"nodes": 12}, "network.mean_degree .* groups of 3 nodes"),
    ],
)
def test_impossible_values_name_their_field(name, values, message):
    with pytest.raises(SpreadscopeError, match=message):
        generate(name, 0, **values)


@pytest.mark.parametrize("name", GENERATORS)
@given(data=st.data())
def test_any_slider_setting_gives_a_network_or_a_sentence(name, data):
    nodes, *others = GENERATORS[name].parameters
    values = {nodes.name: data.draw(st.integers(1, 30))}
    for parameter in others:
        numbers = st.integers if parameter.whole else st.floats
        values[parameter.name] = data.draw(numbers(*parameter.slider))
    try:
        outcome = len(generate(name, 0, **values).nodes) == values["nodes"]
    except SpreadscopeError as error:
        outcome = str(error).startswith("network.")
    assert outcome
