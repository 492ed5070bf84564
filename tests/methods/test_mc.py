import hashlib
import math
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import spreadscope as ss
from spreadscope.methods.mc import simulators, workload
from spreadscope.scenario import problem_of
from tests.scenarios import CONTACT_MODELS, SIR, SIS, assert_same, make, scenarios, seen, solve

SQUARE = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]]
NOISY_TEST = {"node": 2, "time": 3, "likelihood": {"S": 0.1, "I": 0.9}}
THRESHOLD = {"name": "threshold", "threshold": 2, "transmission": 0.6, "recovery": 0.3}
GLAUBER = {"name": "glauber", "coupling": 0.3}

each_family = pytest.mark.parametrize(
    "models",
    [CONTACT_MODELS, ["sir"], ["custom"], ["threshold"], ["rfim"], ["glauber"]],
    ids=["contact", "sir", "custom", "threshold", "rfim", "glauber"],
)
each_clock = pytest.mark.parametrize("continuous", [False, True], ids=["discrete", "continuous"])
each_simulator = pytest.mark.parametrize(
    "model", [SIS, THRESHOLD, GLAUBER], ids=lambda m: m["name"]
)


def on_karate(model, continuous):
    scenario = make("karate", model, 10, seeds=[0, 1, 33])
    return scenario.replace(continuous={"step": 0.25}) if continuous else scenario


def assert_binomial(shares, truth, runs):
    counts, truth = np.rint(shares * runs), np.clip(truth, 0, 1)
    tail = np.minimum(stats.binom.cdf(counts, runs, truth), stats.binom.sf(counts - 1, runs, truth))
    assert tail.min() > 1e-7


@each_family
@each_clock
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_counts_are_binomial_around_exact(models, continuous, data):
    scenario = data.draw(scenarios(models, max_nodes=5, loops=True, continuous=continuous))
    truth, result = solve(scenario, "exact"), solve(scenario, "mc", runs=20_000)
    assert_binomial(result.marginals, truth.marginals, 20_000)
    if truth.awareness is None:
        assert result.awareness is None
    else:
        assert_binomial(result.awareness, truth.awareness, 20_000)


