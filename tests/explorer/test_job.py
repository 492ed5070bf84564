import threading
import time
import weakref
from dataclasses import replace

import numpy as np
import pytest
from numba.core.event import trigger_event

import spreadscope as ss
from spreadscope.memory import without_collection
from spreadscope.methods.bp.convergence import Convergence
from spreadscope.methods.bp.propagation import Propagation
from spreadscope.methods.bp.sweep import update_nodes
from spreadscope.methods.mc import workload
from spreadscope.methods.method import RunContext
from spreadscope.scenario import problem_of
from spreadscope_explorer.compute import budget
from spreadscope_explorer.compute import job as jobs
from spreadscope_explorer.compute.job import Job
from spreadscope_explorer.network_view.single_run import SINGLE_RUN, single_run
from spreadscope_explorer.panels.sweep import SWEEPING
from spreadscope_explorer.state.declarations import Solved
from spreadscope_explorer.state.network_choice import Sampled
from spreadscope_explorer.state.observations import Observation
from tests.browser.expected import OPENING_MODEL
from tests.explorer.settings import chosen
from tests.scenarios import SIS, make, solve


def finish(settings, memory=None, on_news=lambda job: None):
    """Every answer that was announced, and the last activity."""
    answers, ended = [], threading.Event()

    def news():
        answer, activity = job.snapshot()
        answers.append(answer)
        on_news(job)
        if not activity.running:
            ended.set()

    before = set(threading.enumerate())
    job = Job(settings, {} if memory is None else memory, news)
    job.start()
    assert ended.wait(300)
    for thread in set(threading.enumerate()) - before:
        if thread.name == "job":
            thread.join(300)
    assert set(threading.enumerate()) <= before
    activity, job = job.snapshot()[1], None
    return answers, activity


def test_the_fast_method_lands_first_and_monte_carlo_settles():
    answers, activity = finish(chosen())
    assert list(answers[0].results) == ["dmp"]
    runs = [answer.reference.diagnostics["runs"] for answer in answers if answer.reference]
    assert runs[0] == 64
    assert runs == sorted(runs)
    assert runs[-1] == 40_000
    assert not activity.error


def test_cancelling_ends_an_endless_run():
    endless = chosen(options={"mc": {"runs": 10**15}})
    answers, activity = finish(
        endless, on_news=lambda job: job.snapshot()[0].reference and job.cancel()
    )
    assert activity.stopped
    assert not answers[-1].reference.converged


def test_inference_shows_each_sweep_and_starts_from_the_last_messages():
    settings = chosen(
        mode="infer", observations=(Observation("16", 5, "I"),), options={"mc": {"runs": 64}}
    )
    memory = {}
    cold, warm = ([answer.result for answer in finish(settings, memory)[0]] for _ in range(2))
    sweeps = sorted({result.diagnostics["sweeps"] for result in cold})
    assert sweeps == list(range(1, len(sweeps) + 1))
    assert abs(cold[0].marginals - cold[-1].marginals).max() > 0.1
    assert abs(warm[0].marginals - cold[-1].marginals).max() < 0.01


def test_a_chosen_method_that_does_not_fit_gives_way_and_says_why():
    answer = finish(chosen(methods={"forecast": "exact"}, options={"mc": {"runs": 64}}))[0][-1]
    assert answer.main == "dmp"
    assert "13 nodes at most" in answer.failures["exact"]


def test_monte_carlo_stands_back_without_room_but_one_run_is_still_the_same(monkeypatch):
    settings = chosen(run_number=7, options={"mc": {"runs": 64}})
    monkeypatch.setattr(budget, "_REFERENCE_BYTES", 1000)
    cramped = finish(settings)[0][-1]
    assert list(cramped.results) == ["dmp"]
    assert "Monte Carlo stands back" in cramped.failures["mc"]
    assert np.array_equal(
        cramped.found(SINGLE_RUN).marginals,
        solve(make(model=OPENING_MODEL, steps=20), "mc", runs=1, seed=7).marginals,
    )
    assert finish(replace(settings, switched_on={"sweep"}))[0][-1].found(SWEEPING) is None


def test_monte_carlo_stays_in_narrow_numbers_where_only_it_has_room(monkeypatch):
    monkeypatch.setattr(budget, "MOST_CELLS", 10)
    monkeypatch.setattr(workload, "_VAST_CELLS", 10)
    monkeypatch.setattr(budget, "_REFERENCE_BYTES", 100_000)
    answer = finish(chosen(options={"mc": {"runs": 600}}))[0][-1]
    assert not budget.has_room_for_reference(answer.problem)
    wide = solve(make(model=OPENING_MODEL, steps=20), "mc", runs=600)
    assert answer.reference.marginals.dtype == answer.reference.standard_error.dtype == np.float32
    assert np.array_equal(answer.reference.marginals, wide.marginals.astype(np.float32))
    passing = solve(make(model=OPENING_MODEL, steps=20), "dmp").marginals
    assert np.array_equal(answer.results["dmp"].marginals, passing.astype(np.float32))
    assert np.allclose(answer.reference.standard_error, wide.standard_error, atol=1e-6)


def test_a_finished_job_is_freed_without_a_collection():
    jobs_seen = weakref.WeakSet()
    with without_collection():
        finish(chosen(options={"mc": {"runs": 64}}), on_news=jobs_seen.add)
        assert not jobs_seen


