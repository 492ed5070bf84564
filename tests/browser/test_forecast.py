import json
import time

import numpy as np
import pytest

from spreadscope.network.samples import SAMPLES
from tests.browser.driver import PATIENCE_SECONDS, server_process
from tests.browser.expected import OPENING_MODEL, probabilities
from tests.browser.test_persistence import downloaded

MC = {"name": "mc", "runs": 40_000}


def test_the_page_opens_on_dmp_against_monte_carlo(tab):
    dmp, mc = probabilities(), probabilities(method=MC)
    tab.wait_for_rest()
    tab.until(lambda: np.allclose(tab.column("dots", "x"), mc[3], atol=1e-6))
    np.testing.assert_allclose(tab.drawn, dmp[3], atol=1e-6)
    np.testing.assert_allclose(tab.column("dots", "y"), dmp[3], atol=1e-6)
    assert f"{abs(dmp - mc)[3].mean():.3f} at time 3" in tab.column("mean error", "text")[0]
    np.testing.assert_allclose(tab.column("curves lines", "ys")[1], dmp.mean(axis=1), atol=1e-6)
    assert "40,000 runs" in tab.status
    assert "loops" in tab.status

    for name in ("network", "player", "scatter", "curves"):
        box = tab.page.evaluate("name => probe.view(name).el.getBoundingClientRect()", name)
        assert 0 < box["top"] < box["bottom"] <= 768
        assert 0 < box["left"] < box["right"] - 300 <= 1366 - 300


def test_sliders_clicks_and_undo_change_the_numbers_drawn(tab):
    tab.slider("Transmission").press("ArrowRight")
    model = {**OPENING_MODEL, "transmission": 0.26}
    tab.wait_for_frames(probabilities(model=model))

    # The second of two quick clicks reaches the server as a double tap.
    first, second = tab.pixel("33"), tab.pixel("0")
    tab.page.mouse.click(*first)
    tab.page.mouse.click(*second)
    tab.wait_for_frames(probabilities(model=model, seeds=["33"]))
    tab.press("Undo")
    tab.wait_for_frames(probabilities(model=model, seeds=["0", "33"]))
    tab.find_node("16")
    tab.wait_for_frames(probabilities(model=model, seeds=["0", "33", "16"]))
    tab.press("Remove the seed 0")
    tab.wait_for_frames(probabilities(model=model, seeds=["33", "16"]))

    tab.press("R", exact=True)
    recovered = probabilities("R", model=model, seeds=["33", "16"])
    tab.wait_for_frames(recovered)
    tab.go_to_time(17)
    tab.press("Play")
    tab.until(lambda: np.allclose(tab.drawn, recovered[20], atol=1e-6))


def test_a_dot_is_a_node_and_a_curve(tab):
    tab.wait_for_rest()
    tab.until(lambda: np.allclose(tab.column("dots", "x"), probabilities(method=MC)[3], atol=1e-6))
    tab.click_node("26", plot="scatter", source="dots")
    tab.page.get_by_text("Node 26", exact=True).wait_for()
    tab.until(
        lambda: np.allclose(tab.column("curves lines", "ys")[1], probabilities()[:, 26], atol=1e-6)
    )
    assert "circle" in tab.column("marks", "marker")


def test_clicks_find_their_node_after_zooming(tab):
    before = tab.pixel("8")
    tab.page.mouse.move(*tab.pixel("2"))
    tab.page.mouse.wheel(0, -300)
    tab.until(lambda: tab.pixel("8") != before)
    tab.page.wait_for_timeout(500)
    tab.click_node("8")
    tab.wait_for_frames(probabilities(seeds=["0", "8"]))
    tab.press("Fit")
    tab.until(lambda: tab.pixel("8") == pytest.approx(before))


def test_networks_and_models_can_be_changed(tab):
    tab.choose("Model", "SIS:")
    sis = {**OPENING_MODEL, "name": "sis"}
    tab.wait_for_frames(probabilities(model=sis))
    day = SAMPLES["contacts"]
    tab.choose("Network", day.title)
    tab.wait_for_frames(probabilities("I", "contacts", sis, day.steps, seeds=[day.seed]))
    tab.choose("Network", "Random tree")
    tab.type_number("Nodes", 9)
    tab.choose("Method", "Exact")
    tree = {"generator": "tree", "nodes": 9}
    tab.wait_for_frames(probabilities("I", tree, sis, day.steps, method={"name": "exact"}))