@each_family
@each_clock
@settings(max_examples=settings().max_examples // 4)
@given(data=st.data())
def test_weighted_runs_agree_with_exact(models, continuous, data):
    scenario = data.draw(
        scenarios(models, max_nodes=5, loops=True, observed=True, continuous=continuous)
    )
    truth, result = solve(scenario, "exact"), solve(scenario, "mc", runs=100_000)
    effective = result.diagnostics["effective_sample_size"]
    # A state that no run happened to visit has an estimated error of 0.
    assert (
        abs(result.marginals - truth.marginals) <= 5 * result.standard_error + 15 / effective
    ).all()
    assert abs(result.log_likelihood - truth.log_likelihood) < 5 / math.sqrt(effective)
    if truth.awareness is not None:
        assert abs(result.awareness - truth.awareness).max() < 2.5 / math.sqrt(effective)


@each_clock
@pytest.mark.parametrize("observations", [[], [seen(3, 2, "S")]])
def test_awareness_passes_through_every_level(continuous, observations):
    thresholds = {"default": 2, "nodes": {"2": 3, "3": 7}}
    tests = [{"node": 2, "time": 3, "likelihood": {"S": 0.1, "I": 0.9, "R": 0.5}}, *observations]
    model = {**THRESHOLD, "threshold": thresholds}
    scenario = make([*SQUARE, [4, 1], [4, 2]], model, seeds=[0, 4], observations=tests)
    if continuous:
        scenario = scenario.replace(continuous={"step": 1})
    truth, result = solve(scenario, "exact"), solve(scenario, "mc", runs=200_000)
    error = 0.5 / math.sqrt(result.diagnostics["effective_sample_size"])
    assert abs(result.awareness - truth.awareness).max() < 5 * error


def test_spins_turn_with_the_heat_bath_probability_even_in_its_tails():
    fields = np.linspace(-4.5, 4.5, 19)
    field = {"default": 0, "nodes": {str(node): value for node, value in enumerate(fields)}}
    scenario = make({"edges": [], "nodes": list(range(19))}, {**GLAUBER, "field": field}, 1)
    ups = solve(scenario, "mc", runs=2_000_000).marginals[1, :, 1]
    assert_binomial(ups, 1 / (1 + np.exp(-2 * fields)), 2_000_000)


@pytest.mark.parametrize("observations", [[], [seen(2, 3, "I")], [NOISY_TEST, seen(1, 2, "S")]])
def test_the_standard_error_is_the_spread_between_seeds(observations):
    scenario = make(SQUARE, SIS, observations=observations)
    truth = solve(scenario, "exact").marginals[-1]
    results = [solve(scenario, "mc", runs=2000, seed=seed) for seed in range(300)]
    scores = [(result.marginals[-1] - truth) / result.standard_error[-1] for result in results]
    assert np.std(scores) == pytest.approx(1, abs=0.08)
    assert abs(np.mean(scores, axis=0)).max() < 4 / math.sqrt(300)


@each_simulator
@each_clock
@pytest.mark.parametrize("observed", [False, True])
def test_workers_change_nothing(model, continuous, observed):
    scenario = on_karate(model, continuous)
    if observed:
        likelihood = dict(zip(solve(scenario, "mc", runs=1).states, [0.1, 0.9, 0.5], strict=False))
        scenario = scenario.replace(observations=[{"node": 2, "time": 2, "likelihood": likelihood}])
    one, three = (solve(scenario, "mc", workers, runs=10_001) for workers in (1, 3))
    assert_same(one, three, 0)


@each_simulator
@each_clock
def test_batch_size_and_pauses_change_nothing(model, continuous, monkeypatch):
    scenario = on_karate(model, continuous)
    expected = solve(scenario, "mc", runs=300)
    monkeypatch.setattr(workload, "_WORK_PER_BATCH", 1)
    monkeypatch.setattr(simulators, "_LINKS_BETWEEN_PAUSES", 20)
    assert_same(solve(scenario, "mc", runs=300), expected, 0)


@pytest.mark.parametrize("models", [CONTACT_MODELS, ["custom"]], ids=["contact", "custom"])
@given(data=st.data())
def test_a_lone_run_is_the_first_of_its_word(models, data):
    scenario = data.draw(scenarios(models, max_nodes=12, loops=True, intervened=True))
    assert_first_of_its_word(scenario, data.draw(st.integers(0, 1000)))


@pytest.mark.parametrize("network", ["karate", "les_miserables"])
def test_a_lone_run_groups_the_links_of_hubs_as_a_word_does(network):
    scenario = ss.Scenario(
        network={"sample": network}, model=SIS, steps=30, initial={"probability": 0.5}
    )
    assert_first_of_its_word(scenario, seed=3)


def assert_first_of_its_word(scenario, seed):
    word = simulators.make_sampler(problem_of(scenario), seed, lambda: None)(range(64))
    lone = solve(scenario, "mc", runs=1, seed=seed)
    assert np.array_equal(lone.marginals, word.states[0] & np.uint64(1))
    assert not lone.standard_error.any()


def test_counts_go_beyond_sixteen_bits():
    result = solve(make([[0, 1]], SIR, 1, seeds=[0]), "mc", runs=400_000)
    assert result.marginals[0].tolist() == [[0, 1, 0], [1, 0, 0]]
    assert result.diagnostics["effective_sample_size"] == 400_000


def test_a_vast_problem_gives_the_same_answer_without_early_estimates(monkeypatch):
    scenario = on_karate(SIS, False).replace(method={"name": "mc", "runs": 3000})
    *early, expected = ss.stream(scenario)
    monkeypatch.setattr(workload, "_VAST_CELLS", 100)
    (only,) = ss.stream(scenario)
    assert early
    assert_same(only, expected, 0)
    automatic = ss.solve(scenario.replace(method={"name": "auto"}))
    named = solve(scenario, "mc", runs=automatic.diagnostics["runs"])
    assert np.array_equal(automatic.marginals, named.marginals)
    assert automatic.standard_error.dtype == np.float32
    assert np.allclose(automatic.standard_error, named.standard_error, atol=1e-8)


def test_frames_of_one_word_give_the_runs_of_frames_of_eight(monkeypatch):
    scenario = on_karate(SIS, False)
    expected = solve(scenario, "mc", runs=700)
    monkeypatch.setattr(simulators, "frame_shape", lambda problem, runs: (problem.initial.size,))
    assert_same(solve(scenario, "mc", runs=700), expected, 0)


@each_simulator
@each_clock
def test_one_run_has_each_node_in_one_state(model, continuous):
    marginals = solve(on_karate(model, continuous), "mc", runs=1).marginals
    assert np.isin(marginals, [0, 1]).all()
    assert (marginals.sum(axis=2) == 1).all()


def test_another_process_gives_the_same_result():
    scenario = make(method={"name": "mc", "seed": 7})
    program = (
        "import hashlib, sys, spreadscope as ss;"
        "print(hashlib.sha1(ss.solve(ss.Scenario.from_json(sys.argv[1])).marginals).hexdigest())"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", program, scenario.to_json()], text=True
    )
    assert printed.strip() == hashlib.sha1(ss.solve(scenario).marginals).hexdigest()
    assert not np.array_equal(solve(scenario, "mc", seed=8).marginals, ss.solve(scenario).marginals)


@pytest.mark.parametrize("runs", [1, 63, 65])
def test_exactly_the_runs_asked_for_are_counted(runs):
    result = solve(make(), "mc", runs=runs)
    assert result.diagnostics == {"runs": runs, "effective_sample_size": runs}
    np.testing.assert_allclose(result.marginals * runs, np.rint(result.marginals * runs))


def test_a_stream_improves_and_ends_on_the_solution():
    scenario = make(steps=20, method={"name": "mc", "runs": 200_000})
    first, *_, last = results = list(ss.stream(scenario))
    assert [result.converged for result in results] == [False] * (len(results) - 1) + [True]
    assert first.standard_error.mean() > 2 * last.standard_error.mean()
    assert np.array_equal(last.marginals, ss.solve(scenario).marginals)


def test_closing_a_stream_ends_its_threads():
    stream = ss.stream(make(method={"name": "mc", "runs": 10**12}), workers=2)
    next(stream)
    assert any(thread.name.startswith("spreadscope") for thread in threading.enumerate())
    stream.close()
    assert not any(thread.name.startswith("spreadscope") for thread in threading.enumerate())


def test_tiny_likelihoods_do_not_underflow():
    tests = [{"node": 0, "time": 0, "likelihood": {"S": 1, "I": 1e-100}}] * 3
    tests += [{"node": 1, "time": 0, "likelihood": {"S": 1e-100, "I": 1}}] * 3
    result = solve(make(SQUARE, SIS, observations=tests), "mc")
    assert result.log_likelihood == pytest.approx(-600 * math.log(10))


def test_too_few_fitting_runs_are_reported():
    rare = make([[0, 1]], {**SIS, "transmission": 0.003}, observations=[seen(1, 1, "I")])
    assert "effective sample of only" in solve(rare, "mc").warnings[0]
    with pytest.raises(ss.SpreadscopeError, match="None of the 10,000 Monte Carlo runs fits"):
        solve(rare.replace(model={**SIS, "transmission": 1e-12}), "mc")


@pytest.mark.parametrize(
    ("keys", "way_out"),
    [
        ({}, "bp, mpbp or mcmc"),
        ({"continuous": {"step": 1, "laws": {"recovery": {"law": "fixed"}}}}, "fewer observations"),
    ],
)
def test_only_methods_that_take_the_scenario_are_recommended(keys, way_out):
    rare = make(model={**SIR, "transmission": 1e-12}, observations=[seen(1, 1, "I")], **keys)
    with pytest.raises(ss.SpreadscopeError, match=f"use more runs, or {way_out}"):
        solve(rare, "mc", runs=100)
