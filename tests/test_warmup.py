import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

import spreadscope as ss
from spreadscope import warmup
from spreadscope.scenario import problem_of

# A kernel that comes from the disk holds those that it calls, which then do not look used.
LEFT_OUT = """
import sys
from spreadscope.cli import main
from spreadscope.jit.cache import KernelCache
main(["compile"], standalone_mode=False)
modules = [module for name, module in sys.modules.items() if name.startswith("spreadscope.")]
values = [value for module in modules for value in vars(module).values()]
kernels = {one for one in values if isinstance(getattr(one, "_cache", None), KernelCache)}
used = [one for one in kernels if one.signatures]
for caller in used:
    function = getattr(caller, "py_func", caller)
    for called in map(function.__globals__.get, function.__code__.co_names):
        if hasattr(called, "__code__") and called not in used:
            used.append(called)
print(len(kernels) > 100, sorted(one.__name__ for one in kernels - set(used)))
"""


def test_compile_shows_its_progress_and_leaves_no_kernel_out():
    done = subprocess.run([sys.executable, "-c", LEFT_OUT], capture_output=True, encoding="utf-8")
    assert done.stdout.splitlines() == ["The engine is compiled.", "True []"], done.stderr
    assert [step.title for step in warmup.STEPS if step.title not in done.stderr] == []
    assert warmup.is_warm()


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(warmup, "was_ever_saved", lambda kernel: False)
    monkeypatch.setattr(warmup, "available_cores", lambda: 2)
    return tmp_path


def posterior(**keys):
    usual = {
        "network": {"sample": "karate"},
        "model": {"name": "sir", "transmission": 0.3, "recovery": 0.2},
        "initial": {"probability": 0.05},
        "observations": [{"node": 2, "time": 2, "state": "I"}],
    }
    return problem_of(ss.Scenario(steps=3, **usual | keys))


def helpers():
    return [one for one in psutil.Process().children() if warmup.__name__ in one.cmdline()]


def test_another_process_compiles_the_check_of_a_first_posterior(empty_cache):
    with warmup.compiling_the_check_apart(posterior()):
        (helper,) = helpers()
        assert helper.wait() == 0
    assert list(empty_cache.rglob("*simulate_contacts*.nbc"))


def test_that_process_ends_with_the_run(empty_cache):
    with suppress(KeyboardInterrupt), warmup.compiling_the_check_apart(posterior()):
        (helper,) = helpers()
        raise KeyboardInterrupt
    assert not helper.is_running()


@pytest.mark.parametrize(
    "keys", [{"observations": []}, {"method": {"name": "bp"}}, {"network": {"sample": "tree"}}]
)
def test_a_run_without_a_check_starts_no_process(empty_cache, keys):
    with warmup.compiling_the_check_apart(posterior(**keys)):
        assert helpers() == []
