import networkx as nx
import numpy as np
import pytest

import spreadscope as ss
from spreadscope.models.catalogue import MODELS
from tests.browser.expected import OPENING_MODEL, probabilities
from tests.scenarios import make

MC = {"name": "mc", "runs": 40_000}
SIS = {**OPENING_MODEL, "name": "sis"}


def test_every_model_draws_the_engine_s_numbers(tab):
    tab.type_number("Steps", 8)
    tab.type_number("Random seeds", 0.1)
    for name, model in MODELS.items():
        tab.choose("Model", model.title)
        values = {parameter.name: parameter.suggested for parameter in model.parameters}
        start = {"seeds": ["0"], "probability": 0.1}
        tab.wait_for_frames(
            probabilities(model.active, model={"name": name, **values}, steps=8, initial=start)
        )


def test_several_methods_get_a_panel_a_line_and_a_row_each(tab):
    tab.choose("Model", "SIS:")
    for title in ("Mean field", "Diamond"):
        tab.press(title)
    tab.press("Errors")
    mc = probabilities(model=SIS, method=MC)
    methods = {"DMP": "dmp", "Diamond": "diamond", "Mean field": "mean_field"}
    values = [probabilities(model=SIS, method={"name": name}) for name in methods.values()]
    for title, value in zip(methods, values, strict=True):
        error = abs(value - mc)
        tab.page.get_by_role("row", name=f"{title} {error.mean():.4f} {error.max():.4f}").wait_for()
    curves = [abs(value - mc).mean(axis=1) for value in values]
    np.testing.assert_allclose(tab.column("curves lines", "ys"), curves, atol=1e-9)
    tab.until(lambda: len(tab.column("dots", "method")) == 3 * 34)
    np.testing.assert_allclose(
        tab.column("dots", "method"), np.ravel([v[3] for v in values]), atol=1e-6
    )

    tab.choose("What the colours mean", "error")
    tab.wait_for_frames(values[0] - mc)


def test_a_sweep_draws_final_sizes_and_a_heat_map(tab):
    tab.choose("Model", "Threshold")
    tab.press("Sweep")
    tab.choose("Sweep", "Random seeds")
    model = {**OPENING_MODEL, "name": "threshold", "threshold": 2}
    reached = np.array(
        [
            1 - probabilities("S", model=model, initial={"seeds": ["0"], "probability": chance})[-1]
            for chance in np.linspace(0, 0.5, 21)
        ]
    )

    def drawn():
        image = tab.column("heat", "image")
        return image.shape == (2, reached.size) and np.allclose(
            image[0], reached.ravel(), atol=1e-6
        )

    tab.until(drawn, "the heat map")
    tab.until(lambda: np.allclose(tab.column("curves lines", "ys")[0], reached.mean(axis=1)))


def test_awareness_can_colour_the_network(tab):
    tab.choose("Model", "Threshold")
    tab.choose("What the colours mean", "awareness 1")
    model = {**OPENING_MODEL, "name": "threshold", "threshold": 2}
    scenario = make(model=model, steps=20, initial={"seeds": ["0"], "probability": 0.15})
    tab.wait_for_frames(ss.solve(scenario).awareness[..., 1])


def test_one_run_plays_a_possible_history(tab):
    def history():
        return tab.column("nodes frames", "value").reshape(21, 34)

    tab.choose("What the colours mean", "one random run")
    tab.until(lambda: history().max() == 2)
    tab.page.get_by_role("button", name="Pause").wait_for()
    first, neighbours = history(), nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    assert set(np.diff(first, axis=0).flat) == {0, 1}
    infected = (first[:-1] == 0) & (first[1:] == 1)
    assert ((first[:-1] == 1) @ neighbours)[infected].all()
    tab.press("Another run")
    tab.until(lambda: not np.array_equal(history(), first))


def test_a_model_can_be_written_in_the_editor(tab):
    tab.choose("Model", "Your own")
    editor = tab.page.get_by_role("textbox", name="Rules")
    editor.fill("S -> I by I: beta\nI goes to S")
    assert "Line 2 of the rules" in tab.error
    editor.blur()
    assert editor.input_value().endswith("I goes to S")
    editor.fill("S -> I by I: beta\nI -> S: gamma")
    tab.type_number("beta", 0.25)
    tab.wait_for_frames(probabilities(model=SIS))


def test_fields_can_be_drawn_at_zero_temperature(tab):
    tab.choose("Model", "Glauber")
    tab.page.get_by_label("Zero temperature").check()
    tab.choose("Fields are", "normal")
    field = {"random": "normal", "mean": 0.2, "spread": 0.3}
    model = {"name": "glauber", "coupling": 0.3, "field": field, "beta": "inf"}
    tab.wait_for_frames(probabilities("up", model=model))


def test_time_can_be_continuous_with_a_fixed_infectious_period(tab):
    tab.page.get_by_label("Continuous time").check()
    tab.choose("Time to recover", "fixed")
    expected = probabilities(continuous={"step": 0.5, "laws": {"recovery": {"law": "fixed"}}})
    tab.wait_for_frames(expected)
    assert expected[[9, 11], 0] == pytest.approx([1, 0])
    tab.page.get_by_text("t = 1.5").wait_for()
