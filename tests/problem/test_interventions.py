import math

import numpy as np
import pytest

import spreadscope as ss
from spreadscope.scenario import problem_of
from tests.scenarios import SIR, make, seen, solve

PATH = [["a", "b"], ["b", "c"]]
SI = {"name": "si", "transmission": 0.5}


def vaccinate(*nodes, **keys):
    return {"kind": "vaccinate", "nodes": list(nodes), **keys}


def scale(factor, **keys):
    return {"kind": "scale", "factor": factor, **keys}


def spared(interventions, network=PATH, model=SI, steps=3, **keys):
    """[time]: the exact chance that b is still in the first state."""
    scenario = make(network, model, steps, seeds="a", interventions=interventions, **keys)
    return solve(scenario, "exact").marginals[:, 1, 0]


@pytest.mark.parametrize(
    ("interventions", "expected"),
    [
        ([vaccinate("b")], [1, 1, 1, 1]),
        ([vaccinate("b", **{"from": 2})], [1, 0.5, 0.25, 0.25]),
        ([vaccinate("b", efficacy=0.6, until=2)], [1, 0.8, 0.64, 0.32]),
        ([vaccinate("a")], [1, 0.5, 0.25, 0.125]),
        ([vaccinate("b", "b", efficacy=0.5), vaccinate("b", efficacy=0.2)], [1, 0.8, 0.64, 0.512]),
        ([{"kind": "isolate", "nodes": ["a"], "from": 1, "until": 2}], [1, 0.5, 0.5, 0.25]),
        ([{"kind": "cut", "edges": [["b", "a"]], "until": 1}], [1, 1, 0.5, 0.25]),
        ([scale(0.5), scale(0.4, **{"from": 2})], [1, 0.75, 0.5625, 0.50625]),
        ([vaccinate("b", efficacy=0.9), scale(5)], [1, 0.9, 0.81, 0.729]),
        ([scale(4), scale(0.25)], [1, 0.5, 0.25, 0.125]),
        ([scale(0, **{"from": 7}), scale(0, until=0), vaccinate()], [1, 0.5, 0.25, 0.125]),
    ],
)
def test_values_worked_on_paper(interventions, expected):
    np.testing.assert_allclose(spared(interventions), expected)


def test_a_vaccine_acts_on_the_probability_of_all_of_a_link_s_contacts():
    assert spared([vaccinate("b", efficacy=0.6)], [["a", "b", 2]])[1] == pytest.approx(0.7)


def test_continuous_time_counts_in_real_times_and_has_no_ceiling():
    chances = spared([scale(6, **{"from": 0.1, "until": 0.3})], steps=4, continuous={"step": 0.1})
    assert chances[-1] == pytest.approx(math.exp(-0.5 * (0.1 + 6 * 0.2 + 0.1)))


def test_a_directed_link_is_cut_one_way():
    network = {"edges": [["a", "b"], ["b", "a"]], "directed": True}
    assert spared([{"kind": "cut", "edges": [["b", "a"]]}], network)[1] == 0.5
    assert spared([{"kind": "cut", "edges": [["a", "b"]]}], network)[1] == 1


@pytest.mark.parametrize(
    ("intervention", "stifled"),
    [(vaccinate("b"), 0.4), (scale(0), 0.4), ({"kind": "isolate", "nodes": ["b"]}, 0)],
)
def test_only_the_end_of_contact_stops_stifling(intervention, stifled):
    model = {"name": "rumour", "transmission": 0.5, "stifling": 0.4}
    result = solve(make(PATH, model, 1, seeds="ab", interventions=[intervention]), "exact")
    assert result.marginals[1, 1, 2] == pytest.approx(stifled)


def test_a_vaccine_weakens_the_couplings_that_a_spin_feels():
    model = {"name": "glauber", "coupling": 1.0}
    scenario = make([["a", "b"]], model, 1, "a", interventions=[vaccinate("b", efficacy=0.75)])
    up = solve(scenario, "exact").marginals[1, :, 1]
    np.testing.assert_allclose(up, [1 / (1 + math.exp(2)), 1 / (1 + math.exp(-0.5))])


@pytest.mark.parametrize(
    "model",
    [
        {"name": "rumour", "transmission": 0.5, "stifling": 0.4},
        {"name": "threshold", "threshold": 2, "transmission": 0.6, "recovery": 0.2},
        {"name": "glauber", "coupling": 0.7},
    ],
    ids=lambda model: model["name"],
)
@pytest.mark.parametrize("time", [{}, {"continuous": {"step": 1}}], ids=["discrete", "continuous"])
def test_isolating_and_cutting_are_the_same_as_timed_contacts(model, time):
    edges = [[0, 1], [0, 2], [1, 2], [2, 3], [1, 3]]
    interventions = [
        {"kind": "isolate", "nodes": [3], "from": 1, "until": 3},
        {"kind": "cut", "edges": [[2, 0]], "from": 2},
    ]
    contacts = [
        [step, *edge]
        for step in range(4)
        for edge in edges
        if not (3 in edge and 1 <= step < 3) and not (edge == [0, 2] and step >= 2)
    ]
    intervened = make(edges, model, 4, "01", interventions=interventions, **time)
    timed = make({"contacts": contacts}, model, 4, "01", **time)
    np.testing.assert_allclose(
        solve(intervened, "exact").marginals, solve(timed, "exact").marginals, atol=1e-12
    )


