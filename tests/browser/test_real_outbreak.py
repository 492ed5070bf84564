"""An analyst's questions, on files shaped like those of sensors and laboratories."""

import io
import itertools
import json

import numpy as np
import pandas as pd

import spreadscope as ss
from tests.browser.test_persistence import downloaded

HOUR = 3600


def shows(tab, words):
    tab.page.get_by_text(words).first.wait_for()


def type_text(tab, label, words):
    box = tab.page.get_by_role("textbox", name=label, exact=True)
    box.fill(words)
    box.press("Enter")


def sensor_file(path, groups, days):
    """Seconds from an arbitrary zero, two people and their groups. Neighbouring groups touch."""
    people = [(f"{100 * k + n}", name) for k, name in enumerate(groups, 1) for n in range(6)]
    random, rows = np.random.default_rng(0), []
    for day, hour in itertools.product(range(days), range(8)):
        for (a, own), (b, other) in itertools.combinations(people, 2):
            chance = {0: 0.5, 1: 0.02}.get(groups.index(other) - groups.index(own), 0)
            if random.random() < chance:
                rows.append(f"{(24 * day + hour) * HOUR + 20}\t{a}\t{b}\t{own}\t{other}\n")
    path.write_text("".join(rows))
    return path


def upload(tab, path):
    tab.upload(path)
    shows(tab, "Took the times to be in seconds")
    shows(tab, "infectious for 5 days")
    type_text(tab, "Step length", "1h")
    shows(tab, "of length 1h")
    tab.press("Done")
    tab.page.locator("dialog").wait_for(state="detached")


def test_five_tested_positive_on_these_dates_so_who_is_infected_now(open_tab, tmp_path):
    tab, tests = open_tab(), tmp_path / "lab.csv"
    upload(tab, sensor_file(tmp_path / "ward.dat", ["NUR", "PAT", "MED"], days=4))
    positives = [(100, 4), (101, 5), (102, 5), (103, 6), (104, 6)]
    rows = [f"{node},2025-03-0{day},Detected" for node, day in positives]
    others = ["300,2025-03-06,Not detected", "301,2025-03-06,Inconclusive"]
    tests.write_text("\n".join(["Patient ID,Specimen date,Result", *rows, *others]))
    tab.press("Infer")
    shows(tab, "Upload observations")
    tab.page.locator("aside input[type=file]").first.set_input_files(tests)
    shows(tab, "You chose no seed, so the source is unknown.")
    shows(tab, "lab.csv has dates, but the contacts have none.")
    type_text(tab, "First step", "2025-03-03 08:00")
    tab.press("People")
    shows(tab, "At 2025-03-06")
    tab.wait_for_rest()
    assert "2025-03-06" in tab.page.locator("output").inner_text()

    tab.press("Export")
    people = pd.read_csv(io.BytesIO(downloaded(tab, "People as CSV")), index_col="node")
    assert (people["P(I)"][[node for node, _ in positives]] > 0.5).all()
    assert people["P(I)"][105] > 3 * people["P(I)"].loc[300:].max(), "The untested sixth nurse."
    assert people.infected[100].startswith("2025-03-0")
    tab.press("Close")
    tab.page.locator("dialog").wait_for(state="detached")
    tab.page.get_by_placeholder("Search people").fill("med")
    tab.until(lambda: tab.page.locator(".people tr[data-value]").count() == 6)

    # Too few sources for each positive to be one of its own.
    tab.type_number("Expected sources", 0.1)
    tab.type_number("Transmission", 0)
    shows(tab, "of the 5 positive tests are put down to error")


def test_what_if_we_close_class_1a_on_day_2(open_tab, tmp_path):
    tab = open_tab()
    upload(tab, sensor_file(tmp_path / "school.dat", ["1A", "1B", "2A"], days=2))
    tab.page.get_by_label("Repeat the contacts").check()
    tab.press("What if")
    tab.press("Isolate")
    tab.find_node("1a")
    type_text(tab, "From", "day 2")
    shows(tab, "Isolate 1A from day 2")
    shows(tab, "pairs of runs")
    tab.wait_for_rest()
    averted = float(tab.page.locator(".headline").inner_text().split()[0])

    keys = json.loads(downloaded(tab, "Save"))
    (closing,) = keys["interventions"]
    assert (list(closing["where"].values()), closing["from"]) == ([["1A"]], "day 2")
    assert (keys["steps"], keys["network"]["repeat"]) == (3 * 48, True)
    # The same in steps and labels, worked out by hand.
    by_hand = [{"kind": "isolate", "nodes": [str(100 + n) for n in range(6)], "from": 48}]
    scenario = ss.Scenario.from_dict(keys)
    open_, closed = (
        ss.outbreaks(scenario.replace(interventions=one), 8192) for one in ([], by_hand)
    )
    assert averted > 0.5
    assert abs(averted - (open_.cases.mean() - closed.cases.mean())) < 0.25


def test_layers_r0_and_groups_on_the_village(tab):
    tab.choose("Network", "A village")
    shows(tab, "2025-03-06")
    r0 = tab.page.get_by_role("spinbutton", name="Reproduction number")
    tab.until(lambda: len(set(tab.column("links", "layer"))) == 3, "three layers")
    before = float(r0.input_value())
    tab.page.get_by_label("school", exact=True).uncheck()
    tab.until(lambda: len(set(tab.column("links", "layer"))) == 2, "two layers")
    tab.until(lambda: float(r0.input_value()) < before, "a lower R0")

    tab.choose("What the colours mean", "groups")
    tab.press("1B")
    pupils = ss.Scenario.from_json(downloaded(tab, "Save")).network
    members = [
        node
        for node, own in zip(pupils.nodes, pupils.groupings["class"], strict=True)
        if own == "1B"
    ]
    shows(tab, f"Seed {members[-1]}")
    tab.hover(lambda: tab.pixel(members[0]), "1B")


def test_a_line_list_can_be_taken_as_complete(open_tab, tmp_path):
    tab, cases = open_tab(), tmp_path / "cases.csv"
    cases.write_text("name,onset\n0,2025-03-04\n1,2025-03-05\n")
    tab.type_number("Transmission", 0.05)
    tab.press("Infer")
    shows(tab, "Upload observations")
    tab.upload(cases)
    shows(tab, "The list says nothing of 32 other nodes")
    tab.press("The others stayed well")
    shows(tab, "taken to hold 95%")
    seen = json.loads(downloaded(tab, "Save"))["observations"]
    assert len(seen) == 34
    assert seen[-1] == {
        "node": "33",
        "time": "2025-03-05",
        "likelihood": {"S": 1, "I": 0.05, "R": 0.05},
    }
