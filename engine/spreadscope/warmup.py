"""Small runs that compile kernels ahead of their use. Between them, they compile every one."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from typing import Any, NamedTuple

from spreadscope.errors import SpreadscopeError
from spreadscope.jit import kernel
from spreadscope.jit.cache import can_be_saved, is_on_disk, was_ever_saved
from spreadscope.methods.mc.contacts import simulate_contacts
from spreadscope.methods.method import available_cores
from spreadscope.methods.registry import METHODS
from spreadscope.models.catalogue import MODELS
from spreadscope.network.generators import generate
from spreadscope.network.layout import layout
from spreadscope.problem.problem import Problem
from spreadscope.questions.epidemic_threshold import epidemic_threshold
from spreadscope.questions.outbreaks import outbreaks
from spreadscope.questions.planning import plan
from spreadscope.questions.sources import find_sources
from spreadscope.scenario import Scenario
from spreadscope.solving import solve, stream

# Loops, so that the methods take the same paths as on real networks.
_NETWORK = {"edges": [[0, 1], [1, 2], [2, 0], [2, 3]]}
_OBSERVED: dict[str, Any] = {"observations": [{"node": 2, "time": 2, "state": "I"}]}
_UNSURE = {"node": 2, "time": [1, 2], "likelihood": {"S": 0.1, "I": 0.9, "R": 0.2}}
_VARIANTS: tuple[dict[str, Any], ...] = (
    {},
    {"continuous": {"step": 1}},
    {"observations": [_UNSURE]},
    {"network": {"ensemble": "regular", "degree": 3, "sample_nodes": 20}},
)


class Step(NamedTuple):
    title: str
    run: Callable[[], object]


def _scenario(model: str = "sir", **keys: Any) -> Scenario:
    values = {parameter.name: parameter.suggested for parameter in MODELS[model].parameters}
    usual = {"network": _NETWORK, "steps": 3, "initial": {"seeds": [0], "probability": 0.1}}
    return Scenario(model={"name": model, **values}, **usual | keys)


def first_picture() -> None:
    for name in ("dmp", "mc"):
        solve(_scenario(method={"name": name}))
    epidemic_threshold(_scenario(network={"sample": "karate"}))


def first_clicks() -> None:
    """What a first observation, or another network, will need."""
    for name in ("bp", "mc", "mcmc"):
        solve(_scenario(**_OBSERVED, method={"name": name}))
    layout(_scenario().network)
    solve(_scenario("sis", **_OBSERVED))
    plan(_scenario(), budget=1)
    outbreaks(_scenario(), runs=64).infectors()


def _method(name: str) -> None:
    for keys, model in product(_VARIANTS, MODELS):
        # Each method takes only some of these.
        with suppress(SpreadscopeError):
            next(stream(_scenario(model, **keys, method={"name": name})))


def _questions() -> None:
    for model in ("threshold", "linear_threshold"):
        plan(_scenario(model), budget=1)
        outbreaks(_scenario(model), runs=64).infectors()
    solve(_scenario(method={"name": "mc", "runs": 1}))
    larger = {"generator": "erdos_renyi", "nodes": 1000, "mean_degree": 2}
    solve(_scenario(network=larger, method={"name": "mc", "runs": 2}))
    for ranker in ("dmp", "jordan"):
        find_sources(_scenario(**_OBSERVED, initial={}), ranker)


def _large_layout() -> None:
    layout(generate("erdos_renyi", 0, nodes=20_000, mean_degree=1.5))


@kernel
def _last_kernel() -> bool:
    """Its place in the cache is the record that all the steps have run."""
    return True


STEPS = (
    Step("the first picture", first_picture),
    Step("the first clicks", first_clicks),
    *(Step(method.title, partial(_method, name)) for name, method in METHODS.items()),
    Step("sources, plans and outbreaks", _questions),
    Step("large networks", _large_layout),
    Step("finishing", _last_kernel),
)
"""What is needed soonest comes first. A step whose kernels are on disk takes a moment."""


def is_warm() -> bool:
    return is_on_disk(_last_kernel)


def can_stay_warm() -> bool:
    return can_be_saved(_last_kernel)


@contextmanager
def compiling_the_check_apart(problem: Problem) -> Iterator[None]:
    """Monte Carlo checks a posterior. Another core can compile it while this one compiles BP."""
    is_checked = problem.observations and not problem.settings.method and problem.network.has_loops
    is_needed = (
        is_checked and problem.model.kind == "contact" and not was_ever_saved(simulate_contacts)
    )
    if not (is_needed and available_cores() > 1 and can_stay_warm()):
        yield
        return
    # -P keeps the user's own files from standing in for modules.
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as helper:
        try:
            yield
        finally:
            helper.terminate()


if __name__ == "__main__":
    solve(_scenario(**_OBSERVED, method={"name": "mc", "runs": 64}))
