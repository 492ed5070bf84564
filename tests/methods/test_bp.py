"""BP's answers, against the exact chain, DMP and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given

import spreadscope as ss
from tests.scenarios import SIR, SIS, assert_same, make, scenarios, seen, solve


def si(transmission):
    return {"name": "si", "transmission": transmission}


def star(leaves):
    return [[0, leaf] for leaf in range(1, leaves + 1)]


@pytest.mark.parametrize("observed", [False, True])
@pytest.mark.parametrize("model", ["si", "sir"])
def test_bp_is_exact_on_trees_in_two_sweeps(model, observed):
    @given(scenarios([model], observed=observed))
    def check(scenario):
        result, expected = solve(scenario, "bp"), solve(scenario, "exact")
        assert_same(result, expected, 1e-10)
        assert result.marginals.min() >= 0
        assert result.converged
        assert result.diagnostics["sweeps"] == 2
        assert not result.warnings

    check()


@given(scenarios(["si", "sir"], loops=True))
def test_without_observations_bp_equals_dmp_on_loops(scenario):
    result = solve(scenario, "bp", tolerance=1e-12)
    assert result.converged
    assert_same(result, solve(scenario, "dmp"), 1e-10)


@given(scenarios(["si", "sir"], loops=True, observed=True))
def test_on_loops_possible_observations_give_distributions(scenario):
    result = solve(scenario, "bp")
    assert result.marginals.min() >= 0
    np.testing.assert_allclose(result.marginals.sum(axis=2), 1, atol=1e-12)
    assert math.isfinite(result.log_likelihood)


def test_evidence_reaches_the_far_end_of_a_long_path():
    path = [[node, node + 1] for node in range(299)]
    # Each node is a seed or the neighbour of one, and a seed surely infects its neighbours.
    everyone = [seen(node, 1, "I") for node in range(300)]
    scenario = make(path, si(1.0), 1, initial={"probability": 0.5}, observations=everyone)
    dominating_sets = [1, 1, 3]
    for _ in range(298):
        dominating_sets.append(sum(dominating_sets[-3:]))
    expected = math.log(dominating_sets[300]) - 300 * math.log(2)
    assert solve(scenario, "bp").log_likelihood == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("prior", [1e-9, 1e-30])
def test_a_tiny_seed_prior_loses_no_digits(prior):
    tree = [[0, 1], [1, 2], [1, 3], [3, 4], [4, 5]]
    observations = [seen(0, 4, "R"), seen(5, 4, "I"), seen(2, 3, "S")]
    scenario = make(tree, initial={"probability": prior}, observations=observations)
    assert_same(solve(scenario, "bp"), solve(scenario, "exact"), 1e-12)


def test_a_hub_of_degree_1000_has_the_closed_form():
    """Half of the leaves pull the hub's infection early and half late, by thousands of digits."""
    leaves = [seen(leaf, 8, "I" if leaf <= 500 else "S") for leaf in range(1, 1001)]
    model = {**si(0.2), "spontaneous": {"default": 0, "nodes": {0: 0.1}}}
    initial = {"probability": {"default": 0, "nodes": {0: 1e-9}}}
    result = solve(make(star(1000), model, 8, initial=initial, observations=leaves), "bp")

    infected = np.arange(8)
    prior = np.where(infected, (1 - 1e-9) * 0.1 * 0.9 ** (infected - 1.0), 1e-9)
    escape = 0.8 ** (8 - infected)
    logs = np.log(prior) + 500 * np.log(escape * (1 - escape))
    log_likelihood = np.logaddexp.reduce(logs)
    assert result.log_likelihood == pytest.approx(log_likelihood, abs=1e-9)
    expected = np.cumsum(np.exp(logs - log_likelihood))
    np.testing.assert_allclose(result.marginals[:8, 0, 1], expected, rtol=1e-9, atol=1e-100)


def test_a_hub_is_infected_against_odds_beyond_floating_point():
    leaves = [seen(2, 4, "I"), *(seen(leaf, 4, "S") for leaf in range(3, 1003))]
    result = solve(make(star(1002), si(0.9), 4, seeds=[1], observations=leaves), "bp")
    # The hub is infected at time 3, and then infects one leaf of 1,001.
    expected = math.log(0.1**2 * 0.9 * 0.9) + 1000 * math.log(0.1)
    assert result.log_likelihood == pytest.approx(expected, abs=1e-9)
    np.testing.assert_allclose(result.marginals[:, 0, 1], [0, 0, 0, 1, 1], atol=1e-12)
    assert not result.warnings


