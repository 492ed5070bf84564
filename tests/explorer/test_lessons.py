import json

import pytest

import spreadscope as ss
from spreadscope_explorer.lessons.files import lesson_files, read_lesson
from spreadscope_explorer.lessons.navigation import step_at
from spreadscope_explorer.lessons.prose import equation, prose
from tests.explorer.claims import asking, forecasting, sampling  # noqa: F401
from tests.explorer.claims.checking import CHECKS, Picture, Prose, shipped_steps

OWN = """
title = "Mine"
scenario = { network = { sample = "tree" }, model = { name = "si", transmission = 0.5 }, steps = 3 }
[[steps]]
title = "First"
text = "Look."
scenario = { model = { transmission = 0.1 }, view = { step = 2 } }
done.view = { inspected = "3" }
"""


@pytest.mark.parametrize(("name", "number"), shipped_steps())
def test_what_a_step_states_is_what_the_engine_gives(name, number):
    lesson = read_lesson(lesson_files()[name])
    step = lesson.steps[number - 1]
    text = Prose(step.text, step.task, step.explanation)
    CHECKS[name, number](text, Picture(lesson, number), Picture(lesson, number, done=True))
    assert text.unchecked_numbers() == []


def test_no_shipped_scenario_loses_a_setting_to_a_repeated_key():
    def check(pairs):
        assert [key for key, _ in pairs] == list(dict(pairs))

    paths = list(lesson_files()["patient-zero"].parent.glob("*.json"))
    assert paths
    for path in paths:
        json.loads(path.read_bytes(), object_pairs_hook=check)


def test_a_wrong_or_unchecked_number_is_noticed():
    text = Prose("About 35% fall ill, and under 3 die, within two days.")
    with pytest.raises(AssertionError):
        text.says("35% fall ill", 0.36)
    with pytest.raises(AssertionError):
        text.says("under 3 die", 3)
    text.says("35% fall ill", 0.354)
    assert text.unchecked_numbers() == ["3", "two"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SPREADSCOPE_LESSONS", str(tmp_path))
    return tmp_path


def test_a_teachers_lesson_follows_ours_and_its_steps_build_on_its_scenario(folder):
    (folder / "1-mine.toml").write_text(OWN, encoding="utf-8-sig")
    assert list(lesson_files())[-1] == "1-mine"
    keys = step_at("1-mine/1").lesson.scenario_keys(0, done=True)
    assert keys["model"] == {"name": "si", "transmission": 0.1}
    assert keys["view"] == {"step": 2, "inspected": "3"}


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"title = ", "mine.toml: Invalid value"),
        (OWN.replace("text =", "txet =").encode(), "txet"),
        (OWN.replace("Mine", "Caf\xe9").encode("latin-1"), "save it as UTF-8"),
        (b'title = "a"\nscenario = "gone.json"\n[[steps]]\ntitle = "b"\ntext = "c"', "gone.json"),
    ],
)
def test_a_faulty_lesson_is_named_with_its_fault(folder, contents, message):
    (folder / "mine.toml").write_bytes(contents)
    with pytest.raises(ss.SpreadscopeError, match=message):
        step_at("mine").lesson.scenario_keys(0)


def test_an_address_names_no_file(folder):
    with pytest.raises(ss.SpreadscopeError, match="There is no lesson"):
        step_at("../lessons/01-one-run")


def test_prose_is_typeset_and_runs_nothing():
    hostile = r"<img src=x onerror=a> [b](javascript:c) ![d](//e/f.png) $\text{<script>}$"
    assert not any(part in prose(hostile) for part in ("<img", "href", "<script"))
    assert "<mfrac>" in equation(r"\frac{a}{b}")
    for name, number in shipped_steps():
        step = read_lesson(lesson_files()[name]).steps[number - 1]
        typeset = prose(f"{step.text} {step.task} {step.explanation}") + equation(step.equation)
        assert "\\" not in typeset, (name, number)
        assert "$" not in typeset, (name, number)
