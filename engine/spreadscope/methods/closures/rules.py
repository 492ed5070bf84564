"""A problem's rules, one layer at a time, in shares of work short enough to interrupt."""

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.methods.closures.contact_rules import ContactRules
from spreadscope.methods.closures.field_rules import FieldRules
from spreadscope.problem.problem import Problem

Rules = ContactRules | FieldRules

_SECONDS_PER_SHARE = 0.05


class LayeredRules:
    """Keeps the latest layer, with `nodes` cut into `shares` for mixtures of so many `parts`."""

    def __init__(self, problem: Problem, nodes: Ints, parts: int) -> None:
        self._problem, self._nodes, self._parts = problem, nodes, parts
        self._of_spins = problem.model.kind == "field"
        self._latest: tuple[int, Rules] | None = None
        self.layer = problem.spins.layer if self._of_spins else problem.dynamics.layer
        self.shares: list[Ints] = []
        self.on_grid = np.zeros(len(nodes), dtype=np.bool_)
        """Of `nodes`, those whose local field was on a grid in any layer so far."""

    def at(self, layer: int) -> Rules:
        if self._latest is None or self._latest[0] != layer:
            rules: Rules = (FieldRules if self._of_spins else ContactRules)(self._problem, layer)
            self._latest = layer, rules
            self.shares = in_shares(self._nodes, self._parts * rules.seconds[self._nodes])
            self.on_grid |= rules.on_grid[self._nodes]
        return self._latest[1]


def in_shares(nodes: Ints, seconds: Floats) -> list[Ints]:
    share = np.cumsum(seconds) // _SECONDS_PER_SHARE
    return np.split(nodes, np.flatnonzero(np.diff(share)) + 1)
