import networkx as nx
import pytest

from spreadscope.network.convert import from_networkx
from tests.scenarios import make


def links(network):
    return sorted(make(network, seeds=[]).network.to_networkx().edges(data="weight"))


def test_an_unweighted_link_listed_twice_is_one_link():
    assert links([["a", "b"], ["b", "a"], ["a", "a"]]) == [("a", "b", 1)]


def test_repeated_weights_and_contacts_add_up():
    assert links([["a", "b", 2], ["b", "a", 0.5]]) == [("a", "b", 2.5)]
    assert links({"contacts": [[0, "a", "b"], [0, "b", "a"], [4, "a", "b", 3]]}) == [("a", "b", 5)]


def test_repeated_probabilities_compound():
    network = {"edges": [["a", "b", 0.5], ["a", "b", 0.5]], "weights": "probability"}
    assert links(network) == [("a", "b", 0.75)]


def test_directions_are_kept_apart():
    network = {"edges": [["a", "b", 2], ["b", "a", 3]], "directed": True}
    assert links(network) == [("a", "b", 2), ("b", "a", 3)]


@pytest.mark.parametrize("seed", range(20))
def test_loops_are_found_as_networkx_finds_them(seed):
    graph = nx.gnm_random_graph(12, 8, seed=seed)
    assert from_networkx(graph).has_loops == (not nx.is_forest(graph))
