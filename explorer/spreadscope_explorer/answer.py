"""What the background work has found so far."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import spreadscope as ss
from spreadscope.arrays import Floats
from spreadscope.parameters import Parameter
from spreadscope.problem.problem import Problem
from spreadscope.questions.epidemic_threshold import EpidemicThreshold
from spreadscope.questions.fitting import Fit
from spreadscope.questions.large_deviations import Deviation
from spreadscope_explorer.settings import REFERENCE
from spreadscope_explorer.sweep import Sweep
from spreadscope_explorer.what_if import Comparison


@dataclass(frozen=True, eq=False)
class Surface:
    parameters: tuple[Parameter, ...]
    axes: tuple[Floats, ...]
    values: Floats
    """Log-likelihoods [first axis, second axis or 1], and NaN where there is none yet."""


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
    baselines: Mapping[str, ss.Ranking | None] = field(default_factory=dict, compare=False)
    surface: Surface | None = None
    fit: Fit | None = field(default=None, compare=False)
    suggestion: tuple[str, float] | None = None
    """A node to test, and the bits to expect."""
    deviations: tuple[Deviation, ...] = ()
    equilibrium: float | None = None
    autocovariance: Floats | None = field(default=None, compare=False)
    single_source: Floats | None = field(default=None, compare=False)
    comparison: Comparison | None = None
    plan: ss.Plan | None = None
    threshold: EpidemicThreshold | None = None
    findings: int = 0
    """How many pieces of side work have come in, by which equality notices them."""
    changes: tuple[float, ...] = ()
    """By how much each sweep of the main method moved the probabilities."""
    remark: str = ""
    """What the size of the network has cut short."""
    working: bool = False
    awaits_reference: bool = False
    """Monte Carlo's first batch is due any moment, so its old dots need not blink out."""

    @property
    def network(self) -> ss.Network:
        return self.problem.network

    @property
    def result(self) -> ss.Result:
        return self.results[self.main]

    @property
    def sources(self) -> Floats | None:
        """[node]: the sharper posterior given a single source, once there is one."""
        return self.result.source_probability if self.single_source is None else self.single_source

    @property
    def benchmark(self) -> str:
        """What the scatter plot measures by. Exact, if it is there beside another approximation."""
        exact_helps = self.problem.observations and "exact" in self.results and self.main != "exact"
        return "exact" if exact_helps else REFERENCE

    @property
    def reference(self) -> ss.Result | None:
        return self.results.get(REFERENCE)

    @property
    def approximations(self) -> list[ss.Result]:
        return [result for name, result in self.results.items() if name != REFERENCE]

    @property
    def measured(self) -> list[ss.Result]:
        return [result for result in self.approximations if result.method != self.benchmark]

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
