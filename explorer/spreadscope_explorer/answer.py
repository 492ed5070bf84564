"""What the background work has found so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.problem.problem import Problem
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.sweep import Sweep


@dataclass(frozen=True)
class Answer:
    """Exists once the main method has a first result."""

    problem: Problem
    positions: Floats = field(compare=False)
    main: str
    """The method that colours the network."""
    results: Mapping[str, ss.Result]
    seconds: Mapping[str, float]
    failures: Mapping[str, str] = field(default_factory=dict)
    """Why a method has no result."""
    single_run: ss.Result | None = None
    sweep: Sweep | None = None
    awaits_reference: bool = False
    """Monte Carlo's first batch is due any moment, so its old dots need not blink out."""

    @property
    def network(self) -> ss.Network:
        return self.problem.network

    @property
    def result(self) -> ss.Result:
        return self.results[self.main]

    @property
    def reference(self) -> ss.Result | None:
        return self.results.get(REFERENCE)

    @property
    def approximations(self) -> list[ss.Result]:
        return [result for name, result in self.results.items() if name != REFERENCE]

    def error_of(self, result: ss.Result, state: str) -> Floats | None:
        """[time, node]: the result minus Monte Carlo, once there is any."""
        if self.reference is None:
            return None
        column = result.states.index(state)
        return result.marginals[..., column] - self.reference.marginals[..., column]


@dataclass(frozen=True)
class Activity:
    """How the work on the current settings stands."""

    running: bool = False
    doing: str = ""
    """Set once the work has lasted long enough to mention."""
    progress: float = 0.0
    stopped: bool = False
    error: str = ""
