"""Infinite networks: their forms, DMP and Monte Carlo."""

import pickle

import networkx as nx
import numpy as np
import pytest

import spreadscope as ss
from spreadscope.methods.ensembles.equilibrium import equilibrium_magnetisation
from spreadscope.methods.registry import fitting_methods
from spreadscope.scenario import problem_of
from tests.scenarios import SIR, SIS, make, seen, solve

REGULAR = {"ensemble": "regular", "degree": 3}
POISSON = {"ensemble": "poisson", "mean_degree": 3}
MIXED = {"ensemble": "degrees", "probabilities": {"0": 0.1, "1": 0.4, "4": 0.5}}
THRESHOLD = {"name": "threshold", "threshold": 2, "transmission": 0.6, "recovery": 0.3}
SEIR = {**SIR, "name": "seir", "incubation": 0.4}
LEAKY_SI = {"name": "si", "transmission": 0.3, "spontaneous": 0.05, "susceptible_transmission": 0.1}
BY_AGE = {**SIR, "transmission": {"by_age": [0.1, 0.6, 0.2]}}


def infinite(network=REGULAR, model=SIR, steps=4, probability=0.2, **keys):
    return make(network, model, steps, **{"initial": {"probability": probability}, **keys})


@pytest.mark.parametrize("network", [REGULAR, {**POISSON, "sample_nodes": 90, "seed": 4}, MIXED])
def test_an_ensemble_is_one_typical_node_and_round_trips(network):
    scenario = infinite(network)
    assert scenario.network.nodes == ("typical",)
    assert scenario.network.summary.startswith("infinitely many nodes")
    assert scenario.to_dict()["network"] == network
    assert scenario.replace(steps=9).replace(steps=4) == scenario
    assert scenario.replace(network=scenario.network) == scenario
    assert ss.Scenario.from_json(scenario.to_json()) == scenario
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    assert make().network.ensemble is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"network": {"ensemble": "lattice"}}, "regular, poisson or degrees"),
        ({"network": {"ensemble": "regular"}}, "network.degree is missing"),
        ({"network": {**REGULAR, "degree": 2.5}}, "whole number"),
        ({"network": {**POISSON, "mean_degree": -1}}, "at least 0"),
        ({"network": {**POISSON, "degree": 3}}, "unknown key 'degree'"),
        ({"network": {**MIXED, "probabilities": {"2": 0.5}}}, "add up to 1, not 0.5"),
        ({"network": {**MIXED, "probabilities": {"-2": 1}}}, "a degree must be a whole number"),
        ({"initial": {"seeds": ["0"]}}, "use initial.probability"),
        ({"initial": {"states": {"typical": "R"}}}, "use initial.probability"),
        ({"model": {**SIR, "recovery": {"default": 0, "nodes": {"0": 1}}}}, "has exceptions"),
        ({"model": {**SIR, "recovery": {"default": 0, "edges": [[0, 1, 1]]}}}, "has exceptions"),
        (
            {"model": {**SIR, "transmission": {"random": "uniform", "mean": 0.1, "spread": 0.2}}},
            "drawn for model.transmission",
        ),
        ({"method": {"name": "exact"}}, "needs a finite network; use dmp, mpbp or mc"),
        ({"model": SIS, "method": {"name": "dmp"}}, "recur on an infinite network; use mpbp"),
        (
            {"observations": [seen("typical", 2, "I")], "method": {"name": "mc"}},
            "cannot use observations; use mpbp",
        ),
    ],
)
def test_wrong_input_is_named(keys, words):
    with pytest.raises(ss.SpreadscopeError, match=words):
        ss.solve(infinite(**keys))


@pytest.mark.parametrize("question", [ss.find_sources, ss.fit_rates, ss.suggest_tests])
def test_questions_about_nodes_need_a_finite_network(question):
    with pytest.raises(ss.SpreadscopeError, match="needs a finite network"):
        question(infinite(observations=[seen("typical", 2, "I")]))


def test_only_methods_for_ensembles_fit():
    assert fitting_methods(problem_of(infinite())) == ["dmp", "mpbp", "mc"]


@pytest.mark.parametrize("model", [SIR, SEIR, THRESHOLD, LEAKY_SI, BY_AGE])
def test_dmp_equals_the_centre_of_a_deep_tree(model):
    tree = nx.balanced_tree(2, 5)
    # The root of a binary tree lacks a third branch.
    edges = [*tree.edges, *((f"b{i}", f"b{j}") for i, j in nx.balanced_tree(2, 4).edges), (0, "b0")]
    clocks = [({}, 1e-12)] + [({"continuous": {"step": 0.1}}, 1e-7)] * (model is not BY_AGE)
    for clock, tolerance in clocks:
        result = solve(infinite(model=model, **clock), "dmp")
        finite = solve(infinite([list(edge) for edge in edges], model, **clock), "dmp")
        centre = finite.nodes.index("0")
        assert abs(result.marginals[:, 0] - finite.marginals[:, centre]).max() < tolerance
        if model is THRESHOLD:
            assert abs(result.awareness[:, 0] - finite.awareness[:, centre]).max() < tolerance


