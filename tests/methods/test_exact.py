import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import spreadscope as ss
from tests.scenarios import SIR, SIS, make, scenarios, seen, solve

PAIR = [["a", "b"]]


def chance(scenario, time, node, state):
    result = solve(scenario, "exact")
    return result.marginals[time, result.nodes.index(node), result.states.index(state)]


def si(transmission, **others):
    return {"name": "si", "transmission": transmission, **others}


def test_three_infectious_neighbours_compound():
    star = make([["a", "x"], ["b", "x"], ["c", "x"]], si(0.5), seeds="abc")
    assert chance(star, 1, "x", "I") == pytest.approx(0.875)


def test_a_node_transmits_in_the_step_in_which_it_recovers():
    scenario = make(PAIR, {**SIR, "recovery": 1}, seeds="a")
    assert chance(scenario, 1, "a", "R") == 1
    assert chance(scenario, 1, "b", "I") == pytest.approx(0.3)
    assert chance(scenario, 5, "b", "R") == pytest.approx(0.3)


def test_sir_on_a_pair_tends_to_the_transmissibility():
    scenario = make(PAIR, SIR, steps=200, seeds="a")
    assert chance(scenario, 200, "b", "R") == pytest.approx(0.3 / (1 - 0.7 * 0.8))


def test_sis_on_a_pair_after_two_steps():
    # After one step: II 0.24, IS 0.56, SI 0.06, SS 0.14.
    scenario = make(PAIR, SIS, seeds="a")
    assert chance(scenario, 2, "a", "I") == pytest.approx(0.8 * 0.8 + 0.06 * 0.3)
    assert chance(scenario, 2, "b", "I") == pytest.approx(0.3 * 0.8 + 0.56 * 0.3)


def test_seir_waits_a_step_in_each_state():
    model = {"name": "seir", "transmission": 0.5, "incubation": 0.4, "recovery": 1}
    scenario = make(PAIR, model, seeds="a")
    assert chance(scenario, 1, "b", "E") == pytest.approx(0.5)
    assert chance(scenario, 2, "b", "I") == pytest.approx(0.2)
    assert chance(scenario, 3, "b", "R") == pytest.approx(0.2)


def test_sirs_loses_immunity():
    scenario = make(
        {"edges": [], "nodes": ["a"]}, {**SIR, "name": "sirs", "waning": 0.5}, seeds="a"
    )
    assert chance(scenario, 2, "a", "S") == pytest.approx(0.1)


def test_si_is_infected_from_outside_and_by_the_susceptible():
    scenario = make(PAIR, si(0.9, spontaneous=0.1, susceptible_transmission=0.2), seeds=[])
    assert chance(scenario, 1, "a", "S") == pytest.approx(0.9 * 0.8)


def test_a_triangle_has_two_routes():
    scenario = make([["a", "b"], ["b", "c"], ["a", "c"]], si(0.5), seeds="a")
    assert chance(scenario, 2, "c", "S") == pytest.approx(0.5 * 0.5 * 0.75)


@pytest.mark.parametrize(
    ("use", "weight", "expected"),
    [("count", 3, 0.875), ("count", 0, 0), ("ignore", 3, 0.5), ("probability", 0.4, 0.2)],
)
def test_weights(use, weight, expected):
    scenario = make({"edges": [["a", "b", weight]], "weights": use}, si(0.5), seeds="a")
    assert chance(scenario, 1, "b", "I") == pytest.approx(expected)


def test_direction_is_respected():
    network = {"edges": PAIR, "directed": True}
    assert chance(make(network, si(0.5), seeds="a"), 1, "b", "I") == 0.5
    assert chance(make(network, si(0.5), seeds="b"), 5, "a", "I") == 0


def test_a_contact_acts_on_the_move_from_its_own_step():
    scenario = make({"contacts": [[2, "a", "b"], [2, "b", "a"], [1, "b", "c"]]}, si(0.5), seeds="a")
    assert [chance(scenario, time, "b", "I") for time in (2, 3, 5)] == [0, 0.75, 0.75]
    assert chance(scenario, 5, "c", "I") == 0


@pytest.mark.parametrize("exception", [{"edges": [["a", "b", 0.9]]}, {"nodes": {"a": 0.9}}])
def test_an_exception_holds_for_the_sender_only(exception):
    model = si({"default": 0.1, **exception})
    assert chance(make(PAIR, model, seeds="a"), 1, "b", "I") == pytest.approx(0.9)
    assert chance(make(PAIR, model, seeds="b"), 1, "a", "I") == pytest.approx(0.1)


def test_an_observation_follows_bayes_rule():
    scenario = make(PAIR, si(0.5), initial={"probability": 0.1}, observations=[seen("b", 1, "I")])
    evidence = 0.1 + 0.9 * 0.1 * 0.5
    assert solve(scenario, "exact").log_likelihood == pytest.approx(math.log(evidence))
    assert chance(scenario, 0, "a", "I") == pytest.approx(0.1 * (0.1 + 0.9 * 0.5) / evidence)


def test_a_likelihood_keeps_its_scale():
    test = {"node": "b", "time": 1, "likelihood": {"S": 0.1, "I": 0.8}}
    scenario = make(PAIR, si(0.25), seeds="a", observations=[test])
    assert solve(scenario, "exact").log_likelihood == pytest.approx(math.log(0.275))
    assert chance(scenario, 1, "b", "I") == pytest.approx(0.2 / 0.275)


def test_a_very_unlikely_observation_is_not_taken_for_impossible():
    scenario = make(PAIR, {**SIR, "recovery": 0.9999}, 100, "a", observations=[seen("a", 100, "I")])
    assert solve(scenario, "exact").log_likelihood == pytest.approx(100 * math.log(1e-4))


@given(scenarios(["sis"], max_nodes=3, max_steps=3, loops=True, observed=True))
def test_smoothing_equals_conditioning_one_cell_at_a_time(scenario):
    """P(cell | evidence) is a ratio of two likelihoods, which need no backward pass."""
    result = solve(scenario, "exact")
    observations = scenario.to_dict()["observations"]
    for time, node in itertools.product(result.times, result.nodes):
        try:
            both = scenario.replace(observations=[*observations, seen(node, time, "I")])
            expected = np.exp(solve(both, "exact").log_likelihood - result.log_likelihood)
        except ss.SpreadscopeError:
            expected = 0
        assert result.marginals[time, int(node), 1] == pytest.approx(expected, abs=1e-12)


def test_a_large_network_is_refused_with_another_method():
    with pytest.raises(ss.SpreadscopeError, match=r"3\^34 joint states.*13 nodes.*use dmp"):
        solve(make(), "exact")