def test_bad_input_is_named_and_loses_nothing(tab, tmp_path):
    tab.click_node("33")
    good = probabilities(seeds=["0", "33"])
    tab.wait_for_frames(good)
    tab.type_number("Transmission", 1.3)
    assert "transmission is 1.3, but it must be between 0 and 1" in tab.error
    tab.wait_for_frames(good)
    tab.press("Undo")
    tab.page.locator("footer [role=alert]").wait_for(state="hidden")

    tab.find_node("nobody")
    assert "No node or group is called 'nobody'" in tab.error
    (tmp_path / "photo.txt").write_bytes(bytes(range(256)))
    tab.upload(tmp_path / "photo.txt")
    tab.until(lambda: "photo.txt" in tab.error)
    tab.wait_for_frames(good)


def test_uploaded_labels_stay_text(tab, tmp_path):
    label = "<img/src=x/onerror=alert(1)>"
    path = tmp_path / "<b>links.csv"
    path.write_text(f"source,target\n{label},007\n{label},7\n")
    tab.upload(path)
    tab.page.locator("dialog").get_by_text("3 nodes and 2 links").wait_for()
    tab.press("Close")
    tab.wait_for_frames(probabilities("I", {"file": str(path)}, seeds=[label]))
    tab.press("Inspect")
    tab.find_node(label)
    tab.page.get_by_text(f"Node {label}", exact=True).wait_for()
    tab.hover(lambda: tab.pixel(label), label)
    assert tab.page.locator("img[src^=x]").count() == 0


def test_a_real_network_can_be_uploaded(shared_folder, tab):
    path = shared_folder / "data" / "CollegeMsg.txt"
    tab.upload(path)
    tab.page.get_by_text("1,899 nodes and 13,838 links").first.wait_for()
    tab.page.get_by_text("infectious for 5 days").wait_for()
    tab.press("Done")
    saved = json.loads(downloaded(tab, "Save"))
    assert (saved["model"]["recovery"], saved["initial"]["seeds"]) == ({"mean": "5d"}, ["103"])
    expected = probabilities("I", saved["network"], saved["model"], seeds=["103"], steps=97)
    # Nothing has spread yet at the time that was shown, so the player moves on.
    lively = expected[(expected.sum(axis=1) >= expected.sum(axis=1).max() / 2).argmax()]
    assert lively.sum() > 1
    tab.until(lambda: len(tab.drawn) == 1899 and tab.drawn == pytest.approx(lively, abs=1e-6))


def test_a_long_run_blocks_no_other_tab_and_can_be_stopped(open_tab):
    busy, other = open_tab(), open_tab()
    busy.click_node("33")
    busy.page.get_by_text("More", exact=True).click()
    busy.type_number("Monte Carlo runs", 10**12)
    busy.page.get_by_text("Running Monte Carlo").wait_for()

    other.slider("Recovery").press("ArrowLeft")
    sampled = {"name": "mc", "runs": 40_000}
    other.wait_for_frames(probabilities(model={**OPENING_MODEL, "recovery": 0.19}, method=sampled))
    other.wait_for_rest()

    busy.press("Stop")
    busy.wait_for_rest()
    assert "Stopped" in busy.status
    busy.show_answer("DMP")
    busy.wait_for_frames(probabilities(seeds=["0", "33"]))


def test_work_stops_when_its_tab_closes(tab):
    server = server_process()
    tab.page.get_by_text("More", exact=True).click()
    tab.type_number("Monte Carlo runs", 10**11)
    tab.until(lambda: server.cpu_percent(0.3) > 20, "the endless run")
    tab.page.close()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while server.cpu_percent(1) > 10:
        assert time.monotonic() < deadline


def test_the_keyboard_undoes_a_slider_and_keeps_its_place_in_a_lesson(tab):
    slider, keys = tab.slider("Transmission"), tab.page.keyboard
    slider.press("ArrowRight")
    tab.wait_for_frames(probabilities(model={**OPENING_MODEL, "transmission": 0.26}))
    keys.press("Control+z")
    tab.wait_for_frames(probabilities())
    assert slider.get_attribute("aria-valuetext") == "0.25"

    tab.page.get_by_role("button", name="Start the lesson").press("Enter")
    tab.page.locator("button:focus", has_text="Explain").wait_for()
    keys.press("Enter")
    tab.page.locator("button:focus", has_text="Next").wait_for()


def test_the_scatter_plot_zooms_about_the_pointer(tab):
    def gap():
        first, second = (tab.pixel(node, "scatter", "dots") for node in ("16", "26"))
        return np.hypot(*np.subtract(first, second))

    tab.wait_for_rest()
    tab.until(lambda: len(tab.column("dots", "x")) == 34)
    before = gap()
    tab.page.mouse.move(*tab.pixel("16", "scatter", "dots"))
    for _ in range(8):
        tab.page.mouse.wheel(0, -300)
    tab.until(lambda: gap() > 3 * before, "a closer view")
