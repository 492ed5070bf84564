import json
import math
import re
from pathlib import Path

import pytest

import spreadscope as ss
from spreadscope.problem.contradictions import unexplained
from spreadscope.scenario import problem_of
from tests.scenarios import SIR, SIS, make, seen, solve

SAVED = Path(__file__).parents[1] / "saved" / "evidence.json"
PATH = [[0, 1], [1, 2], [2, 3]]
ARRIVALS = {"initial": {"arrivals": 0.1}}


def test_a_saved_scenario_with_every_kind_of_evidence_opens_whole():
    scenario = ss.Scenario.from_json(SAVED.read_bytes())
    assert scenario.to_dict() == json.loads(SAVED.read_bytes())
    result = ss.solve(scenario)
    # Bo is infected at 3, at 4 or never, with chances 0.5, 0.25 and 0.25.
    assert result.log_likelihood == pytest.approx(math.log(0.2 * (0.45 + 0.25 * 0.55 + 0.05)))
    assert result.source_probability == pytest.approx([1, 0])


def observing(**keys):
    return {"observations": [{"node": 3, **keys}]}


def by_age(*chances, model=SIR):
    return {"model": {**model, "transmission": {"by_age": list(chances)}}}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (observing(state="I"), "it needs a time"),
        (observing(time=1, infected=1), "it takes no time"),
        (observing(time=1, state="I", test="positive"), "exactly one of the keys"),
        (observing(time=[3, 1], state="I"), "time is [3, 1], but the earlier time must come"),
        (observing(time=[1, 2, 3], state="I"), "it must be a time or [first, last]"),
        (observing(time=[1, 9], state="I"), "from 1 to 9 is past the last time"),
        (observing(infected=[0.5, 2]), "falls between two steps"),
        (observing(time=1, states=[]), "must not be empty"),
        (observing(time=1, states=["I", "X"]), "'X', which is not a state"),
        (observing(time=1, test="maybe"), "it must be 'positive' or 'negative'"),
        (observing(time=1, state="I", sensitivity=0.9), "only a test takes"),
        (observing(time=1, test="positive", sensitivity=90), "sensitivity is 90, but it must be"),
        (observing(time=1, test="positive", sensitivity=0), "can never be positive"),
        (observing(time=1, test="positive", detects=["E"]), "detected by the test of node '3'"),
        ({**observing(infected=1), "model": SIS}, "no single meaning in the sis model"),
        (by_age(), "by_age is [], but it must not be empty"),
        (by_age(0, 2), "model.transmission.by_age[1] is 2"),
        (by_age(0, 1, model=SIS), "cannot depend on age in the sis model"),
        ({**by_age(0, 1), "continuous": {"step": 1}}, "needs discrete time"),
        ({"initial": {"arrivals": {"by_age": [0, 1]}}}, "initial.arrivals cannot depend on age"),
        ({"initial": {"arrivals": 2}}, "initial.arrivals is 2"),
        ({**ARRIVALS, "model": {"name": "glauber", "coupling": 1}}, "takes no arrivals"),
        ({**ARRIVALS, "model": {**SIR, "name": "threshold", "threshold": 2}}, "takes no arrivals"),
        (
            {**ARRIVALS, "continuous": {"step": 1, "laws": {"recovery": {"law": "fixed"}}}},
            "needs exponential waiting times",
        ),
    ],
)
def test_wrong_input_is_named(keys, message):
    with pytest.raises(ss.SpreadscopeError, match=re.escape(message)):
        make(PATH, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (observing(infected=2), "node '3' infected at time 2 is impossible"),
        (observing(time=[1, 2], test="positive"), "testing positive at some time from 1 to 2 is"),
        ({**observing(infected=[3, 5]), **by_age(0, 0.5)}, "cannot happen at any time"),
        (
            {"observations": [seen(1, [1, 3], "I"), seen(0, 1, "I"), seen(1, 4, "S")]},
            "of node '1' in I at some time from 1 to 3 and node '1' in S at time 4 cannot both",
        ),
    ],
)
def test_contradictions_are_put_in_words(keys, message):
    with pytest.raises(ss.SpreadscopeError, match=f"{message}.*allow for test error"):
        solve(make(PATH, **keys), "bp")


@pytest.mark.parametrize("method", ["exact", "bp", "mpbp"])
def test_a_method_narrows_down_the_contradiction_that_it_meets(method):
    # The hub infects both of a and b or neither. The other observations are harmless.
    harmless = [seen(node, time, "I") for node in "xy" for time in (1, 2, 3)]
    scenario = make(
        [["hub", "a"], ["hub", "b"], ["x", "y"]],
        {"name": "si", "transmission": 1},
        initial={"probability": 0.5, "states": {"a": "S", "b": "S"}},
        observations=[*harmless, seen("a", 1, "I"), seen("a", 3, "I"), seen("b", 1, "S")],
    )
    named = r"observations of node 'a' in I at time 1 and node 'b' in S at time 1 \("
    with pytest.raises(ss.SpreadscopeError, match=f"{named}.*allow for test error"):
        solve(scenario, method)


def test_a_dead_end_without_observations_has_a_message():
    assert "too unlikely to compute" in unexplained(problem_of(make(PATH)), 2)