def test_an_infinite_sweep_draws_its_line_and_then_its_dots_from_coarse_to_fine():
    settings = chosen(mode="infinite", steps=3, options={"infinite mc": {"runs": 2}})
    answer = finish(settings)[0][-1]
    options = {name: settings.options_of(name) for name in ("dmp", "mc")}
    scenario = settings.scenario(answer.network)
    solved = Solved(settings, scenario, options, "mc", answer.result, lambda: None, RunContext())
    sweeps = [sweep for sweep, _ in SWEEPING.run(solved)]
    assert np.isfinite(sweeps[0].reached["dmp"]).all()
    assert np.flatnonzero(np.isfinite(sweeps[6].reached["mc"])).tolist() == [0, 4, 8, 12, 16, 20]
    assert np.allclose(sweeps[-1].reached["mc"], sweeps[-1].reached["dmp"], atol=0.03)


def test_a_large_network_gets_few_runs_unless_the_user_asks_for_more(monkeypatch):
    monkeypatch.setattr(budget, "MOST_CELLS", 10)
    monkeypatch.setattr(budget, "_REFERENCE_SECONDS", 1e-9)
    answer = finish(chosen())[0][-1]
    assert answer.reference.diagnostics["runs"] == 64
    assert "stops at 64 runs" in answer.remark
    answer = finish(chosen(options={"mc": {"runs": 300}}))[0][-1]
    assert (answer.reference.diagnostics["runs"], answer.remark) == (300, "")


def test_the_large_jobs_of_one_tab_run_one_after_another(monkeypatch):
    monkeypatch.setattr(budget, "MOST_CELLS", 10)
    turn, news = threading.Lock(), threading.Event()
    with turn:
        Job(chosen(options={"mc": {"runs": 64}}), {}, news.set, turn).start()
        assert not news.wait(0.3)
    assert news.wait(300)
    assert turn.acquire(timeout=300)


def test_one_run_of_too_many_events_is_refused_before_it_starts():
    scenario = make("karate", {**SIS, "transmission": 1e9, "recovery": 1e9}, continuous={"step": 1})
    # So that a run which does start ends at its first checkpoint.
    context = RunContext()
    context.cancelled.set()
    with pytest.raises(ss.SpreadscopeError, match="minutes to give a first answer"):
        single_run(problem_of(scenario), 0, context)


def test_under_automatic_the_answer_moves_to_monte_carlo_and_can_be_flipped():
    answers = finish(chosen(seeds=("16",)))[0]
    mains = [answer.main for answer in answers]
    assert mains == sorted(mains)
    assert (mains[0], mains[-1]) == ("dmp", "mc")
    assert answers[-1].showing("approximation").result.method == "dmp"


@pytest.mark.parametrize(
    "choices",
    [{"methods": {"forecast": "dmp"}}, {"network": Sampled("tree")}, {"mode": "infinite"}],
)
def test_a_named_or_exact_method_stays(choices):
    answers = finish(chosen(options={"mc": {"runs": 4096}, "infinite mc": {"runs": 2}}, **choices))[
        0
    ]
    assert {answer.main for answer in answers} == {"dmp"}
    assert answers[-1].reference.converged


def test_a_few_noisy_runs_do_not_replace_a_close_approximation():
    answers = finish(chosen(steps=2, options={"mc": {"runs": 64}}))[0]
    assert {answer.main for answer in answers} == {"dmp"}


SNAPSHOT = tuple(
    Observation(str(node), 6, state)
    for node, state in zip(range(1, 34, 3), "RISISIRSSIS", strict=True)
)


@pytest.mark.parametrize(("count", "sampler"), [(1, "mc"), (len(SNAPSHOT), "mcmc")])
def test_a_posterior_is_checked_by_the_sampler_that_suits_the_evidence(count, sampler):
    answer = finish(chosen("infer", steps=6, observations=SNAPSHOT[:count]))[0][-1]
    assert (list(answer.results), answer.main) == (["bp", sampler], sampler)
    assert answer.result.standard_error.max() <= 0.01
    assert not answer.failures


def test_endless_message_passing_is_stopped_once_the_sampler_has_settled(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_FOR_PASSING", 0)
    endless = {"bp": {"tolerance": 0, "max_sweeps": 10**9}}
    noisy = chosen("infer", steps=6, observations=SNAPSHOT, source_unknown=True, options=endless)
    monkeypatch.setattr(Convergence, "settled", False)
    answer = finish(noisy)[0][-1]
    assert (answer.main, answer.remark) == ("mcmc", "BP was stopped once MCMC settled.")


def test_compiling_does_not_use_up_the_time_of_message_passing(monkeypatch):
    monkeypatch.setattr(jobs, "_SECONDS_FOR_PASSING", 2)
    settings = chosen("infer", steps=6, observations=SNAPSHOT[:1])
    finish(settings)
    sweep, settled = Propagation.sweep, threading.Event()

    def sweep_after_compiling(*arguments, **keys):
        if not settled.is_set():
            with trigger_event("numba:compile", data={"dispatcher": update_nodes}):
                assert settled.wait(300)
                time.sleep(2.5)
        return sweep(*arguments, **keys)

    def notice(job):
        answer = job.snapshot()[0]
        if answer and answer.reference and answer.reference.converged:
            settled.set()

    # So that the sampler does not wait for BP's first sweep.
    monkeypatch.setattr(jobs, "_NOTICEABLE_SECONDS", 1e-6)
    monkeypatch.setattr(Propagation, "sweep", sweep_after_compiling)
    answer = finish(settings, on_news=notice)[0][-1]
    assert answer.results["bp"].converged
    assert not answer.remark
