import json

import networkx as nx
import numpy as np
import pytest

import spreadscope as ss
from spreadscope.network.convert import from_networkx, to_rows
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


TABLE = {
    "node": ["c", "b", "a", 7],
    "ward": ["east", "west", "east", None],
    "floor": ["01", "2", "2", "NA"],
    "recovery": [0.5, None, 0.25, 1],
    "x": [0, 1, 2, 3],
    "y": [5, 6, 7, 8],
}
PATH = {"edges": [["a", "b"], ["b", "c"]], "node_table": TABLE}


def test_a_node_table_follows_the_labels_and_survives_saving():
    first = make(PATH, seeds=["a"]).network
    for network in (first, make(json.loads(json.dumps(to_rows(first))), seeds=["a"]).network):
        assert network.nodes == ("a", "b", "c", "7")
        assert network.groupings == {
            "ward": ("east", "west", "east", "no group"),
            "floor": ("2", "2", "01", "no group"),
        }
        np.testing.assert_array_equal(network.node_values["recovery"], [0.25, np.nan, 0.5, 1])
        assert network.positions.tolist() == [[2, 7], [1, 6], [0, 5], [3, 8]]


def test_a_column_gives_each_node_its_own_rate():
    recovery = {"default": 0.1, "column": "recovery", "nodes": {"7": 0.75}}
    model = {"name": "sir", "transmission": 0, "recovery": recovery}
    scenario = make(PATH, model, 1, seeds=["a", "b", "c", "7"])
    assert ss.Scenario.from_json(scenario.to_json()) == scenario
    assert ss.solve(scenario).marginals[1, :, 2] == pytest.approx([0.25, 0.1, 0.5, 0.75])


@pytest.mark.parametrize(
    ("table", "column", "message"),
    [
        (TABLE, "recovry", "did you mean 'recovery'"),
        (TABLE, "floor", "of node 'a' in the node table is 2"),
        ({"node": ["z"], "r": [1]}, "r", "names none of the network's nodes"),
        ({"node": ["a", "a"], "r": [1, 1]}, "r", "two nodes labelled 'a'"),
        ({"node": ["a", "b"], "r": [1]}, "r", "equally long"),
    ],
)
def test_a_wrong_node_table_is_explained(table, column, message):
    model = {"name": "sir", "transmission": 0, "recovery": {"default": 0, "column": column}}
    with pytest.raises(ss.SpreadscopeError, match=message):
        make({**PATH, "node_table": table}, model, 1, seeds=["a"])


def test_the_karate_factions_are_zachary_s():
    clubs = tuple(club for _, club in nx.karate_club_graph().nodes(data="club"))
    assert make({"sample": "karate"}).network.groupings == {"faction": clubs}
    assert from_networkx(nx.karate_club_graph()).groupings == {"club": clubs}
