"""Rank by the posterior probability of being a source."""

from collections import deque

from spreadscope.errors import SpreadscopeError
from spreadscope.methods.method import Control
from spreadscope.methods.registry import default_options, obstacle
from spreadscope.problem.problem import Problem
from spreadscope.questions.sources.ranking import Ranking, ranked
from spreadscope.questions.sources.suspects import active_state
from spreadscope.schema.methods import MethodOptions
from spreadscope.solving import run


def rank_by_posterior(problem: Problem, control: Control) -> Ranking:
    options = _options(problem, "bp")
    notes: tuple[str, ...] = ()
    if reason := obstacle(problem, options):
        options = _options(problem, "mpbp")
        if second_reason := obstacle(problem, options):
            both = "" if second_reason == reason else f", and mpbp {second_reason}"
            raise SpreadscopeError(f"The bp ranker {reason}{both}; use jordan.")
        notes = (f"BP {reason}, so MPBP ranked the sources.",)
    result = deque(run(problem, options, control), maxlen=1)[0]
    return ranked(
        problem.network,
        result.marginals[0, :, active_state(problem)],
        result.method,
        converged=result.converged,
        warnings=notes + result.warnings,
    )


def _options(problem: Problem, name: str) -> MethodOptions:
    given = problem.settings.method
    return given if given and given.name == name else default_options(name)
