"""Tables of links as people write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spreadscope import SpreadscopeError
from spreadscope.network.reading import read_bytes


def read(text, **options):
    return read_bytes(text.encode(), "links.csv", **options)


def links(network):
    graph = network.to_networkx()
    return {"-".join(sorted(ends)): weight for *ends, weight in graph.edges(data="weight")}


def noted(network, words):
    return any(words in note for note in network.notes)


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n2,3",
        "1;2\r\n2;3\r\n",
        "1\t2\r2\t3\r",
        "  1   2\n\n2\t3\t\n",
        "1 | 2\n2 | 3\n",
        '"1", "2"\n"2", "3"\n',
        "1,2,,\n,,,\n2,3,,\n",
        "sep=;\n1;2\n2;3\n",
        "% made by hand\n1 2 # the first\n# 9 9\n2 3\n",
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n",
        "teacher,pupil\n1,2\n2,3\n",
        "Our class, 2024\nwho likes whom\n\nsource target\n1 2\n2 3\n",
        "Friends in our class\n1,2\n2,3\n",
        "Friends,,\nfrom,to,\n1,2,\n2,3,\n",
        "source,target\n1,2\nsource,target\n2,3\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,2\n",
        '"","a","b"\n"1",1,2\n"2",2,3\n',
        '"from" "to"\n"1" 1 2\n"2" 2 3\n',
        "Id,Source,Target,Type\n7,1,2,Undirected\n8,2,3,Undirected\n",
        "1 2 {}\n2 3 {}\n",
    ],
)
def test_every_spelling_of_a_path_gives_the_path(text):
    assert links(read(text)) == {"1-2": 1, "2-3": 1}


@pytest.mark.parametrize(
    "text",
    [
        "a,b,0.5\nb,c,1200\n",
        "a;b;0,5\nb;c;1.200\n",
        "a b 0,5\nb c 1200\n",
        'a,b,"0,5"\nb,c,1200\n',
        'a,b,0.5\nb,c,"1,200"\n',
        "a\tb\t5e-1\nb\tc\t1 200\n",
        "Weight,Target,Source\n.5,b,a\n1200,c,b\n",
        "who,whom,hours\na,b,0.5\nb,c,1200\n",
        "# weight source target\n0.5 a b\n1200 b c\n",
        'source,target,weight,note\na,b,0.5,"two\nlines"\nb,c,1200,\n',
    ],
)
def test_every_spelling_of_weights_gives_the_weights(text):
    assert links(read(text)) == {"a-b": 0.5, "b-c": 1200}


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("007,7\nNA,null\n1.0,1\n", ("007", "7", "NA", "null", "1.0", "1")),
        ('"Lee, Ann",Bo Li\n"#1",O\'Neil\n', ("Lee, Ann", "Bo Li", "#1", "O'Neil")),
        ('"Ann Lee" Bo\nBo "Cy ""C"""\n', ("Ann Lee", "Bo", 'Cy "C"')),
        ("u v\nw x\n", ("u", "v", "w", "x")),
        ("n1,n2\nn3,n4\n", ("n1", "n2", "n3", "n4")),
        ("12345678,123456789\n12345678,1\n", ("12345678", "123456789", "1")),
        ("hub,1\nhub,2\n", ("hub", "1", "2")),
        ("<img src=x>,=1+1\n", ("<img src=x>", "=1+1")),
    ],
)
def test_labels_stay_as_written(text, nodes):
    assert read(text).nodes == nodes


@pytest.mark.parametrize(
    "text",
    [
        "100 1 2\n110 2 1\n140 2 3\n",
        "1 2 100\n2 1 110\n2 3 140\n",
        "2 3 1700000040\n1 2 1700000000\n2 1 1700000010\n",
        "100\t1\t2\tA\tB\n110\t2\t1\tB\tA\n140\t2\t3\tB\tB\n",
        "i,j,Time (s),weight\n1,2,0,2\n2,3,45,1\n",
        "2024-01-31 23:59:30 1 2\n2024-01-31 23:59:40 2 1\n2024-02-01 00:00:10 2 3\n",
        "1,2,31/01/2024 23:59:30\n2,1,31/01/2024 23:59:40\n2,3,01/02/2024 00:00:10\n",
        "1,2,08:00:00\n2,1,08:00:10\n2,3,08:00:40\n",
    ],
)
def test_times_are_binned_from_the_first(text):
    network = read(text, step_length=20)
    assert links(network) == {"1-2": 2, "2-3": 1}
    assert network.contact_steps.tolist() == [0, 2]


def test_rounding_does_not_move_a_contact_to_the_step_before():
    network = read("t,i,j\n0,1,2\n0.3,2,3\n", step_length=0.1)
    assert network.contact_steps.tolist() == [0, 3]


