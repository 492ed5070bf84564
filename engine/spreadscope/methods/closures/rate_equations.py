"""Mean field and the pair closure in continuous time (C.5, C.7)."""

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.methods.closures.clusters import (
    Closure,
    Mixture,
    conditional,
    empty_moves,
    independent_mixture,
)
from spreadscope.methods.closures.rules import LayeredRules
from spreadscope.methods.method import Control
from spreadscope.methods.ode import as_distributions, integrate
from spreadscope.problem.problem import Problem


def integrate_closure(problem: Problem, closure: Closure, control: Control) -> tuple[Floats, int]:
    """The marginals, and the number of nodes whose local field was put on a grid."""
    equations = _RateEquations(problem, closure, control)
    layered, marginals = equations.layered, np.empty(problem.shape)
    states = integrate(
        equations.derivative, equations.start(), layered.layer, problem.time_step or 1, control
    )
    for time, state in enumerate(states):
        marginals[time] = as_distributions(equations.unpack(state)[0])
    return marginals, int(layered.on_grid.sum())


class _RateEquations:
    """The unknowns are single[node, x_i] and, in the pair closure, pair[link, x_i, x_j]."""

    def __init__(self, problem: Problem, closure: Closure, control: Control) -> None:
        self._problem, self._control = problem, control
        self._keeps_pairs = closure is Closure.PAIR
        self._adjacency = problem.network.adjacency
        self._receiver = self._adjacency.sender[self._adjacency.reverse].astype(np.int64)
        self._moves = empty_moves(problem, closure)
        self.layered = LayeredRules(problem, np.arange(problem.shape[1]), parts=1)

    def start(self) -> Floats:
        single = self._problem.initial
        if not self._keeps_pairs:
            return single.flatten()
        pair = single[self._receiver, :, None] * single[self._adjacency.sender, None]
        return np.concatenate([single.ravel(), pair.ravel()])

    def unpack(self, state: Floats) -> tuple[Floats, Floats]:
        _, nodes, states = self._problem.shape
        single, pair = state[: nodes * states], state[nodes * states :]
        return single.reshape(nodes, states), pair.reshape(-1, states, states)

    def derivative(self, layer: int, state: Floats) -> Floats:
        by_rules = self._by_field if self._problem.model.kind == "field" else self._by_contact
        of_single, of_pair = by_rules(layer, *self.unpack(state))
        if self._keeps_pairs:
            # So far only the receiver of each link has moved.
            of_pair = of_pair + of_pair[self._adjacency.reverse].swapaxes(1, 2)
        return np.concatenate([of_single.ravel(), of_pair.ravel()])

    def _by_contact(self, layer: int, single: Floats, pair: Floats) -> tuple[Floats, Floats]:
        """Rates add, so each neighbour counts with its mean."""
        dynamics, receiver = self._problem.dynamics, self._receiver
        of_single = np.einsum("nx,nxy->ny", single, dynamics.spontaneous)
        of_pair = dynamics.spontaneous[receiver[: len(pair)]].swapaxes(1, 2) @ pair
        sources = np.repeat(np.arange(single.shape[1]), np.diff(dynamics.first_rule))
        for rule, source in enumerate(sources.tolist()):
            target, by = dynamics.target[rule], dynamics.by[rule]
            rate = dynamics.rate[layer, :, rule]
            if self._keeps_pairs:
                pressure = rate * conditional(np.maximum(pair[:, source], 0))[:, by]
            else:
                pressure = rate * np.maximum(single[self._adjacency.sender, by], 0)
            total = np.bincount(receiver, pressure, len(single))
            _transfer(of_single, source, target, single[:, source] * total)
            if self._keeps_pairs:
                flow = pair[:, source] * (total[receiver] - pressure)[:, None]
                flow[:, by] += pair[:, source, by] * rate
                _transfer(of_pair, source, target, flow)
        return of_single, of_pair

    def _by_field(self, layer: int, single: Floats, pair: Floats) -> tuple[Floats, Floats]:
        if self._keeps_pairs:
            neighbour = conditional(np.maximum(pair, 0))[:, :, None]
        else:
            neighbour = independent_mixture(as_distributions(single), self._adjacency).neighbour
        mixture = Mixture(single[:, :, None].copy(), neighbour.copy())
        rules = self.layered.at(layer)
        for nodes in self.layered.shares:
            self._control.checkpoint(self._control.progress)
            rules.fill_moves(nodes, mixture, self._moves)
        of_node, by_link = self._moves
        of_single, of_pair = np.zeros_like(single), np.zeros_like(pair)
        _transfer(of_single, 0, 1, of_node[:, 0, 1] - of_node[:, 1, 0])
        _transfer(of_pair, 0, 1, by_link[:, 0, :, 1] - by_link[:, 1, :, 0])
        return of_single, of_pair


def _transfer(change: Floats, source: int, target: int, flow: Floats) -> None:
    change[:, source] -= flow
    change[:, target] += flow
