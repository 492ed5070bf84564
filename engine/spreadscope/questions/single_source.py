"""The posterior of the source when there is known to be just one, by a run from every node.

On short loops BP blurs a small prior over many nodes. The likelihoods of runs from one seed
each are far more accurate, and a small network can afford them all.
"""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import SpreadscopeError
from spreadscope.methods.method import Control
from spreadscope.methods.registry import METHODS, default_options, obstacle
from spreadscope.problem.problem import Problem
from spreadscope.questions.reruns import branch, loosened, settle
from spreadscope.schema.scenario import Initial
from spreadscope.solving import run

_SWEEPS = 20
_MOST_SECONDS = 5.0


def single_source_probability(problem: Problem, control: Control) -> Floats | None:
    """[node], from an even prior. None where BP does not apply, or would take too long."""
    options = loosened(default_options("bp"), tolerance=1e-2, max_sweeps=_SWEEPS)
    nodes = problem.network.nodes
    if obstacle(problem, options):
        return None
    if len(nodes) * _SWEEPS * METHODS["bp"].cost(problem, options).seconds > _MOST_SECONDS:
        return None

    log_likelihoods = np.full(len(nodes), -np.inf)
    for number, node in enumerate(nodes):
        control.checkpoint(number / len(nodes))
        settings = problem.settings.model_copy(update={"initial": Initial(seeds=[node])})
        try:
            seeded = Problem(problem.network, settings)
            result, _ = settle(run(seeded, options, branch(control, memory={})))
        except SpreadscopeError:
            continue
        log_likelihoods[number] = result.log_likelihood or 0.0
    if not np.isfinite(log_likelihoods).any():
        return None
    weights: Floats = np.exp(log_likelihoods - log_likelihoods.max())
    return weights / weights.sum()
