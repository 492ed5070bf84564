import hashlib
import math
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

import spreadscope as ss
from spreadscope.methods.mc import method
from tests.scenarios import CONTACT_MODELS, SIS, make, scenarios, seen, solve

SQUARE = [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2]]
NOISY_TEST = {"node": 2, "time": 3, "likelihood": {"S": 0.1, "I": 0.9}}


@given(scenarios(CONTACT_MODELS, loops=True))
def test_counts_are_binomial_around_exact(scenario):
    runs = 20_000
    truth = solve(scenario, "exact").marginals
    counts = np.rint(solve(scenario, "mc", runs=runs).marginals * runs)
    tail = np.minimum(stats.binom.cdf(counts, runs, truth), stats.binom.sf(counts - 1, runs, truth))
    assert tail.min() > 1e-7


@given(scenarios(CONTACT_MODELS, loops=True, observed=True))
def test_weighted_runs_agree_with_exact(scenario):
    truth, result = solve(scenario, "exact"), solve(scenario, "mc", runs=100_000)
    effective = result.diagnostics["effective_sample_size"]
    # A state that no run happened to visit has an estimated error of 0.
    assert (
        abs(result.marginals - truth.marginals) <= 5 * result.standard_error + 15 / effective
    ).all()
    assert abs(result.log_likelihood - truth.log_likelihood) < 5 / math.sqrt(effective)


@pytest.mark.parametrize("observations", [[], [seen(2, 3, "I")], [NOISY_TEST, seen(1, 2, "S")]])
def test_the_standard_error_is_the_spread_between_seeds(observations):
    scenario = make(SQUARE, SIS, observations=observations)
    truth = solve(scenario, "exact").marginals[-1]
    results = [solve(scenario, "mc", runs=2000, seed=seed) for seed in range(300)]
    scores = [(result.marginals[-1] - truth) / result.standard_error[-1] for result in results]
    assert np.std(scores) == pytest.approx(1, abs=0.08)
    assert abs(np.mean(scores, axis=0)).max() < 4 / math.sqrt(300)


@pytest.mark.parametrize("observations", [[], [NOISY_TEST]])
def test_workers_change_nothing(observations):
    scenario = make("karate", SIS, 20, observations=observations)
    one, three = (solve(scenario, "mc", workers, runs=50_001) for workers in (1, 3))
    assert np.array_equal(one.marginals, three.marginals)
    assert one.log_likelihood == three.log_likelihood


def test_batch_size_changes_nothing(monkeypatch):
    expected = solve(make(), "mc", runs=1000).marginals
    monkeypatch.setattr(method, "_WORK_PER_BATCH", 1)
    assert np.array_equal(solve(make(), "mc", runs=1000).marginals, expected)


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
