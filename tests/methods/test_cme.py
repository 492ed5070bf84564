import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from tests.scenarios import CONTACT_MODELS, SIS, assert_same, make, scenarios, solve

MODELS = [*CONTACT_MODELS, "custom"]


def test_cme_follows_crotti_s45_and_s46():
    graph = nx.karate_club_graph()
    ill = {node: 1.0 if node == 0 else 0.05 for node in graph}
    message = {(i, j): ill[i] for i in graph for j in graph[i]}

    def following(chance, i, without=None):
        escape = np.prod([1 - 0.3 * message[k, i] for k in graph[i] if k != without])
        return 0.8 * chance + (1 - escape) * (1 - chance)

    for _ in range(12):
        message, ill = (
            {(i, j): following(chance, i, j) for (i, j), chance in message.items()},
            {i: following(chance, i) for i, chance in ill.items()},
        )
    result = solve(make("karate", SIS, 12, initial={"seeds": [0], "probability": 0.05}), "cme")
    np.testing.assert_allclose(result.marginals[-1, :, 1], list(ill.values()), atol=1e-12)
    assert "approximate even on a tree" in result.warnings[0]


def test_cme_matches_the_published_values(shared_folder):
    table = pd.read_csv(shared_folder / "reference" / "karate_sis.csv")
    result = solve(make("karate", {**SIS, "transmission": 0.1, "recovery": 0.05}, 50), "cme")
    nodes = [result.nodes.index(str(node)) for node in table["node"]]
    found = result.marginals[table["time"], nodes, 1]
    np.testing.assert_allclose(found, table["cme"], rtol=0, atol=1e-8)


@given(scenarios(MODELS, loops=True, max_steps=1))
def test_the_first_step_is_exact_for_any_rules(scenario):
    assert_same(solve(scenario, "cme"), solve(scenario, "exact"), 1e-12)


def test_a_neighbour_held_in_a_later_state_acts_from_there():
    model = {"name": "rumour", "transmission": 0.3, "stifling": 0.2}
    spreading = solve(make([[0, 1]], model, 2, seeds=[0, 1]), "cme").marginals[:, 0, 1]
    np.testing.assert_allclose(spreading, [1, 0.8, 0.8 * (1 - 0.2 * 0.8)])


@pytest.mark.parametrize("continuous", [False, True])
def test_marginals_are_distributions(continuous):
    @settings(max_examples=30)
    @given(scenarios(MODELS, loops=True, max_steps=8, continuous=continuous))
    def check(scenario):
        marginals = solve(scenario, "cme").marginals
        assert marginals.min() >= 0
        np.testing.assert_allclose(marginals.sum(axis=2), 1, atol=1e-12)

    check()
