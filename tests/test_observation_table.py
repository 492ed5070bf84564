import gzip
import json
import re

import pytest
from click.testing import CliRunner

import spreadscope as ss
from spreadscope.cli import main
from spreadscope.observation_table import read_observation_bytes
from tests.scenarios import SIR, make, seen

TABLE = "node,time,state\n007,3,I\nZoë,3-5,I|R\n7,0,negative\n"
EXPECTED = [
    seen("007", 3, "I"),
    {"node": "Zoë", "time": [3, 5], "states": ["I", "R"]},
    {"node": "7", "time": 0, "test": "negative"},
]
ROWS = TABLE.partition("\n")[2]


def read(table):
    return read_observation_bytes(table.encode() if isinstance(table, str) else table, "ward.csv")


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        ROWS,
        TABLE.encode("utf-16"),
        TABLE.encode("cp1252"),
        gzip.compress(TABLE.encode("utf-8-sig"), mtime=0),
        TABLE.replace(",", ";").replace("\n", "\r\n"),
        TABLE.replace(",", "\t"),
        TABLE.replace(",", " ").replace("|", " or ").replace("-", " to "),
        "Ward 3, March\n\nPatient ID,Day (since admission),Test result\n" + ROWS,
        "# node,time,state\n" + ROWS,
        TABLE + "node,time,state\n",
        "id,state,result,node,time,notes\n1,I,,007,3.0\n2,I OR R,NA,Zoë,3 – 5,ill\n3,,Neg.,7,0\n",
    ],
)
def test_tables_are_read_however_they_were_saved(table):
    assert read(table) == EXPECTED


@pytest.mark.parametrize("pair", ["POSITIVE Negative", "+ -", "1 0", "Pos neg", "1.0 0.0", "'+ −"])
def test_results_have_many_spellings(pair):
    table = "node,time,result\n" + "".join(f"a,1,{result}\n" for result in pair.split())
    assert [row["test"] for row in read(table)] == ["positive", "negative"]


def test_a_test_may_bring_its_own_errors():
    (test,) = read("node;time;test;Sensitivty;spec\na;0,5;+;0,9;98 %\n")
    errors = {"sensitivity": 0.9, "specificity": 0.98}
    assert test == {"node": "a", "time": 0.5, "test": "positive", **errors}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "has no observations"),
        ("node,time,state\n", "has a header but no observations"),
        ("node,state\na,I\n", "Line 1 of 'ward.csv' is 'node,state', but the table must start"),
        ("node,time,day,state\na,1,1,I\n", "Line 1 of 'ward.csv' has several columns for the time"),
        (TABLE + "\na,05-Mar,I\n", "Line 6 of 'ward.csv' has the time '05-Mar'"),
        (TABLE + "a,2024-03-05,I\n", "Line 5 of 'ward.csv' has the time '2024-03-05'"),
        (TABLE + "a,-1,I\n", "has the time '-1'"),
        (TABLE + 'a,"1,250",I\n', "has the time '1,250'"),
        (TABLE + "a,5-3,I\n", "put the earlier time first"),
        (TABLE + ",1,I\n", "Line 5 of 'ward.csv' has no node"),
        (TABLE + "a,1,NA\n", "Line 5 of 'ward.csv' has no state or test result"),
        (TABLE + "a,1,2\n", "has the state '2'"),
        (TABLE + "a,1,I,R\n", "has 4 cells for 3 columns"),
        ("a,1,+,90\n", "has the sensitivity '90'"),
        ("a,1,I,0.9\n", "which only a test takes"),
        (b"%PDF-1.7", "save its observations as CSV"),
    ],
)
def test_errors_name_the_line(table, message):
    with pytest.raises(ss.SpreadscopeError, match=re.escape(message)):
        read(table)


def test_a_scenario_reads_its_table_once_and_fills_in_test_error(tmp_path):
    path = tmp_path / "tests.csv"
    path.write_text("node,time,result,sensitivity\n1,2,+,0.7\n2,2,-\n3,2,S\n")
    assert len(ss.read_observations(path)) == 3
    scenario = make(observations={"file": path, "sensitivity": 0.9})
    path.unlink()
    observations = scenario.replace(steps=3).to_dict()["observations"]
    assert [row.get("sensitivity") for row in observations] == [0.7, 0.9, None]
    with pytest.raises(ss.SpreadscopeError, match="does not exist"):
        make(observations={"file": path})


def test_test_error_is_not_dropped_on_a_table_of_states(tmp_path):
    (tmp_path / "states.csv").write_text("1,2,I\n")
    with pytest.raises(ss.SpreadscopeError, match="'specificity' would have no effect"):
        make(observations={"file": tmp_path / "states.csv", "specificity": 0.9})


def test_the_command_finds_the_table_beside_the_scenario(tmp_path):
    (tmp_path / "tests.csv").write_text("node,time,result\nb,1,positive\n")
    keys = make([["a", "b"]], SIR, 1, seeds=["a"], method={"name": "exact"}).to_dict()
    (tmp_path / "ward.json").write_text(json.dumps({**keys, "observations": {"file": "tests.csv"}}))
    outcome = CliRunner().invoke(main, ["run", str(tmp_path / "ward.json")])
    assert outcome.stdout.splitlines()[-1] == "b,1,0.0,1.0,0.0"
