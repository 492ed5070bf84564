import threading

from spreadscope_explorer.evidence import Seen
from spreadscope_explorer.job import Job
from spreadscope_explorer.settings import Settings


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
        thread.join(300)
        assert not thread.is_alive()
    return answers, job.snapshot()[1]


def test_the_fast_method_lands_first_and_monte_carlo_settles():
    answers, activity = finish(Settings())
    assert list(answers[0].results) == ["dmp"]
    runs = [answer.reference.diagnostics["runs"] for answer in answers[1:]]
    assert runs[0] == 64
    assert runs == sorted(runs)
    assert runs[-1] == 40_000
    assert not activity.error


def test_cancelling_ends_an_endless_run():
    endless = Settings(options={"mc": {"runs": 10**15}})
    answers, activity = finish(
        endless, on_news=lambda job: job.snapshot()[0].reference and job.cancel()
    )
    assert activity.stopped
    assert not answers[-1].reference.converged


def test_inference_shows_each_sweep_and_starts_from_the_last_messages():
    settings = Settings(
        mode="infer", observations=(Seen("16", 5, "I"),), options={"mc": {"runs": 64}}
    )
    memory = {}
    cold, warm = ([answer.result for answer in finish(settings, memory)[0]] for _ in range(2))
    sweeps = sorted({result.diagnostics["sweeps"] for result in cold})
    assert sweeps == list(range(1, len(sweeps) + 1))
    assert abs(cold[0].marginals - cold[-1].marginals).max() > 0.1
    assert abs(warm[0].marginals - cold[-1].marginals).max() < 0.01


def test_a_chosen_method_that_does_not_fit_gives_way_and_says_why():
    answer = finish(Settings(methods={"forecast": "exact"}, options={"mc": {"runs": 64}}))[0][-1]
    assert answer.main == "dmp"
    assert "13 nodes at most" in answer.failures["exact"]
