import re
from pathlib import Path

import pytest

import spreadscope as ss
from spreadscope.methods.registry import METHODS, fitting_methods
from spreadscope.models.catalogue import MODELS
from spreadscope.scenario import problem_of
from spreadscope_explorer.lessons.files import read_lesson
from tests.explorer.claims.checking import Picture
from tests.scenarios import make

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=f"{page.name}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_python_examples_run(code, capsys, tmp_path, monkeypatch):
    (tmp_path / "ward.csv").write_text("time,i,j\n0,ann,bo\n4000,bo,cy\n")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("code", examples("json"))
def test_scenario_examples_solve(code):
    assert ss.solve(ss.Scenario.from_json(code)).converged


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^):#]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def models_by_method():
    rows = [["model", *(f"`{name}`" for name in METHODS)], ["---"] * (len(METHODS) + 1)]
    for name, model in MODELS.items():
        values = {parameter.name: parameter.suggested for parameter in model.parameters}
        discrete, continuous = (
            fitting_methods(problem_of(make([[0, 1]], {"name": name, **values}, **time)))
            for time in ({}, {"continuous": {"step": 1}})
        )
        counts = ((method in discrete) + (method in continuous) for method in METHODS)
        rows.append([f"`{name}`", *(("no", "discrete", "yes")[count] for count in counts)])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def test_the_table_of_models_by_method_is_the_registry_s():
    assert models_by_method() in (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", examples("toml"))
def test_lesson_examples_open(text, tmp_path):
    (tmp_path / "example.toml").write_text(text, encoding="utf-8")
    assert Picture(read_lesson(tmp_path / "example.toml"), 1, done=True).result().converged


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
