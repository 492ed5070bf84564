import numpy as np

import spreadscope as ss
from tests.browser.expected import OPENING_MODEL
from tests.scenarios import make, seen


def typical(network, model, **keys):
    """[time, state]"""
    return ss.solve(make(network, model, **{"steps": 20, **keys})).marginals[:, 0]


def test_theory_is_drawn_as_lines_and_a_sample_as_dots(tab):
    tab.press("Infinite networks")
    tab.choose("Ensemble", "Poisson")
    poisson, start = {"ensemble": "poisson", "mean_degree": 4}, {"probability": 0.1}
    theory = typical(poisson, OPENING_MODEL, initial=start).T

    def drawn(source, expected, tolerance):
        values = tab.column(*source).ravel()
        return values.size == expected.size and abs(values - expected.ravel()).max() < tolerance

    tab.until(lambda: drawn(("theory lines", "ys"), theory, 1e-9), "the theory")
    tab.until(lambda: drawn(("theory dots", "y"), theory, 0.02), "the sample")
    sizes = [
        1 - typical(poisson, {**OPENING_MODEL, "transmission": value}, initial=start)[-1, 0]
        for value in np.linspace(0, 1, 21)
    ]
    tab.until(lambda: drawn(("curves lines", "ys"), np.array(sizes), 1e-9), "the final sizes")
    tab.press("Forecast")
    tab.until(lambda: len(tab.drawn) == 34)


def test_glauber_shows_its_equilibrium_and_its_rare_events(tab):
    tab.type_number("Steps", 3)
    tab.choose("Model", "Glauber")
    tab.type_number("Coupling J", 0)
    tab.press("Infinite networks")
    tab.press("Rare events")
    tab.page.get_by_text(f"Equilibrium {np.tanh(0.2):.3f}").wait_for()
    tab.until(
        lambda: (
            len(tab.column("curves dots", "x")) == 13
            and "Rare" in tab.page.inner_text(".title >> nth=-1")
        )
    )
    # Free spins are coins, whose rate is a Kullback-Leibler divergence.
    up, usual = (1 + tab.column("curves dots", "x")) / 2, (1 + np.tanh(0.2)) / 2
    divergence = up * np.log(up / usual) + (1 - up) * np.log((1 - up) / (1 - usual))
    np.testing.assert_allclose(tab.column("curves dots", "y"), divergence, atol=1e-6)


def test_infer_shows_a_node_s_autocovariance(tab):
    tab.choose("Network", "Tree")
    tab.choose("Model", "SIS:")
    tab.type_number("Steps", 4)
    tab.press("Infer")
    tab.page.get_by_label("The source is unknown").check()
    tab.find_node("5")
    tab.press("Inspect")
    tab.find_node("5")
    tab.press("Memory")
    keys = {"initial": {"probability": 1 / 40}, "observations": [seen(5, 3, "I")]}
    method = {"name": "mpbp", "correlations": True}
    result = ss.solve(make("tree", {**OPENING_MODEL, "name": "sis"}, 4, **keys, method=method))
    expected = result.autocovariance[result.nodes.index("5")].ravel()
    tab.until(lambda: tab.column("heat", "image").size == 25)
    np.testing.assert_allclose(tab.column("heat", "image").ravel(), expected, atol=1e-3)
