"""Find the observations at fault in a contradiction that only a method can see."""

from contextlib import closing
from dataclasses import replace
from itertools import islice

from spreadscope.errors import SpreadscopeError
from spreadscope.jit.watch import time_without_compiling
from spreadscope.methods.method import ImpossibleEvidence, Method, RunContext
from spreadscope.network.breadth_first import search
from spreadscope.problem.conflicts import fewest_in_conflict
from spreadscope.problem.evidence import Evidence
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MethodOptions

_SECONDS = 3.0
_SPARE_ESTIMATES = 3


def find_conflicting(
    problem: Problem,
    method: Method,
    options: MethodOptions,
    context: RunContext,
    node: int | None,
    estimates: int,
) -> list[Evidence]:
    """Run the method on subsets, each a little longer than the `estimates` it gave before failing.

    When time is up, the observations not yet cleared all stay on the list.
    """
    deadline = time_without_compiling() + _SECONDS

    def may_hold(observations: list[Evidence]) -> bool:
        if time_without_compiling() > deadline:
            return True
        trial = method.run(problem.given(observations), options, replace(context, memory={}))
        try:
            with closing(trial):
                for _ in islice(trial, estimates + _SPARE_ESTIMATES):
                    if time_without_compiling() > deadline:
                        break
        except ImpossibleEvidence:
            return False
        except SpreadscopeError:
            pass  # The method gave up, which proves nothing.
        return True

    suspects = [seen for seen in problem.observations if seen.is_strict]
    if node is not None:
        offsets, sender, _ = problem.network.adjacency
        distance = search(offsets, sender, node)[0]
        suspects.sort(key=lambda seen: (distance[seen.node] < 0, distance[seen.node]))
    conflicting = set(fewest_in_conflict(suspects, may_hold))
    return [seen for seen in problem.observations if seen in conflicting]
