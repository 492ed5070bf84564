from tests.browser.expected import OPENING_MODEL, probabilities
from tests.scenarios import seen

# The page starts from earlier messages and the library does not, so they stop a little apart.
SETTLED = 1e-3


def test_observations_can_be_clicked_edited_and_undone(tab):
    tab.press("Infer")
    tab.page.get_by_text("click the nodes whose state was seen").wait_for()
    tab.go_to_time(5)
    tab.click_node("16")
    first = probabilities(observations=[seen(16, 5, "I")], method={"name": "bp"})
    tab.wait_for_frames(first, SETTLED)
    tab.until(lambda: tab.drawn[16] == 1)
    tab.wait_for_rest()
    assert "BP converged" in tab.status
    assert "effective" in tab.status

    tab.page.get_by_label("State of 16").select_option("S")
    edited = probabilities(observations=[seen(16, 5, "S")])
    tab.wait_for_frames(edited, SETTLED)
    tab.press("Undo")
    tab.wait_for_frames(first, SETTLED)

    tab.page.get_by_text("The source is unknown").click()
    prior = {"probability": 1 / 34}
    tab.wait_for_frames(probabilities(observations=[seen(16, 5, "I")], initial=prior), SETTLED)
    tab.press("Forecast")
    tab.wait_for_frames(probabilities())


def test_a_model_with_reinfection_is_inferred_by_mpbp(tab):
    tab.choose("Model", "SIS:")
    tab.type_number("Steps", 6)
    tab.press("Observe")
    tab.click_node("26")
    sis = {**OPENING_MODEL, "name": "sis"}
    expected = probabilities(model=sis, steps=6, observations=[seen(26, 3, "I")])
    tab.wait_for_frames(expected, 0.01)
    assert "MPBP" in tab.status


def test_impossible_observations_are_named_and_kept(tab):
    tab.press("Observe")
    tab.click_node("26")
    good = probabilities(observations=[seen(26, 3, "I")])
    tab.wait_for_frames(good, SETTLED)
    tab.wait_for_rest()

    time = tab.page.get_by_label("Time of 26", exact=True)
    for value, message in ((1, "cannot happen before time 3"), (99, "past the last time, 20")):
        time.fill(str(value))
        time.press("Enter")
        tab.until(lambda: message in tab.status)  # noqa: B023
        assert time.input_value() == str(value)
        tab.wait_for_frames(good, SETTLED)

    time.fill("3")
    time.press("Enter")
    tab.go_to_time(8)
    tab.press("S", exact=True)
    tab.click_node("26")
    both = "node '26' in I at time 3 and node '26' in S at time 8 cannot both be true"
    tab.until(lambda: both in tab.status)
