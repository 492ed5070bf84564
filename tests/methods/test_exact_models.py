"""The oracle on the other models and in continuous time, against values worked out on paper."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

from tests.scenarios import SIR, SIS, assert_same, make, scenarios, seen, solve

PAIR = [["a", "b"]]
FORK = [["x", "a"], ["x", "b"]]
THRESHOLD = {"name": "threshold", "threshold": 2, "transmission": 0.5, "recovery": 0}


def exact(*arguments, **keys):
    return solve(make(*arguments, **keys), "exact")


def test_a_lone_spreader_is_never_stifled():
    result = exact(PAIR, {"name": "rumour", "transmission": 0.5, "stifling": 0.2}, seeds="a")
    assert result.marginals[1, 0, 2] == 0
    assert result.marginals[2, 0, 2] == pytest.approx(0.5 * 0.2)


def test_retiring_takes_two_bored_nodes():
    model = {"name": "two_stage_rumour", "transmission": 1, "stifling": 0.5, "retirement": 0.4}
    assert exact(PAIR, model, seeds="ab").marginals[2, 0, 3] == pytest.approx(0.25 * 0.4)


def test_each_neighbour_informs_at_most_once():
    both = exact(FORK, THRESHOLD, seeds="ab")
    np.testing.assert_allclose(both.awareness[2, 0], [1 / 16, 6 / 16, 9 / 16])
    assert both.marginals[2, 0, 1] == pytest.approx(9 / 16)
    assert exact(FORK, THRESHOLD, seeds="a").marginals[5, 0, 0] == 1


@given(scenarios(["sir"], loops=True, observed=True, max_nodes=5))
def test_threshold_1_is_sir(scenario):
    model = {**scenario.to_dict()["model"], "name": "threshold", "threshold": 1}
    assert_same(solve(scenario.replace(model=model), "exact"), solve(scenario, "exact"), 1e-12)


def test_a_threshold_may_be_a_fraction_of_the_degree():
    star = [["x", leaf] for leaf in "abc"]
    for fraction, needed in ((0, 1), (1 / 3, 1), (0.34, 2), (1, 3)):
        result = exact(star, {**THRESHOLD, "threshold": {"fraction": fraction}}, seeds="abc")
        assert result.marginals[1, 0, 1] == pytest.approx([7 / 8, 4 / 8, 1 / 8][needed - 1])


def test_an_rfim_spin_needs_a_field_above_zero():
    model = {"name": "rfim", "coupling": 0.1, "field": 0, "flip": 0.5}
    assert exact(FORK, model, seeds="a").marginals[5, 0, 1] == 0
    assert exact(FORK, model, seeds="ab").marginals[2, 0, 1] == pytest.approx(0.75)


def test_a_glauber_step_is_a_heat_bath():
    model = {"name": "glauber", "coupling": 0.5, "field": 0.2, "beta": 0.7, "stay": 0.25}
    result = exact([["a", "b", -2]], {**model, "self_coupling": 0.3}, seeds="a")
    up = [(1 + math.tanh(0.7 * field)) / 2 for field in (1 + 0.2 + 0.3, -1 + 0.2 - 0.3)]
    np.testing.assert_allclose(result.marginals[1, :, 1], [0.25 + 0.75 * up[0], 0.75 * up[1]])


@pytest.mark.parametrize("beta", ["inf", math.inf])
def test_a_tie_at_zero_temperature_is_a_coin_toss(beta):
    result = exact(FORK, {"name": "glauber", "coupling": 1, "beta": beta}, seeds="a")
    assert result.marginals[1, :, 1].tolist() == [0.5, 0, 0]


def test_glauber_in_continuous_time_reaches_boltzmann():
    triangle = [[0, 1], [1, 2], [0, 2]]
    model = {"name": "glauber", "coupling": 0.4, "field": 0.1}
    states = np.array(list(itertools.product([-1, 1], repeat=3)))
    weights = np.exp(0.4 * (states * np.roll(states, 1, axis=1)).sum(1) + 0.1 * states.sum(1))
    result = exact(triangle, model, 2, continuous={"step": 100})
    assert result.marginals[2, 0, 1] == pytest.approx(
        weights[states[:, 0] > 0].sum() / weights.sum()
    )


def test_sir_in_continuous_time_on_a_pair():
    result = exact([["a", "b", 10]], SIR, 3, "a", continuous={"step": 0.1})
    assert result.times.tolist() == [0, 0.1, 0.2, 0.3]
    np.testing.assert_allclose(result.marginals[:, 0, 1], np.exp(-0.2 * result.times))
    np.testing.assert_allclose(
        1 - result.marginals[:, 1, 0], 3 / 3.2 * -np.expm1(-3.2 * result.times), atol=1e-14
    )


def test_an_observation_in_continuous_time_is_at_a_real_time():
    model = {"name": "si", "transmission": 2}
    result = exact(
        PAIR, model, 3, "a", continuous={"step": 0.1}, observations=[seen("b", 0.3, "I")]
    )
    assert result.log_likelihood == pytest.approx(math.log(-math.expm1(-0.6)))
    assert result.marginals[1, 1, 1] == pytest.approx(math.expm1(-0.2) / math.expm1(-0.6))


@pytest.mark.parametrize("model", [SIS, {**THRESHOLD, "recovery": 0.3}])
def test_short_steps_tend_to_continuous_time(model):
    network, rates = [*FORK, ["a", "b"], ["x", "c"]], ("transmission", "recovery")
    limit = exact(network, model, 1, "ab", continuous={"step": 2}).marginals[-1]
    errors = []
    for steps in (20, 200):
        short = {**model, **{name: model[name] * 2 / steps for name in rates}}
        errors.append(abs(exact(network, short, steps, "ab").marginals[-1] - limit).max())
    assert errors[1] == pytest.approx(errors[0] / 10, rel=0.1)


def test_in_a_custom_model_contacts_come_first_and_the_rest_are_alternatives():
    rules = [
        {"from": "S", "to": "V", "parameter": "vaccination"},
        {"from": "S", "to": "I", "by": "I", "parameter": "transmission"},
        {"from": "I", "to": "V", "parameter": "recovery"},
        {"from": "I", "to": "D", "parameter": "death"},
    ]
    rates = {"vaccination": 0.1, "transmission": 0.5, "recovery": 0.3, "death": 0.2}
    model = {"name": "custom", "states": ["S", "I", "V", "D"], "rules": rules, **rates}
    expected = [[0, 0.5, 0.3, 0.2], [0.45, 0.5, 0.05, 0]]
    np.testing.assert_allclose(exact(PAIR, model, seeds="a").marginals[1], expected)
