"""A model is data: its states, and the rules that move a node between them.

All nodes move together from the states at time t, and each at most once a step. A node tries
its contact rules in the order listed and follows the first that fires. If none does, its
spontaneous rules are alternatives whose probabilities add up.
"""

from dataclasses import dataclass

from spreadscope.parameters import Parameter


@dataclass(frozen=True)
class Spontaneous:
    """`source` turns into `target` with the probability `parameter`."""

    source: str
    target: str
    parameter: str


@dataclass(frozen=True)
class Contact:
    """`source` turns into `target` with the probability `parameter` per neighbour in `by`."""

    source: str
    target: str
    parameter: str
    by: str


Rule = Spontaneous | Contact


@dataclass(frozen=True)
class Model:
    name: str
    title: str
    states: dict[str, str]
    """Each state's symbol and its name in words. Nodes rest in the first."""
    active: str
    """The state that seeds start in."""
    rules: tuple[Rule, ...]
    parameters: tuple[Parameter, ...]

    @property
    def symbols(self) -> tuple[str, ...]:
        return tuple(self.states)

    @property
    def contacts(self) -> tuple[Contact, ...]:
        """Grouped by source state, and in the order of trial within one."""
        rules = [rule for rule in self.rules if isinstance(rule, Contact)]
        return tuple(sorted(rules, key=lambda rule: self.symbols.index(rule.source)))

    def reachable_from(self, state: str) -> set[str]:
        """The states that one or more moves can lead to."""
        reached: set[str] = set()
        frontier = {state}
        while frontier:
            frontier = {rule.target for rule in self.rules if rule.source in frontier} - reached
            reached |= frontier
        return reached

    @property
    def is_recurrent(self) -> bool:
        """Whether a node can return to a state that it has left."""
        return any(state in self.reachable_from(state) for state in self.states)
