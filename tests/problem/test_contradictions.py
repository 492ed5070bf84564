import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import spreadscope as ss
from tests.scenarios import CONTACT_MODELS, SIR, make, scenarios, seen, solve

PATH = [[0, 1], [1, 2], [2, 3]]


@pytest.mark.parametrize("method", ["exact", "mc", "bp", "mpbp"])
@pytest.mark.parametrize(
    ("observations", "message"),
    [
        (
            [seen(3, 1, "I")],
            "node '3' in I at time 1 is impossible",
        ),
        ([seen(3, 1, "I")], "that cannot happen before time 3"),
        ([seen(0, 2, "S")], "cannot happen at any time"),
        (
            [seen(1, 2, "S"), seen(1, 2, "I")],
            "in S at time 2 and node '1' in I at time 2 cannot both",
        ),
        (
            [seen(1, 2, "R"), seen(1, 4, "I")],
            "in R at time 2 and node '1' in I at time 4 cannot both",
        ),
        (
            [seen(0, 1, "I"), seen(1, 4, "S"), seen(3, 1, "S"), seen(2, 5, "I")],
            "of node '1' in S at time 4 and node '2' in I at time 5 cannot both",
        ),
    ],
)
def test_only_the_observations_at_fault_are_named(method, observations, message):
    with pytest.raises(ss.SpreadscopeError, match=re.escape(message)):
        solve(make(PATH, observations=observations), method)


def test_a_certain_infection_cannot_be_missed():
    scenario = make(PATH, {**SIR, "transmission": 1}, observations=[seen(2, 3, "S")])
    with pytest.raises(ss.SpreadscopeError, match="can happen at time 1 but not then"):
        ss.solve(scenario)


@pytest.mark.parametrize("method", ["exact", "bp", "mpbp"])
def test_a_subtle_contradiction_is_met_by_the_method(method):
    # The hub may or may not start infectious, but then it infects both leaves or neither.
    scenario = make(
        [["hub", "a"], ["hub", "b"]],
        {"name": "si", "transmission": 1},
        initial={"probability": 0.5, "states": {"a": "S", "b": "S"}},
        observations=[seen("a", 1, "I"), seen("b", 1, "S")],
    )
    with pytest.raises(ss.SpreadscopeError, match=r"No history .* fits .*node 'a' in I at time 1"):
        solve(scenario, method)


@given(scenarios(CONTACT_MODELS, loops=True, observed=True, max_nodes=4), st.data())
def test_what_is_possible_is_never_refused(scenario, data):
    result = solve(scenario, "exact")
    cells = list(zip(*(result.marginals > 1e-12).nonzero(), strict=True))
    time, node, state = data.draw(st.sampled_from(cells))
    observations = [*scenario.to_dict()["observations"], seen(node, time, result.states[state])]
    more = solve(scenario.replace(observations=observations), "exact")
    assert more.marginals[time, node, state] == pytest.approx(1)