@pytest.mark.parametrize(
    ("threshold", "adoption"), [(1, 0.99932), (2, 0.99429), (3, 0.97351), (4, 0.10725)]
)
def test_final_adoption_on_a_poisson_graph(threshold, adoption):
    model = {"name": "threshold", "threshold": threshold, "transmission": 0.8, "recovery": 0.2}
    scenario = infinite({**POISSON, "mean_degree": 9}, model, 2, 0.1, continuous={"step": 20})
    result = ss.solve(scenario)
    assert result.diagnostics["final_size"] == pytest.approx(adoption, abs=1e-5)
    assert 1 - result.marginals[-1, 0, 0] == pytest.approx(adoption, abs=1e-5)


@pytest.mark.parametrize("model", [SEIR, THRESHOLD, BY_AGE, {**SIR, "recovery": 0}])
@pytest.mark.parametrize("probability", [0, 0.3, 1])
def test_the_final_size_is_where_the_steps_lead(model, probability):
    result = ss.solve(infinite(MIXED, model, 150, probability))
    assert result.diagnostics["final_size"] == pytest.approx(1 - result.marginals[-1, 0, 0])


@pytest.mark.parametrize("method", ["dmp", "mpbp", "mc"])
def test_without_links_nobody_is_reached(method):
    result = solve(infinite({**POISSON, "mean_degree": 0, "sample_nodes": 500}), method)
    assert result.marginals[:, 0, 0] == pytest.approx(0.8, abs=0.005)


@pytest.mark.parametrize(
    "model",
    [
        {**THRESHOLD, "threshold": {"fraction": 0.3}},
        {**SIR, "recovery": {"random": "two_point", "mean": 0.5, "spread": 0.45}},
        {**SIR, "transmission": {"random": "uniform", "mean": 0.5, "spread": 0.5}},
        BY_AGE,
    ],
)
def test_monte_carlo_agrees_with_dmp_within_its_error(model):
    scenario = infinite({**MIXED, "sample_nodes": 2000}, model)
    sampled, theory = solve(scenario, "mc", runs=64), solve(scenario, "dmp")
    assert (abs(sampled.marginals - theory.marginals) <= 4 * sampled.standard_error).all()
    assert sampled.standard_error.max() < 0.004
    if theory.awareness is not None:
        np.testing.assert_allclose(sampled.awareness, theory.awareness, atol=0.01)


def test_the_standard_error_is_the_spread_between_seeds():
    scenario = infinite({**POISSON, "sample_nodes": 200}, SIS, 8, 0.02)
    results = [solve(scenario, "mc", workers=1, runs=16, seed=seed) for seed in range(20)]
    spread = np.std([result.marginals[-1, 0, 1] for result in results], ddof=1)
    claimed = np.mean([result.standard_error[-1, 0, 1] for result in results])
    assert 0.65 < claimed / spread < 1.5
    again = solve(scenario, "mc", workers=2, runs=16, seed=0)
    np.testing.assert_array_equal(again.marginals, results[0].marginals)
    assert again.diagnostics["runs"] == 16


@pytest.mark.parametrize(("fewest", "runs", "networks"), [(4, 40, 4), (1, 200, 4), (9, 5, 5)])
def test_runs_are_spread_over_the_networks_asked_for(fewest, runs, networks):
    scenario = infinite({**REGULAR, "sample_nodes": 100, "sample_networks": fewest})
    diagnostics = solve(scenario, "mc", runs=runs).diagnostics
    assert (diagnostics["networks"], diagnostics["runs"]) == (networks, runs)


def test_a_sample_too_small_for_its_degrees_says_so():
    crowded = infinite({**REGULAR, "degree": 20, "sample_nodes": 100})
    assert "raise sample_nodes" in solve(crowded, "mc", runs=1).warnings[0]
    assert not solve(infinite(), "mc", runs=1).warnings


def equilibrium(network, probability=0.9, **values):
    model = {"name": "glauber", **values}
    return equilibrium_magnetisation(problem_of(infinite(network, model, 1, probability)))


def test_the_equilibrium_follows_the_sign_of_the_start():
    eight = {**REGULAR, "degree": 8}
    assert equilibrium(eight, coupling=0.2) == pytest.approx(0.85964, abs=1e-5)
    assert equilibrium(eight, 0.3, coupling=0.1, beta=2) == pytest.approx(-0.85964, abs=1e-5)
    assert equilibrium(eight, 0.5, coupling=0.2) == equilibrium(POISSON, coupling=0.2) == 0
    assert equilibrium(POISSON, coupling=0, field=0.3) == pytest.approx(np.tanh(0.3))
    nearly_eight = {**MIXED, "probabilities": {"8": 0.9999, "9": 0.0001}}
    assert equilibrium(nearly_eight, coupling=0.2) == pytest.approx(0.85964, abs=1e-4)


def test_there_is_no_equilibrium_to_give_outside_the_ferromagnet():
    assert equilibrium(REGULAR, coupling=-1) is None
    assert equilibrium(REGULAR, coupling=1, self_coupling=0.5) is None
    assert equilibrium(REGULAR, coupling={"random": "two_point", "spread": 1}) is None
    assert equilibrium("karate", coupling=1) is None
    assert equilibrium_magnetisation(problem_of(infinite())) is None
