"""Rank by the posterior probability of being a source."""

from collections import deque

from spreadscope.methods.method import Control
from spreadscope.methods.registry import default_options, obstacle
from spreadscope.problem.arrivals import ARRIVALS
from spreadscope.problem.problem import Problem
from spreadscope.questions.sources.ranking import Ranking, ranked
from spreadscope.questions.sources.reach import within_bounds
from spreadscope.questions.sources.suspects import active_state
from spreadscope.schema.methods import MethodOptions
from spreadscope.solving import run


def posterior_obstacle(problem: Problem) -> str | None:
    """Why neither bp nor mpbp will do, as a clause that follows the ranker's name."""
    reason = obstacle(problem, _options(problem, "bp"))
    if reason is None:
        return None
    second = obstacle(problem, _options(problem, "mpbp"))
    if second is None and ARRIVALS in problem.values:
        second = f"cannot tell {ARRIVALS} from other infections"
    return second if second in (None, reason) else f"{reason}, and mpbp {second}"


def rank_by_posterior(problem: Problem, control: Control, *, bounded: bool) -> Ranking:
    """Without `bounded`, the scores are exactly those of `solve`."""
    options = _options(problem, "bp")
    notes: tuple[str, ...] = ()
    if reason := obstacle(problem, options):
        options = _options(problem, "mpbp")
        notes = (f"BP {reason}, so MPBP ranked the sources.",)
    result = deque(run(problem, options, control), maxlen=1)[0]
    sources = result.source_probability
    if sources is None:
        sources = result.marginals[0, :, active_state(problem)]
    if bounded and result.method == "bp" and problem.network.has_loops:
        sources = within_bounds(problem, sources)
    return ranked(
        problem.network,
        sources,
        result.method,
        converged=result.converged,
        warnings=notes + result.warnings,
    )


def _options(problem: Problem, name: str) -> MethodOptions:
    given = problem.settings.method
    return given if given and given.name == name else default_options(name)
