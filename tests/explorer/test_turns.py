import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import spreadscope as ss
from spreadscope.methods.method import Cancelled
from spreadscope.scenario import problem_of
from spreadscope_explorer.compute import budget, turns
from spreadscope_explorer.compute.job import Job
from spreadscope_explorer.compute.turns import Turn
from spreadscope_explorer.state.network_choice import Generated
from spreadscope_explorer.state.observations import Observation
from tests.explorer.settings import FEW_RUNS, chosen
from tests.scenarios import make

GB = 1e9


@pytest.fixture(autouse=True)
def empty_server(monkeypatch):
    monkeypatch.setenv("SPREADSCOPE_MEMORY_GB", "10")
    monkeypatch.setattr(turns, "_line", [])
    monkeypatch.setattr(turns, "_machine_bytes", lambda: 1000 * GB)


def starts(turn, gigabytes):
    """Whether it may start now. Otherwise it stays in the line."""

    def give_up(_):
        raise Cancelled

    try:
        turn.take(gigabytes * GB, give_up)
    except Cancelled:
        return False
    return True


def until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_work_shares_the_budget_in_order_of_arrival():
    first, second, third, fourth = (Turn() for _ in range(4))
    assert [starts(first, 4), starts(second, 5), starts(third, 6)] == [True, True, False]
    second.close()
    assert not starts(fourth, 6)
    assert starts(third, 6)
    third.close()
    assert starts(fourth, 6)


def test_later_work_passes_only_in_room_that_earlier_work_will_not_need():
    running, waiting = Turn(), Turn()
    assert [starts(running, 5), starts(waiting, 8)] == [True, False]
    assert [starts(Turn(), 1.5), starts(Turn(), 1)] == [True, False]
    running.close()
    assert starts(waiting, 8)


def test_work_beyond_the_budget_runs_alone_and_small_work_never_waits():
    assert [starts(Turn(), 12), starts(Turn(), 1), starts(Turn(), 0.01)] == [True, False, True]


def test_a_claim_that_grows_keeps_its_place():
    running, growing, later = Turn(), Turn(), Turn()
    assert [starts(running, 8), starts(growing, 1), starts(later, 6)] == [True, True, False]
    assert not starts(growing, 6)
    running.close()
    assert [starts(later, 6), starts(growing, 6)] == [False, True]


def test_what_the_server_already_holds_counts_against_the_machine(monkeypatch):
    monkeypatch.setattr(turns, "_machine_bytes", lambda: 5 * GB)
    with pytest.raises(ss.SpreadscopeError, match=r"need about 5 GB, and the server has .* left"):
        starts(Turn(), 4.99)


@pytest.mark.parametrize("mode", ["forecast", "infer"])
def test_a_class_on_a_sample_never_waits(mode):
    settings = chosen(mode, observations=(Observation("16", 5, "I"),))
    problem = problem_of(settings.scenario(settings.network.build()))
    assert 0 < budget.job_bytes(problem, settings, ["dmp", "bp"]) < turns._SMALL_BYTES


def test_a_large_network_is_not_even_built_before_its_turn(monkeypatch):
    built = threading.Event()
    monkeypatch.setattr(Generated, "build", lambda _: built.set())
    assert starts(Turn(), 10)
    large = Generated("erdos_renyi", {"nodes": 10**6, "mean_degree": 4})
    job = Job(chosen(network=large), {}, lambda: None)
    job.start()
    until(lambda: "Waiting for a turn" in job.snapshot()[1].doing)
    job.cancel()
    until(lambda: len(turns._line) == 1)
    assert not built.is_set()


def test_a_crowded_server_spends_no_check_on_settings_that_soon_change(monkeypatch):
    monkeypatch.setattr("spreadscope_explorer.compute.job._CROWDED_REST_SECONDS", 1000)
    job = Job(chosen(options=FEW_RUNS), {}, lambda: None, is_crowded=lambda: True)
    job.start()
    until(lambda: job.snapshot()[1].doing == "Waiting to check this")
    job.cancel()
    until(lambda: not job._record.running)
    assert list(job.snapshot()[0].results) == ["dmp"]


def test_one_network_s_tables_do_not_wait_for_another_s(monkeypatch):
    slow, quick = (problem_of(make([[0, 1], [1, size]])).network for size in (2, 3))
    entered, leave, make_pairs = threading.Event(), threading.Event(), ss.Network.pairs.func

    def pairs(network):
        if network is slow:
            entered.set()
            assert leave.wait(60)
        return make_pairs(network)

    monkeypatch.setattr(ss.Network.pairs, "func", pairs)
    with ThreadPoolExecutor() as pool:
        other = pool.submit(lambda: slow.pairs)
        assert entered.wait(60)
        assert len(quick.pairs) == 2
        leave.set()
        other.result()


def test_an_endless_job_keeps_its_answer_and_gives_way_once_its_turn_is_over(monkeypatch):
    monkeypatch.setattr(budget, "job_bytes", lambda *_: 6 * GB)
    monkeypatch.setattr(turns, "_TURN_SECONDS", float("inf"))
    endless = Job(chosen(options={"mc": {"runs": 10**15}}), {}, lambda: None)
    waiting = Job(chosen(options=FEW_RUNS), {}, lambda: None)
    endless.start()
    try:
        until(lambda: endless.snapshot()[0])
        waiting.start()
        until(lambda: "Waiting for a turn" in waiting.snapshot()[1].doing)
        assert (waiting.snapshot()[0], endless.snapshot()[1].running) == (None, True)
        monkeypatch.setattr(turns, "_TURN_SECONDS", 0)
        until(lambda: not waiting.snapshot()[1].running)
        answer, activity = endless.snapshot()
    finally:
        endless.cancel()
    assert waiting.snapshot()[0].reference.converged
    assert activity.stopped
    assert "Others were waiting" in answer.remark
    until(lambda: not turns._line)