def test_a_chain_of_rare_infections_does_not_underflow():
    path = [[node, node + 1] for node in range(40)]
    result = solve(make(path, si(1e-12), 41, observations=[seen(40, 41, "I")]), "bp")
    # One of the 40 infections may wait a step, or the last may come a step early.
    assert result.log_likelihood == pytest.approx(math.log(41) + 40 * math.log(1e-12), abs=1e-9)
    assert result.marginals[20, 20, 1] == pytest.approx(21 / 41, abs=1e-9)


def test_a_very_late_recovery_does_not_underflow():
    scenario = make([[0, 1]], {**SIR, "recovery": 0.9999}, 100, observations=[seen(0, 100, "I")])
    result = solve(scenario, "bp")
    assert result.log_likelihood == pytest.approx(100 * math.log(1 - 0.9999), abs=1e-10)
    assert result.marginals[5, 1, 0] == pytest.approx(0.7**5, abs=1e-12)


def test_odds_beyond_one_links_range_are_a_warning_and_not_impossible():
    result = solve(make([[0, 1]], si(0.9999), 100, observations=[seen(1, 100, "S")]), "bp")
    assert result.marginals[-1].tolist() == [[0, 1], [1, 0]]
    assert "so unlikely" in result.warnings[0]


def test_a_tree_that_meets_the_floor_gets_a_whole_second_round():
    """Node 1 must be the seed, which it learns only from the first round."""
    scenario = make(
        [[0, 1], [0, 2]],
        {**SIR, "transmission": 0.9, "recovery": 0.9},
        12,
        initial={"probability": 1e-140},
        observations=[seen(0, 6, "S"), seen(2, 11, "S"), seen(1, 9, "I")],
    )
    assert_same(solve(scenario, "bp"), solve(scenario, "exact"), 1e-10)


def test_impossible_observations_that_need_joint_reasoning_are_found():
    """Node 1 is ill for one step only, so it cannot meet both 2 at step 1 and 3 at step 2."""
    contacts = {"contacts": [[0, 0, 1], [1, 0, 1], [1, 1, 2], [2, 1, 3]]}
    model = {**SIR, "recovery": {"default": 0, "nodes": {1: 1}}}
    scenario = make(contacts, model, 3, observations=[seen(2, 3, "I"), seen(3, 3, "I")])
    with pytest.raises(ss.SpreadscopeError, match="observations of"):
        solve(scenario, "bp")


@pytest.mark.parametrize("model", [SIS, {**SIR, "name": "seir", "incubation": 0.5}])
def test_other_rules_are_refused(model):
    with pytest.raises(ss.SpreadscopeError, match="from S to I and perhaps to R; use dmp"):
        solve(make(model=model), "bp")


def test_transmission_by_the_susceptible_is_refused_where_nodes_recover():
    rules = [{"from": "S", "to": "I", "by": by, "parameter": "rate"} for by in "IS"]
    rules.append({"from": "I", "to": "R", "parameter": "rate"})
    model = {"name": "custom", "states": list("SIR"), "rules": rules, "rate": 0.2}
    with pytest.raises(ss.SpreadscopeError, match=r"only where nobody recovers; use .*mpbp"):
        solve(make(star(2), model), "bp")


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize(
    "model",
    [
        si(0.1),
        {**si(0.1), "susceptible_transmission": 0.03},
        {**si({"by_age": [0, 0.3, 0.1]}), "susceptible_transmission": 0.03},
        {**SIR, "transmission": 0.2, "recovery": 0.1},
        {**SIR, "transmission": {"by_age": [0, 0.4, 0.1]}, "recovery": {"by_age": [0, 0.3, 0.1]}},
    ],
)
def test_bp_is_exact_where_infection_times_fill_several_blocks(model, timed):
    links, steps = [[0, 1], [1, 2], [1, 3]], 27
    contacts = [[step, *link] for step in range(steps) for link in links if (step + link[1]) % 3]
    ranged = {"node": 3, "time": [6, 19], "test": "positive", "sensitivity": 0.9}
    scenario = make(
        {"contacts": contacts} if timed else links,
        model,
        steps,
        initial={"probability": 0.1, "arrivals": 0.01},
        observations=[seen(0, 4, "S"), seen(2, 20, "I"), ranged],
    )
    result, expected = solve(scenario, "bp"), solve(scenario, "exact")
    assert_same(result, expected, 1e-10)
