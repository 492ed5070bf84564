import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

import holoviews as hv
import matplotlib
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.text import Text
from PIL import Image, ImageColor, ImageSequence

import spreadscope as ss
from spreadscope.methods.method import Cancelled
from spreadscope_explorer.exports import available_exports, data
from spreadscope_explorer.exports.pictures import network_picture, plot_of
from spreadscope_explorer.figures import gif
from spreadscope_explorer.figures.gif import _Camera
from spreadscope_explorer.figures.pictures import drawn_figure
from spreadscope_explorer.network_view.colourings import current_colours
from spreadscope_explorer.network_view.infectors import INFECTIONS
from spreadscope_explorer.network_view.single_run import SINGLE_RUN
from spreadscope_explorer.panels.outcomes import OUTBREAKS
from spreadscope_explorer.panels.suspects import source_probability
from spreadscope_explorer.panels.sweep import SWEEPING
from spreadscope_explorer.state.interventions import Intervention
from spreadscope_explorer.state.model_choice import ModelChoice
from spreadscope_explorer.state.network_choice import Generated, Sampled, Uploaded
from spreadscope_explorer.state.observations import Observation
from spreadscope_explorer.state.store import Store
from tests.explorer.settings import chosen, showing
from tests.scenarios import make

LABELS = ['\'); raise SystemExit #"""\\', "$\\nonsense{$", "=1+1", "<b>--></b>", "007", "_Zoë"]


def take(store, name, checkpoint=lambda done: None):
    (export,) = (export for export in available_exports(store) if export.file_name == name)
    return export.prepare()(checkpoint)


def run_code(store):
    matplotlib.use("agg")
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(plt, "show", lambda: None)
        exec(take(store, "spreadscope_view.py").decode(), names)
    plt.close("all")
    assert list(names["results"]) == list(store.answer.results)
    for name, result in store.answer.results.items():
        np.testing.assert_allclose(names["results"][name].marginals, result.marginals, atol=1e-12)
    return names


def figure(store, plot):
    """As matplotlib has drawn it."""
    return drawn_figure(plot_of(plot, store.snapshot()), store.tone)[0]


def legend(store, plot):
    return [text.get_text() for text in figure(store, plot).axes[0].get_legend().texts]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("uploads")


