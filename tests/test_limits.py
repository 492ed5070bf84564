"""Input beyond the limits is refused by a process that has little memory and time to spare."""

import bz2
import gzip
import io
import json
import subprocess
import sys
import zipfile

import pytest

from tests.scenarios import SIR

pytest.importorskip("resource", reason="Caps on memory and time need a Unix.")

CAPPED = """
import json, os, resource, sys
from pathlib import Path
import networkx, openpyxl, pandas, scipy.io
import spreadscope as ss

used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
answers = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        if path.suffix == ".scenario":
            ss.stream(ss.Scenario.from_json(path.read_bytes()))
        else:
            ss.read_network(path)
    except ss.SpreadscopeError as error:
        answers[path.name] = str(error)
print(json.dumps(answers))
"""
MEGABYTES = 10_000_000


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def scenario(**keys):
    return json.dumps({"network": {"sample": "karate"}, "model": SIR, "steps": 5, **keys}).encode()


def laughs(root):
    entities = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    return f'<!DOCTYPE g [<!ENTITY e0 "ha">{entities}]><{root}>&e10;</{root}>'.encode()


MARKET = b"%%MatrixMarket matrix "
HOSTILE = {
    "gzip": (lambda: gzip.compress(bytes(MEGABYTES)) * 1000, "more than 400 MB"),
    "bzip2": (lambda: bz2.compress(bytes(MEGABYTES)) * 1000, "more than 400 MB"),
    "nested": (lambda: zipped({"a": zipped({"b": zipped({"c": zipped({"d": "a b"})})})}), "within"),
    "members": (lambda: zipped(dict.fromkeys(map(str, range(10_001)), "")), "10,000 files"),
    "workbook": (lambda: zipped({"xl/workbook.xml": bytes(16 * MEGABYTES)}), "150 MB"),
    "workbook entities": (lambda: zipped({"xl/workbook.xml": laughs("workbook")}), "entities"),
    "lines": (lambda: gzip.compress(b"1 2\n" * 1_000_000) * 21, "20,000,000 lines"),
    "one line": (lambda: b"a" + b" " * MEGABYTES + b"b #", "500,000 characters"),
    "graphml": (lambda: laughs("graphml"), "entities"),
    "gexf": (lambda: laughs("gexf"), "entities"),
    "outside": (lambda: b'<!DOCTYPE g [<!ENTITY x SYSTEM "gexf">]><gexf>&x;</gexf>', "entities"),
    "deep xml": (lambda: b"<gexf>" * 100_000, "64 levels"),
    "deep json": (lambda: b"[" * 100_000, "64 levels"),
    "deep gml": (lambda: b"graph [\n" + b"a [\n" * 100_000, "too deeply"),
    "pajek": (lambda: b"*Vertices 99999999999\n", "5,000,000 nodes"),
    "market": (lambda: MARKET + b"coordinate real general\n3 3 99999999999\n", "20,000,000 links"),
    "dense market": (lambda: MARKET + b"array real general\n999999 999999\n1\n", "its size"),
    "pickle": (lambda: b"\x80\x04cos\nsystem\n.", "pickle, which is not read"),
    "deep.scenario": (lambda: b'{"a":' * 100_000, "64 levels"),
    "steps.scenario": (lambda: scenario(steps=10**12), "at most"),
    "nodes.scenario": (
        lambda: scenario(network={"generator": "tree", "nodes": 10**9}),
        "2,000,000",
    ),
    "memory.scenario": (
        lambda: scenario(network={"sample": "regular"}, steps=10**6),
        "over the limit of 8",
    ),
    "exact.scenario": (lambda: scenario(method={"name": "exact"}), "exact method"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    if not sys.platform.startswith("linux"):
        pytest.skip("The cap on memory is set from /proc.")
    folder = tmp_path_factory.mktemp("hostile")
    for name, (make, _) in HOSTILE.items():
        (folder / name).write_bytes(make())
    done = subprocess.run([sys.executable, "-c", CAPPED, folder], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", HOSTILE)
def test_it_is_refused_with_its_cause(name, answers):
    assert HOSTILE[name][1] in answers[name]
