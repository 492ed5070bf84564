import json
import math
import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import spreadscope as ss
from spreadscope.models.catalogue import MODELS
from spreadscope.scenario import problem_of
from tests.scenarios import SIR, assert_same, make, scenarios, seen, solve

SAVED = Path(__file__).with_name("saved") / "format1.json"


def test_a_saved_scenario_of_format_1_opens_whole():
    scenario = ss.Scenario.from_json(SAVED.read_bytes())
    result = ss.solve(scenario)
    assert result.nodes == ("007", "7", "Zoë", "alone")
    # 7 is infected with chance 0.2, which the test raises to 0.12 / 0.2, and meets Zoë twice.
    np.testing.assert_allclose(result.marginals[2, :, 1], [0, 0.6, 0.6 * 0.75, 0], atol=1e-12)
    assert result.log_likelihood == pytest.approx(math.log(0.2))
    saved = json.loads(SAVED.read_bytes())
    saved["observations"][1]["node"] = "7"
    assert scenario.to_dict() == saved


@given(scenarios([*MODELS, "custom"], observed=True, max_nodes=4, max_steps=2))
def test_scenarios_round_trip(scenario):
    for copy in (ss.Scenario.from_json(scenario.to_json()), pickle.loads(pickle.dumps(scenario))):
        assert copy == scenario
        assert hash(copy) == hash(scenario)
    written_out = ss.Scenario.from_json(scenario.replace(network=scenario.network).to_json())
    assert_same(solve(written_out, "exact"), solve(scenario, "exact"), 0)


def test_a_scenario_cannot_be_changed():
    model = dict(SIR)
    scenario = make(model=model)
    model["recovery"] = 1
    scenario.to_dict()["initial"]["seeds"].append("1")
    with pytest.raises(AttributeError):
        scenario.steps = 3
    assert scenario == make()
    assert scenario.replace(steps=3) == make(steps=3) != scenario


def test_a_networkx_graph_makes_a_scenario():
    graph = nx.karate_club_graph()
    rates = {"transmission": np.float32(0.5), "recovery": 0.2}
    plain = ss.Scenario.from_graph(graph, "sir", steps=np.int64(5), seeds=[0], weight=None, **rates)
    expected = ss.solve(make(model={"name": "sir", **rates})).marginals
    assert np.array_equal(ss.solve(plain).marginals, expected)
    weighted = ss.Scenario.from_graph(graph, "sir", steps=5, seeds=[0], **rates)
    assert ss.solve(weighted).marginals[1, 1, 1] == pytest.approx(1 - 0.5 ** graph[0][1]["weight"])


def test_drawn_values_are_seeded_and_the_same_both_ways():
    def spins(seed):
        coupling = {"random": "two_point", "spread": 1, "seed": seed}
        field = {"random": "normal", "mean": 2, "spread": 0.5, "seed": seed}
        return problem_of(
            make("regular", {"name": "glauber", "coupling": coupling, "field": field})
        ).spins

    first, reverse = spins(0), make("regular").network.adjacency.reverse
    assert set(first.coupling.flat) == {-1, 1}
    assert np.array_equal(first.coupling[0], first.coupling[0, reverse])
    assert stats.kstest(first.field[:, 0], stats.norm(2, 0.5).cdf).pvalue > 0.01
    assert np.array_equal(first.field, spins(0).field)
    assert not np.array_equal(first.field, spins(1).field)


def with_law(parameter, **law):
    return {"continuous": {"step": 1, "laws": {parameter: law}}}


def custom(*moves, states=("S", "I", "R")):
    rules = [dict(zip(("from", "to", "parameter"), move, strict=True)) for move in moves]
    rates = {rule["parameter"]: 0.6 for rule in rules}
    return {"model": {"name": "custom", "states": states, "rules": rules, **rates}}


