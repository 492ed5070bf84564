"""Filter forwards and smooth backwards."""

import math
from collections.abc import Generator

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.methods.exact.ranges import most_open, observe
from spreadscope.methods.exact.space import Space, local_sizes
from spreadscope.methods.exact.stepping import ContinuousSteps, DiscreteSteps
from spreadscope.methods.method import Control, Cost, Estimate, ImpossibleEvidence, Method
from spreadscope.problem.contradictions import possible_states
from spreadscope.problem.problem import Problem
from spreadscope.schema.methods import MethodOptions

_MOST_JOINT_STATES = 2**22
_MOST_IN_CONTINUOUS_TIME = 2**18
_MOST_OPEN_RANGES = 12


def _run(problem: Problem, _: MethodOptions, control: Control) -> Generator[Estimate, None, None]:
    space = Space(problem)
    stepper = ContinuousSteps if problem.time_step else DiscreteSteps
    steps = stepper(problem, space, lambda: control.checkpoint(control.progress))
    share = 1 / max(problem.steps, 1) / (2 if problem.observations else 1)
    # States that later observations rule out are dropped early, or the rest could underflow.
    allowed = possible_states(problem, problem.observations) if problem.observations else None

    stack = space.product(problem.initial)[None]
    filtered, by_time, log_likelihood = [], [], 0.0
    for time in range(problem.steps + 1):
        if time:
            stack = np.array([steps.forwards(time - 1, joint) for joint in stack])
            control.progress += share
        if allowed is not None:
            log_likelihood += _weigh(space, stack, problem.evidence[time] * allowed[time])
            if problem.ranges:
                stack = observe(space, problem.ranges, time, stack, forwards=True)
                log_likelihood += _normalise(stack, None)
            filtered.append(stack)
        by_time.append(space.local_marginals(stack.sum(axis=0)))

    future = np.ones_like(stack)
    for time in reversed(range(len(filtered) - 1)):
        future = observe(space, problem.ranges, time + 1, future, forwards=False)
        _weigh(space, future, problem.evidence[time + 1])
        rows = zip(future, filtered[time], strict=True)
        future = np.array([steps.backwards(time, later, past) for later, past in rows])
        future /= future.max()
        control.progress += share
        by_time[time] = space.local_marginals((filtered[time] * future).sum(axis=0))

    marginals = np.zeros(problem.shape)
    awareness = np.zeros((*problem.shape[:2], problem.thresholds.max() + 1))
    for node, local in enumerate(space.locals):
        chances = np.array([by_node[node] for by_node in by_time])
        np.add.at(marginals[:, node].T, local.state, chances.T)
        np.add.at(awareness[:, node].T, local.awareness, chances.T)
    yield Estimate(
        marginals,
        log_likelihood=log_likelihood,
        awareness=awareness if problem.model.kind == "threshold" else None,
    )


def _weigh(space: Space, joint: Floats, weights: Floats) -> float:
    """Multiply in weights[node, state], normalise, and return the log of the norm."""
    log_norm = 0.0
    for node in np.flatnonzero((weights != 1).any(axis=1)).tolist():
        space.weigh(joint, node, weights[node])
        log_norm += _normalise(joint, node)
    return log_norm


def _normalise(joint: Floats, node: int | None) -> float:
    norm = joint.sum()
    if norm == 0:
        raise ImpossibleEvidence(node)
    joint /= norm
    return math.log(norm)


def _objection(problem: Problem) -> str | None:
    _, nodes, states = problem.shape
    limit = _MOST_IN_CONTINUOUS_TIME if problem.time_step else _MOST_JOINT_STATES
    most = int(math.log2(limit) / math.log2(states))
    if nodes > most:
        return f"lists all {states}^{nodes} joint states, and can take {most} nodes at most"
    if (size := math.prod(local_sizes(problem))) > limit:
        return f"would list {size:,} joint states, and can take {limit:,} at most"
    if (overlap := most_open(problem.ranges)) > _MOST_OPEN_RANGES:
        return f"can take {_MOST_OPEN_RANGES} time ranges that overlap, not {overlap:,}"
    return None


def _cost(problem: Problem, _: MethodOptions) -> Cost:
    times, nodes, states = problem.shape
    sizes = local_sizes(problem)
    size = math.prod(sizes)
    rows = 2 ** most_open(problem.ranges)
    kept, passes = (times * rows, 2 * rows) if problem.observations else (0, 1)
    if problem.time_step:
        dynamics = problem.dynamics
        fastest = max(dynamics.rate.sum(axis=(1, 2)).max(), abs(dynamics.spontaneous).sum(), nodes)
        products = 30 + 5 * fastest * problem.time_step
        return Cost(
            8.0 * size * (kept + nodes * (max(sizes) + 6)),
            (2e-9 * size * nodes + 2e-5) * products * times * passes,
        )
    moves = states + len({(rule.source, rule.target) for rule in problem.model.rules})
    work = float(moves) ** nodes + states**nodes * 8 * (5 * nodes + problem.link_count) + 10 * size
    return Cost(8.0 * size * (kept + 6), (2e-9 * work + 1e-4 * nodes) * times * passes)


METHOD = Method(
    "exact",
    "Exact",
    "Sums over every possible history, so it is right on any network, but only tiny ones fit.",
    _run,
    _cost,
    takes_observations=True,
    kinds=("contact", "threshold", "field"),
    takes_continuous_time=True,
    objection=_objection,
)