@pytest.mark.parametrize("row", ["{t} {i} {j}", "{i} {j} {t}", "{i} {j} 2 17000000{t:02}"])
def test_times_are_used_unless_flattened(row):
    lines = [row.format(t=t // 3, i=t % 3, j=(t + 1) % 3) for t in range(60)]
    assert read("\n".join(lines)).contact_steps.max() == 19
    network = read("\n".join(lines), flatten="once")
    assert links(network) == {"0-1": 1, "1-2": 1, "0-2": 1}
    assert network.contact_steps is None


def test_pairs_that_meet_again_and_again_show_that_time_comes_first():
    network = read("\n".join(f"{t} {t % 5} {t % 5 + 10}" for t in range(40)), flatten="once")
    assert links(network) == {"0-10": 1, "1-11": 1, "12-2": 1, "13-3": 1, "14-4": 1}


def test_a_sorted_list_with_small_weights_is_not_taken_for_times():
    rows = [(i, j, 1 + (i + j) % 9) for i in range(9) for j in range(i + 1, 9)]
    network = read("\n".join(f"{i} {j} {weight}" for i, j, weight in rows))
    assert links(network) == {f"{i}-{j}": weight for i, j, weight in rows}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("teacher,pupil\nAnn,Bob\n", "set header to false"),
        ("Cy,Di\nAnn,Bob\n", "set header to true"),
        ("1 2 5\n2 3 4\n", "set columns"),
        ("a;b;1.250\n", "set decimal"),
        ("a,b\nb,a\n", "set directed"),
        ("a,0.5,b\nc,1,d\n", "Kept '0.5' as a node"),
        ("a,b\n#c,a\n", "Line 2, '#c,a', was taken for a comment"),
        ("Bob,Ann\nbob,Cy\n", "Kept 'Bob' and 'bob' as two nodes"),
        ("1,2\n2,3\n3,n/a\n", "Kept 'n/a' on line 3"),
        ("My friends\na,b\nb,c\n", "Skipped 1 title line"),
    ],
)
def test_a_doubtful_reading_is_noted(text, words):
    assert noted(read(text), words)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("teacher,pupil\na,b\n", {"header": True}, {"a-b": 1}),
        ("from,to\na,b\n", {"header": False}, {"from-to": 1, "a-b": 1}),
        ("5 1 2\n", {"columns": ["weight", "source", "target"]}, {"1-2": 5}),
        ("a,b:c\n", {"separator": ":"}, {"a,b-c": 1}),
        ("a;b;1,250\n", {"decimal": ","}, {"a-b": 1.25}),
        ("a;b;1.250\n", {"decimal": ","}, {"a-b": 1250}),
        ("a,b,2\nb,c,?\n", {"weights": "ignore"}, {"a-b": 1, "b-c": 1}),
        ("a,b,0.5\nb,a,0.5\n", {"weights": "probability"}, {"a-b": 0.75}),
    ],
)
def test_options_overrule_guesses(text, options, expected):
    assert links(read(text, **options)) == expected


def test_direction_follows_the_header():
    assert list(read("to,from\na,b\n", directed=True).to_networkx().edges) == [("b", "a")]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("a,b\n\n# c\nc\nb,d\n", {}, "Line 4 of 'links.csv' has the single cell 'c'"),
        ("a,b\n,c\n", {}, "Line 2 .* lacks one of its two nodes"),
        ("Rome Oslo\nNew York Rome\nOslo Bern\n", {}, "Line 2 .* has 3 columns"),
        ("1 2\n2 3 1\n3 4 1\n", {}, "Line 1 .* has 2 columns"),
        ("from,to,weight\na,b,0,5\n", {}, "Line 2 .* has 4 columns"),
        ("a,b,1\nb,c,nan\nc,d,2\n", {}, "Line 2 .* weight 'nan'"),
        ("a,b,1\nb,c\nc,d,2\n", {}, "Line 2 .* has no weight"),
        ("a;b;1,250\n", {}, "Line 1 .* set decimal"),
        ('a,b\n"c,d\ne,f\n', {}, "Line 2 .* quote that is never closed"),
        ("a,b,2\n", {"weights": "probability"}, "Line 1 .* not a probability"),
        ("a,b,01/02/2024\n", {"step_length": 1}, "set day_first"),
        ("a,b\n", {"step_length": 1}, "no column that is clearly a time"),
        ("t,i,j\n0,1,2\n1e30,2,3\n", {"step_length": 1}, "raise step_length"),
        ("i,j,start,end\n" + "a,b,0,999999\n" * 30, {"step_length": 1}, "20,000,000 contacts"),
        ("source,target\n", {}, "header but no links"),
        ("from,to\nfrom,to\n", {}, "header but no links"),
        ("target,weight\na,2\n", {}, "no two for the nodes"),
        ("# nothing\n", {}, "has no links"),
        ("a,b\n", {"columns": ["source", "source"]}, "network.columns"),
        ("a,b\n", {"columns": ["source", "target", "time"]}, "has 2 columns, but columns lists 3"),
        ("a,b\n", {"separator": "tab"}, "network.separator .* one character"),
        ("a,b\n", {"seperator": ","}, "did you mean 'separator'"),
        ("a,b\n", {"step": 60}, "did you mean 'step_length'"),
        ("a,b\n", {"steps": 60}, "unknown key 'steps'; remove it"),
    ],
)
def test_a_fault_is_named_with_its_line(text, options, message):
    with pytest.raises(SpreadscopeError, match=message):
        read(text, **options)


PIECES = [
    *"ab012,,;\t  \n\n\n\"'#.-é",
    "from",
    "to",
    "time",
    "weight",
    "1e999",
    "8:30",
    "2024-01-31",
]


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from([None, 1]))
def test_any_text_gives_a_network_or_one_sentence(pieces, step_length):
    try:
        outcome = all(read("".join(pieces), step_length=step_length).nodes)
    except SpreadscopeError as error:
        outcome = "links.csv" in str(error) and "\n" not in str(error)
    assert outcome
