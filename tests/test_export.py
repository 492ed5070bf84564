import csv
import os
import threading

import networkx as nx
import numpy as np
import openpyxl
import pytest
import xarray as xr
from click.testing import CliRunner
from openpyxl.utils.escape import unescape

import spreadscope as ss
from spreadscope.cli import main
from spreadscope.export import FORMATS, table
from spreadscope.export.contents import Contents
from spreadscope.export.files import replacing
from spreadscope.methods.method import Cancelled
from spreadscope.network.layout import layout
from tests.scenarios import make, seen

FORMULAS = ["=1+1", "\tx", "\rx", "+A1*2", "-2+3", "@SUM(A1)", "-5\n", '=HYPERLINK("a","b")']
PLAIN = ["007", "NA", "-5", "-0.5", "@alice", "+4412", "-", "Zoë 北京", 'a,"b"', "a;=1", "a\nb"]
ODD = ["<img onerror=x>&amp;", "$x^$ %s", "_x0041_", "#N/A", " padded ", "bell\x07", "bell\\x07"]
LABELS = FORMULAS + PLAIN + ODD
EDGES = [[LABELS[k // 2], LABELS[k + 1], k + 0.5] for k in range(len(LABELS) - 1)]


def hostile(**keys):
    return make({"edges": EDGES, "nodes": LABELS}, steps=3, seeds=LABELS[:1], **keys)


def export(scenario, path):
    source = path.with_name("s.json")
    source.write_text(scenario.to_json())
    return CliRunner().invoke(main, ["run", str(source), "--out", str(path)])


def by_node(values):
    return values.transpose(1, 0, 2).reshape(-1, values.shape[2])


@pytest.mark.parametrize("name", ["out.csv", "out.anything", "out"])
def test_csv_is_exact_and_disarms_only_formulas(tmp_path, name, monkeypatch):
    monkeypatch.setattr(table, "_ROWS_AT_ONCE", 20)
    scenario = hostile(continuous={"step": 0.1})
    outcome = export(scenario, tmp_path / name)
    with (tmp_path / name).open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["node", "time", "S", "I", "R"]
    assert [row[0] for row in rows[::4]] == [f"'{label}" for label in FORMULAS] + PLAIN + ODD
    assert [row[1] for row in rows] == ["0.0", "0.1", "0.2", "0.3"] * len(LABELS)
    numbers = [[float(cell) for cell in row[2:]] for row in rows]
    np.testing.assert_array_equal(numbers, by_node(ss.solve(scenario).marginals))
    assert f"apostrophe before {len(FORMULAS)} labels" in outcome.stderr


def test_a_workbook_holds_labels_as_text(tmp_path):
    scenario = hostile(method={"name": "mc", "runs": 200})
    assert "apostrophe" not in export(scenario, tmp_path / "out.XLSX").stderr
    book, result = openpyxl.load_workbook(tmp_path / "out.XLSX"), ss.solve(scenario)
    for title, values in (
        ("probability", result.marginals),
        ("standard error", result.standard_error),
    ):
        _, *rows = book[title].rows
        assert {row[0].data_type for row in rows} == {"s"}
        assert [unescape(row[0].value) for row in rows[::4]] == LABELS
        assert [row[1].value for row in rows] == [0, 1, 2, 3] * len(LABELS)
        numbers = [[cell.value for cell in row[2:]] for row in rows]
        np.testing.assert_allclose(numbers, by_node(values), rtol=1e-15)


def test_netcdf_reopens_with_its_scenario(tmp_path):
    scenario = hostile(method={"name": "mc", "runs": 200}, observations=[seen("\tx", 3, "I")])
    export(scenario, tmp_path / "out.nc")
    dataset, result = xr.load_dataset(tmp_path / "out.nc", engine="scipy"), ss.solve(scenario)
    assert dataset.node.values.tolist() == LABELS
    xr.testing.assert_equal(dataset.probability, result.to_xarray())
    np.testing.assert_array_equal(dataset.standard_error, result.standard_error)
    assert dataset.attrs["log_likelihood"] == result.log_likelihood
    assert ss.Scenario.from_json(dataset.attrs["scenario"]) == scenario


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_graphs_reopen_with_results_and_positions(tmp_path, suffix):
    scenario = hostile(observations=[seen("\tx", 3, "I")], method={"name": "mc", "runs": 200})
    outcome = export(scenario, tmp_path / f"out.{suffix}")
    graph = getattr(nx, f"read_{suffix}")(tmp_path / f"out.{suffix}")
    written = {label: label for label in LABELS} | {"bell\x07": "bell\\x07'"}
    assert "control characters in 1 label" in outcome.stderr
    assert list(graph) == list(written.values())
    assert not graph.is_directed()
    assert graph.number_of_edges() == len(EDGES)
    assert all(graph[written[a]][written[b]]["weight"] == weight for a, b, weight in EDGES)

    result, nodes = ss.solve(scenario), list(graph.nodes.values())
    if suffix == "gexf":
        infected = [[value for value, _, _ in node["p_I"]] for node in nodes]
        places = [node["viz"]["position"] for node in nodes]
        assert all(
            time == start < end < time + 1 for time, (_, start, end) in enumerate(nodes[0]["p_I"])
        )
    else:
        infected, places = [[node[f"p_I_t{time}"] for time in range(4)] for node in nodes], nodes
    np.testing.assert_array_equal(infected, result.marginals[..., 1].T)
    np.testing.assert_array_equal([(at["x"], at["y"]) for at in places], layout(scenario.network))
    np.testing.assert_array_equal(
        [node["source_probability"] for node in nodes], result.source_probability
    )


@pytest.mark.parametrize("suffix", ["gexf", "graphml"])
def test_graphs_keep_the_node_table(tmp_path, suffix):
    table = {"node": ["0", "1"], "<ward>": ["a&b", "a&b"], "label": [0.5, None]}
    export(make({"edges": [[0, 1]], "node_table": table}), tmp_path / f"out.{suffix}")
    nodes = getattr(nx, f"read_{suffix}")(tmp_path / f"out.{suffix}").nodes
    assert dict(nodes(data="<ward>")) == {"0": "a&b", "1": "a&b"}
    np.testing.assert_array_equal([value for _, value in nodes(data="node label")], [0.5, np.nan])


def test_gexf_keeps_the_direction_and_the_times_of_contacts(tmp_path):
    contacts = [[2, "a", "b", 3], [0, "a", "b", 1], [1, "b", "a", 1]]
    export(make({"contacts": contacts, "directed": True}, seeds="a"), tmp_path / "out.gexf")
    graph = nx.read_gexf(tmp_path / "out.gexf")
    found = {
        link: (keys["weight"], [start for start, _ in keys["spells"]])
        for link, keys in graph.edges.items()
    }
    assert found == {("a", "b"): (4, [0, 2]), ("b", "a"): (1, [1])}


@pytest.mark.parametrize("suffix", FORMATS)
def test_one_node_at_one_time_is_written(tmp_path, suffix):
    lonely = make({"edges": [], "nodes": ["0"]}, steps=0)
    assert export(lonely, tmp_path / f"out.{suffix}").exit_code == 0
    assert (tmp_path / f"out.{suffix}").stat().st_size


@pytest.mark.parametrize(
    ("scenario", "name", "message"),
    [
        (lambda: make(steps=40_000), "out.xlsx", "a sheet holds 1,048,575"),
        (lambda: make("regular", steps=100_000), "out.nc", "NetCDF holds 2.15"),
        (lambda: make({"ensemble": "regular", "degree": 3}, seeds=()), "out.gexf", "no graph"),
        (make, "missing/../nowhere/out.csv", "does not exist"),
    ],
)
def test_what_cannot_be_written_is_refused_before_solving(tmp_path, scenario, name, message):
    (tmp_path / "s.json").write_text(scenario().to_json())
    arguments = ["run", str(tmp_path / "s.json"), "--out", str(tmp_path / name)]
    outcome = CliRunner().invoke(main, arguments)
    assert (outcome.exit_code, outcome.stderr.count("\n")) == (2, 1)
    assert message in outcome.stderr


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_cancelled_write_leaves_the_old_file_and_nothing_else(tmp_path, suffix, monkeypatch):
    def cancel(progress):
        raise Cancelled

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    scenario, path = make(), tmp_path / "out"
    network = scenario.network
    contents = Contents(ss.solve(scenario), network, scenario.to_dict, lambda: layout(network))
    path.write_text("earlier")
    with pytest.raises(Cancelled), replacing(path) as stream:
        FORMATS[suffix].write(contents, stream, cancel)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


def test_a_full_disk_gives_one_line_and_keeps_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    outcome = export(make(), tmp_path / "out.csv")
    assert outcome.exit_code == 2
    assert "out.csv: No space left" in outcome.stderr
    assert (tmp_path / "out.csv").read_text() == "earlier"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_links_and_pipes_are_written_through(tmp_path):
    (tmp_path / "link").symlink_to("real")
    os.mkfifo(tmp_path / "pipe")
    heard = []
    reader = threading.Thread(
        target=lambda: heard.append((tmp_path / "pipe").read_bytes()), daemon=True
    )
    reader.start()
    for name in ("link", "pipe"):
        with replacing(tmp_path / name) as stream:
            stream.write(b"new")
    reader.join(30)
    assert heard == [(tmp_path / "real").read_bytes()] == [b"new"]
    assert (tmp_path / "link").is_symlink()
