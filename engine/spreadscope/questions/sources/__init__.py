"""Where did it start? The four rankers of Altarelli et al. 2014."""

import numpy as np

from spreadscope.errors import SpreadscopeError, choices, quoted
from spreadscope.methods.method import Control
from spreadscope.problem.problem import Problem
from spreadscope.questions.sources.jordan import jordan_scores
from spreadscope.questions.sources.likelihood import dmp_obstacle, dmp_scores
from spreadscope.questions.sources.posterior import rank_by_posterior
from spreadscope.questions.sources.ranking import Ranking, ranked
from spreadscope.questions.sources.suspects import find_suspects, seen_affected
from spreadscope.scenario import Scenario, problem_of

__all__ = ["RANKERS", "Ranking", "find_sources", "rank_sources"]

RANKERS: dict[str, str] = {"bp": "BP", "dmp": "DMP", "dmp_restricted": "DMPr", "jordan": "Jordan"}

_RARE = 1e-6
"""So small a prior that a second source is believed only where one cannot do."""


def find_sources(scenario: Scenario, method: str = "bp", *, workers: int | None = None) -> Ranking:
    """Rank every node as a source of what was observed.

    `method` is `bp`, `dmp`, `dmp_restricted` or `jordan`. If the scenario gives no start, any
    node may be a source at time 0. `workers` is the number of threads, by default one per core.
    """
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise SpreadscopeError(
            f"workers is {quoted(workers)}, but it must be a whole number of at least 1."
        )
    return rank_sources(problem_of(scenario), method, Control(workers) if workers else Control())


def rank_sources(problem: Problem, method: str, control: Control) -> Ranking:
    if not isinstance(method, str) or method not in RANKERS:
        raise SpreadscopeError(
            f"method is {quoted(method)}, which does not rank sources; "
            f"{choices(str(method), list(RANKERS))}"
        )
    if not problem.observations:
        raise SpreadscopeError(
            "There are no observations to find a source from; add some to the scenario."
        )
    problem = _with_a_start(problem)
    if method == "bp":
        return rank_by_posterior(problem, control)
    return _rank_single_sources(problem, method, control)


def _with_a_start(problem: Problem) -> Problem:
    if problem.initial[:, problem.model.symbols.index(problem.model.active)].any():
        return problem
    initial = problem.settings.initial.model_copy(update={"probability": _RARE})
    return Problem(problem.network, problem.settings.model_copy(update={"initial": initial}))


def _rank_single_sources(problem: Problem, method: str, control: Control) -> Ranking:
    restricted = method == "dmp_restricted"
    if method != "jordan" and (reason := dmp_obstacle(problem, restricted)):
        raise SpreadscopeError(f"The {method} ranker {reason}; use bp or jordan.")
    suspects = find_suspects(problem)
    if not (suspects.prior.any() or suspects.seeds.any()):
        raise SpreadscopeError(
            "The observations rule out every node that could be a source; "
            "change them, or the start."
        )
    if method == "jordan":
        scores = jordan_scores(problem, suspects, control)
    else:
        scores = dmp_scores(problem, suspects, restricted, control)
    warnings = ()
    if not seen_affected(problem).any():
        warnings = ("No observation points to a case, so this ranking says little.",)
    return ranked(
        problem.network, np.where(suspects.seeds, np.inf, scores), method, warnings=warnings
    )