def uneven(**exceptions):
    return {"model": {**SIR, "transmission": {"default": 0.1, **exceptions}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"format": 2}, "format is 2, but this Spreadscope reads format 1"),
        ({"step": 3}, "unknown key 'step'; did you mean 'steps'?"),
        ({"steps": -1}, "steps is -1, but it must be at least 0"),
        ({"steps": 2.5}, "steps is 2.5, but it must be a whole number"),
        ({"steps": True}, "steps is True, but it must be a number"),
        ({"network": {"sample": "karat"}}, "did you mean 'karate'?"),
        ({"network": {"sample": "karate", "edges": []}}, "exactly one of the keys"),
        (
            {"network": {"edges": [[0, 1], [2]]}},
            "network.edges[1] is [2], but it must be [from, to]",
        ),
        ({"network": {"edges": [[0, 1.5]]}}, "network.edges[0][1] is 1.5, but a node label"),
        ({"network": {"edges": [[0, 1, -2]]}}, "from '0' to '1' has weight -2"),
        ({"network": {"edges": []}}, "no nodes"),
        ({"network": {"edges": [], "nodes": [0, "0"]}}, "two nodes labelled '0'"),
        ({"network": {"contacts": [[-1, 0, 1]]}}, "network.contacts[0][0] is -1"),
        ({"model": {**SIR, "name": "sirr"}}, "did you mean 'sir'?"),
        (
            {"model": {**SIR, "transmission": 1.3}},
            "transmission is 1.3, but it must be between 0 and 1",
        ),
        ({"model": {**SIR, "recovery": math.nan}}, "recovery is nan, but it must be a finite"),
        ({"model": {**SIR, "recovery": "0.2"}}, "recovery is '0.2', but it must be a number"),
        ({"model": {**SIR, "waning": 0.1}}, "no parameter 'waning'"),
        ({"model": {"name": "sir", "transmission": 0.1}}, "model.recovery is missing"),
        (uneven(nodes={"99": 0.5}), "model.transmission.nodes names node '99'"),
        (uneven(nodes={"3": 2}), "model.transmission of node '3' is 2"),
        (uneven(edges=[[0, 33, 0.5]]), "a link from '0' to '33', which is not in the network"),
        ({"initial": {"seeds": ["007"]}}, "initial.seeds names node '007'"),
        ({"initial": {"seeds": "12"}}, "initial.seeds is '12', but it must be a list"),
        ({"initial": {"probability": -0.1}}, "initial.probability is -0.1"),
        ({"initial": {"seeds": [7], "states": {"7": "R"}}}, "'7' is a seed, but"),
        ({"observations": [seen(3, 6, "I")]}, "node '3' at time 6 is past the last time, 5"),
        ({"observations": [seen(3, 1, "E")]}, "'E', which is not a state of the sir model"),
        ({"observations": [{"node": 3, "time": 1}]}, "exactly one of the keys state, states"),
        ({"observations": [{"node": 3, "time": 1, "likelihood": {"I": 1}}]}, "leaves out S and R"),
        ({"observations": [seen(3, 1.5, "I")]}, "falls between two steps; use a multiple of 1"),
        ({"model": {**SIR, "recovery": "inf"}}, "recovery is inf, but it must be a finite"),
        ({"model": {**SIR, "recovery": {"fraction": 0.5}}}, "cannot be a fraction of the degree"),
        ({"model": {**SIR, "recovery": {"random": "normal", "spread": 1}}}, "A value drawn for"),
        ({"continuous": {"step": 0}}, "continuous.step is 0, but it must be above 0"),
        (with_law("recovery", law="gamma"), "gamma and weibull laws need a shape"),
        (with_law("waning", law="fixed"), "cannot have a law for 'waning'"),
        (with_law("transmission", law="fixed"), "transmission cannot be fixed"),
        (custom(("S", "X", "a")), "Rule 1 names 'X', which is not a state"),
        (custom(("S", "S", "a")), "Rule 1 leads from S to itself"),
        (custom(("S", "I", "a"), ("S", "I", "a")), "Rule 2 repeats an earlier rule"),
        (custom(("I", "S", "a"), ("I", "R", "b")), "out of I, a and b, add up to 1.2"),
        (custom(("S", "I", "a"), states=["S", "I", "<b>"]), "A state cannot be called '<b>'"),
        ({"method": {"name": "magic"}}, "its name must be exact, mc"),
        ({"method": {"name": "dmp", "runs": 5}}, "method has the unknown key 'runs'"),
        ({"method": {"name": "mc", "runs": 0}}, "method.runs is 0, but it must be at least 1"),
    ],
)
def test_wrong_input_is_named(keys, message):
    with pytest.raises(ss.SpreadscopeError, match=re.escape(message)) as error:
        ss.Scenario.from_dict({**make().to_dict(), **keys})
    assert "\n" not in str(error.value)


def _places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from _places(value[key], (*path, key))


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@given(st.sampled_from(list(_places(json.loads(SAVED.read_bytes())))[1:]), JUNK)
def test_junk_anywhere_gives_a_message_or_a_finite_result(path, junk):
    keys = holder = json.loads(SAVED.read_bytes())
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = junk
    try:
        outcome = ss.solve(ss.Scenario.from_dict(keys))
    except ss.SpreadscopeError as error:
        outcome = str(error)
    assert "\n" not in outcome if isinstance(outcome, str) else np.isfinite(outcome.marginals).all()
