import os
import subprocess
import sys
import sysconfig
import urllib.request
import zipfile

import pytest

from tests.browser.driver import ROOT, serving
from tests.scenarios import make


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A command that sees the unpacked wheel and the dependencies, but not the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    path = os.pathsep.join([str(folder / "site"), sysconfig.get_path("purelib")])
    # Without `site`, the editable install's pointer to the checkout is never read.
    return [sys.executable, "-S", "-m", "spreadscope"], {"PYTHONPATH": path}


def test_a_wheel_runs_a_scenario_on_a_sample(installed, tmp_path):
    command, environment = installed
    (tmp_path / "scenario.json").write_text(make(steps=1).to_json())
    table = subprocess.check_output(
        [*command, "run", "scenario.json"], cwd=tmp_path, env={**os.environ, **environment}
    )
    assert table.splitlines()[:2] == [b"node,time,S,I,R", b"0,0,0.0,1.0,0.0"]


def test_a_wheel_serves_the_page_with_its_assets(installed, tmp_path):
    command, environment = installed
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving([*command, "serve"], cwd=tmp_path, **environment) as (url, log):
        assert "<title>Spreadscope</title>" in direct.open(url).read().decode()
        assert "Traceback" not in log()


def test_the_engine_imports_no_part_of_the_page():
    program = "import sys, spreadscope.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"bokeh", "panel", "param", "spreadscope_explorer"} & set(modules)