@pytest.mark.parametrize("method", ["exact", "bp", "mpbp"])
def test_a_later_intervention_leaves_the_posterior_until_then(method):
    before = make(PATH, SIR, 6, initial={"probability": 0.2}, observations=[seen("b", 2, "I")])
    after = before.replace(interventions=[{"kind": "isolate", "nodes": ["b"], "from": 2}])
    free, isolated = solve(before, "exact"), solve(after, method)
    np.testing.assert_allclose(isolated.marginals[:3], free.marginals[:3], atol=1e-6)
    np.testing.assert_allclose(isolated.marginals[6, :, 0], free.marginals[2, :, 0], atol=1e-6)
    assert isolated.log_likelihood == pytest.approx(free.log_likelihood)


def test_there_is_one_layer_for_each_distinct_period():
    def layers(*interventions):
        dynamics = problem_of(make(steps=6, interventions=interventions)).dynamics
        return len(dynamics.rate), dynamics.layer.tolist()

    assert layers() == layers(vaccinate(3), scale(0.5, until=99)) == (1, [0] * 6)
    assert layers(scale(0.5, **{"from": 2, "until": 4})) == (2, [0, 0, 1, 1, 0, 0])


def test_interventions_survive_a_round_trip():
    given = [vaccinate("3", **{"from": 2}), {"kind": "cut", "edges": [["0", "1"]], "until": 3}]
    scenario = ss.Scenario.from_json(make(interventions=given).replace(steps=9).to_json())
    assert scenario.to_dict()["interventions"] == given


def test_an_infection_that_a_vaccine_rules_out_is_a_contradiction():
    scenario = make(PATH, seeds="a", interventions=[vaccinate("b")])
    with pytest.raises(ss.SpreadscopeError, match="cannot happen at any time"):
        ss.solve(scenario.replace(observations=[seen("c", 4, "I")]))


def test_jordan_s_paths_avoid_a_cut_link():
    ring = [[node, (node + 1) % 5] for node in range(5)]
    cases = [seen(node, 4, "I") for node in range(5)]
    cut = [{"kind": "cut", "edges": [[0, 4]]}]
    scenario = make(ring, SI, 4, seeds=(), observations=cases, interventions=cut)
    assert ss.find_sources(scenario, "jordan").nodes[0] == "2"


def test_questions_see_a_cut_as_they_see_timed_contacts():
    edges = [[0, 1], [1, 2], [2, 3], [1, 4], [4, 5]]
    cases = [seen(node, 4, state) for node, state in enumerate("IRISSS")]
    contacts = [[t, *edge] for t in range(4) for edge in edges if t < 1 or edge != [1, 2]]
    timed = make({"contacts": contacts}, steps=4, seeds=(), observations=cases)
    cut = [{"kind": "cut", "edges": [[1, 2]], "from": 1}]
    intervened = timed.replace(network={"edges": edges}, interventions=cut)
    for method in "bp", "dmp", "dmp_restricted":
        one, other = (ss.find_sources(scenario, method) for scenario in (timed, intervened))
        np.testing.assert_allclose(one.scores, other.scores, atol=1e-9)
    one, other = (
        ss.likelihood_surface(scenario.replace(initial={"seeds": [1]}), transmission=[0.2, 0.6])
        for scenario in (timed, intervened)
    )
    np.testing.assert_allclose(one, other)


GAMMA = {"step": 1, "laws": {"transmission": {"law": "gamma", "shape": 2}}}


@pytest.mark.parametrize(
    ("intervention", "keys", "message"),
    [
        ({"kind": "mask"}, {}, "kind must be vaccinate, isolate, cut or scale"),
        (vaccinate("99"), {}, r"interventions\[0\].nodes names node '99'"),
        (vaccinate(1, efficacy=2), {}, "efficacy is 2"),
        (scale(-1), {}, "factor is -1"),
        (scale(0, **{"from": 3, "until": 2}), {}, "until must not come before"),
        (scale(0, until=1.5), {}, "until is 1.5, which falls between two steps"),
        (scale(0, until=0.3), {"continuous": {"step": 0.25}}, "multiple of 0.25"),
        ({"kind": "cut", "edges": [[0, 33]]}, {}, "from '0' to '33', which is not in"),
        (scale(0.5, until=2), {"continuous": GAMMA}, "interventions that start late or end"),
        (scale(0.5), {"network": {"ensemble": "regular", "degree": 3}, "seeds": ()}, "finite"),
    ],
)
def test_wrong_interventions_are_explained(intervention, keys, message):
    with pytest.raises(ss.SpreadscopeError, match=message):
        make(interventions=[intervention], **keys)