@pytest.fixture(scope="module")
def hostile(folder):
    name, options = "it's mine.csv", {"header": True, "directed": True}
    links = pd.DataFrame({"from": [LABELS[k // 2] for k in range(5)], "to": LABELS[1:]})
    links.to_csv(folder / name, index=False)
    network = ss.read_network(folder / name, **options)
    assert set(network.nodes) == set(LABELS)
    return showing(
        {"inspected": LABELS[1], "step": 2},
        network=Uploaded(name, (folder / name).read_bytes(), options, network),
        seeds=(LABELS[0],),
        compared=("mean_field",),
    )


def test_every_export_opens_despite_hostile_labels(hostile):
    assert available_exports(Store(chosen())) == []
    for export in available_exports(hostile):
        shares = []
        content = export.prepare()(shares.append)
        assert shares == sorted(shares), export.file_name
        assert 0 <= shares[0] <= shares[-1] <= 1
        if export.media_type.endswith("+xml"):
            ElementTree.fromstring(content)
        elif export.media_type.startswith("image/"):
            assert Image.open(io.BytesIO(content)).get_format_mimetype() == export.media_type


def test_every_export_can_be_cancelled(hostile):
    def cancel(done):
        raise Cancelled

    for export in available_exports(hostile):
        with pytest.raises(Cancelled):
            export.prepare()(cancel)


def test_data_are_those_of_the_answer(hostile, folder, monkeypatch):
    answer = hostile.answer
    table = pd.read_csv(io.BytesIO(take(hostile, "probabilities.csv")), dtype={"node": str})
    np.testing.assert_allclose(table["I"], answer.result.marginals[..., 1].T.ravel())
    assert {"'=1+1", "007"} < set(table["node"])
    graph = nx.read_graphml(io.BytesIO(take(hostile, "network.graphml")))
    assert [x for _, x in graph.nodes(data="x")] == answer.positions[:, 0].tolist()

    monkeypatch.chdir(folder)
    dataset = xr.load_dataset(io.BytesIO(take(hostile, "probabilities.nc")))
    again = ss.solve(ss.Scenario.from_json(dataset.attrs["scenario"]))
    xr.testing.assert_equal(dataset.probability, again.to_xarray())


def test_a_hopeless_download_is_refused(hostile, monkeypatch):
    monkeypatch.setattr(data, "_LARGEST_FILE", 1000)
    with pytest.raises(ss.SpreadscopeError, match="too much for a download"):
        take(hostile, "network.gexf")


def test_an_export_is_of_the_moment_at_which_it_was_asked_for(hostile):
    store = hostile.snapshot()
    (export,) = (export for export in available_exports(store) if export.title == "Python")
    before, write = take(store, export.file_name), export.prepare()
    store.look(step=5, inspected=None)
    assert write(lambda done: None) == before != take(store, export.file_name)
    store.change(network=Sampled("karate"))
    with pytest.raises(ss.SpreadscopeError, match="previous network"):
        take(store, export.file_name)


def test_plots_hold_the_numbers_of_the_page(hostile):
    results, node = hostile.answer.results, hostile.answer.network.index[LABELS[1]]
    lower = figure(hostile, "lower")
    assert legend(hostile, "lower") == ["DMP I", "Mean field I", "Monte Carlo"]
    panels = figure(hostile, "upper").axes
    for name, line, panel in zip(("dmp", "mean_field"), lower.axes[0].lines, panels, strict=False):
        np.testing.assert_allclose(line.get_ydata(), results[name].marginals[:, node, 1])
        expected = [results[method].marginals[2, :, 1] for method in ("mc", name)]
        np.testing.assert_array_equal(panel.collections[1].get_offsets().T, expected)


def test_the_gif_plays_each_time_on_one_scale_and_palette():
    store = showing(network=Sampled("florentine"), seeds=("Medici",))
    content = take(store, "playback.gif")
    frames = [
        np.array(frame.convert("RGB"))
        for frame in ImageSequence.Iterator(Image.open(io.BytesIO(content)))
    ]
    _, values, palette, *_ = current_colours(store)
    assert len(frames) == len(values) == 7
    plays = [frame.info.copy() for frame in ImageSequence.Iterator(Image.open(io.BytesIO(content)))]
    assert [one["duration"] for one in plays] == [500] * 6 + [1500]
    assert plays[0]["loop"] == 0
    assert len(np.unique(np.concatenate(frames).astype(np.int32) @ [65536, 256, 1])) <= 256

    picture = network_picture(store)
    places = picture.moving(0)[0].array([0, 1])
    x, y = _Camera(picture)._axes.transData.transform(places).astype(int).T
    colours = np.array([ImageColor.getrgb(colour) for colour in palette])
    for frame, chances in zip(frames, values, strict=True):
        expected = colours[np.minimum(chances * len(colours), len(colours) - 1).astype(int)]
        np.testing.assert_array_equal(frame[len(frame) - y, x], expected)
    assert len({frame[:50].tobytes() for frame in frames}) == 7, "The time label changes."
    assert len({frame[:, -70:].tobytes() for frame in frames}) == 1, "The scale does not."


def timed_contacts():
    network = ss.read_network(pd.DataFrame({"from": [0, 1, 0], "to": [1, 2, 3], "time": [0, 1, 2]}))
    return Uploaded("saved", b"", {}, network)


@pytest.mark.parametrize(
    "choices",
    [
        lambda: {"network": timed_contacts()},
        lambda: {"network": Generated("regular", {"nodes": 6000, "degree": 5})},
        lambda: {"view": {"colouring": "run"}, "run_number": 3},
    ],
    ids=["contacts", "image", "arrows"],
)
def test_a_frame_of_the_gif_is_the_picture_drawn_anew(choices, monkeypatch):
    picture = network_picture(showing(steps=3, **choices()))
    played = _Camera(picture).frame(1)
    monkeypatch.setattr(gif, "_refill", lambda artists, layer: None)
    drawn = _Camera(replace(picture, titles=picture.titles[:2])).frame(1)
    np.testing.assert_array_equal(played, drawn)
    assert (played != _Camera(picture).frame(1)).any(), "The last step looks different."


def test_a_large_network_is_an_image_inside_the_svg():
    store = showing(network=Generated("regular", {"nodes": 6000, "degree": 5}), steps=2)
    for name in ("network.svg", "upper_plot.svg"):
        tags = [element.tag for element in ElementTree.fromstring(take(store, name)).iter()]
        assert len(tags) < 1000
        assert any(tag.endswith("image") for tag in tags)


def test_the_code_keeps_hostile_text_as_text(hostile, folder, monkeypatch):
    monkeypatch.chdir(folder)
    names = run_code(hostile)
    assert "ss.read_network(" in take(hostile, "spreadscope_view.py").decode()
    marginals, node = hostile.answer.result.marginals, hostile.answer.network.index[LABELS[1]]
    np.testing.assert_allclose(names["table"]["dmp"], marginals[2, :, 1])
    np.testing.assert_allclose(names["axes"].lines[0].get_ydata(), marginals[:, node, 1])


def test_a_network_from_a_scenario_with_control_characters_is_drawn_and_written_out():
    network = make([["0", "bell\x07"], ["0", "$x^$\x01"]]).network
    store = showing(
        {"inspected": "bell\x07"},
        network=Uploaded("saved", b"", {}, network),
        mode="infer",
        panel="timeline",
    )
    for plot in ("network", "upper", "lower"):
        ElementTree.fromstring(take(store, f"{plot}{'_plot' * (plot != 'network')}.svg"))
        assert any("bell\\x07" in text.get_text() for text in figure(store, plot).findobj(Text))
    run_code(store)


@pytest.mark.parametrize("swept", ["recovery", "initial.probability"])
def test_the_code_repeats_a_sweep(swept):
    store = showing(
        {"colouring": "error"},
        swept=swept,
        switched_on={"sweep"},
        choice=ModelChoice(values={"latency": 1}),
    )
    lines, sweep = run_code(store)["axes"].lines, store.answer.found(SWEEPING)
    for line, reached in zip(lines, sweep.reached.values(), strict=True):
        np.testing.assert_allclose(line.get_ydata(), reached.mean(axis=1), atol=1e-9)
    image = figure(store, "upper").axes[0].images[0]
    np.testing.assert_array_equal(image.get_array(), sweep.reached["dmp"][::-1])


def test_the_code_repeats_the_dots_of_an_infinite_sweep():
    options = {"infinite mc": {"runs": 8}}
    store = showing(mode="infinite", steps=2, switched_on={"sweep"}, options=options)
    dots = run_code(store)["axes"].lines[-1].get_ydata()
    np.testing.assert_allclose(dots, store.answer.found(SWEEPING).reached["mc"][:, 0], atol=1e-9)


def test_the_code_repeats_one_random_run():
    store = showing({"colouring": "run", "chart": "errors"}, run_number=3)
    states = store.answer.found(SINGLE_RUN).marginals[3].argmax(axis=1)
    assert run_code(store)["table"]["one run"].tolist() == ["SIR"[state] for state in states]


def test_the_code_repeats_an_inference():
    store = showing(
        {"colouring": "source", "chart": "convergence"},
        mode="infer",
        source_unknown=True,
        observations=(Observation("16", 5, "I"),),
        panel="timeline",
    )
    names = run_code(store)
    np.testing.assert_allclose(names["table"]["source"], source_probability(store.answer))
    np.testing.assert_allclose(names["changes"], store.answer.changes)
    assert "playback.gif" not in [export.file_name for export in available_exports(store)]


def test_an_infinite_network_has_tables_plots_and_code():
    store = showing(mode="infinite")
    names = [export.file_name for export in available_exports(store)]
    assert not [name for name in names if name.startswith(("network", "playback"))]
    line = figure(store, "upper").axes[0].lines[0]
    np.testing.assert_array_equal(line.get_ydata(), store.answer.result.marginals[:, 0, 0])
    line = run_code(store)["axes"].lines[0]
    np.testing.assert_allclose(
        line.get_ydata(), figure(store, "lower").axes[0].lines[0].get_ydata()
    )


def test_what_if_has_its_marks_and_its_baseline():
    changes = (Intervention("vaccinate", ("1", "2")), Intervention("cut", (("0", "31"),)))
    store = showing(mode="what_if", interventions=changes, panel="plan", budget=1)
    assert legend(store, "network") == ["cut", "seed", "vaccinated"]
    untouched = showing().answer.results[store.answer.main].marginals
    np.testing.assert_allclose(run_code(store)["baseline"].marginals, untouched)


def test_the_code_splits_curves_by_group():
    table = {"node": ["0", "1", "2"], "it's": ["$a^$", "$a^$", "b"]}
    network = make({"edges": [[0, 1], [1, 2]], "node_table": table}).network
    store = showing({"grouping": "it's"}, network=Uploaded("saved", b"", {}, network))
    names = run_code(store)
    names["figure"].canvas.draw()
    expected = store.answer.result.marginals[:, :2, 1].mean(axis=1)
    np.testing.assert_allclose(names["axes"].lines[0].get_ydata(), expected)


def test_threads_draw_the_same_pictures(hostile):
    names = ["network.png", "lower_plot.png"]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(partial(take, hostile), names * 2))
    assert together == [take(hostile, name) for name in names] * 2


def test_outcomes_and_infectors_are_drawn_and_written_as_code():
    store = showing({"colouring": "infectors"}, tracing=True, switched_on={"outcomes"})
    cases = store.answer.found(OUTBREAKS).now.cases
    np.testing.assert_array_equal(run_code(store)["outbreaks"].cases, cases)
    assert legend(store, "upper") == ["Died out", "Took off", "Mean"]
    strokes = [one for one in plot_of("network", store) if isinstance(one, hv.Segments)][-1]
    assert len(strokes) == 3 * len(store.answer.found(INFECTIONS).pairs) > 90
