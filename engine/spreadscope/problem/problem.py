"""What a method is given."""

from functools import cached_property

from spreadscope.arrays import Floats
from spreadscope.network.network import Network
from spreadscope.problem.dynamics import Dynamics, initial_distribution, make_dynamics
from spreadscope.problem.evidence import Evidence, evidence_weights, resolve_observations
from spreadscope.problem.values import resolve_model
from spreadscope.schema.scenario import Settings


class Problem:
    """Checks every name and value at once. Arrays with a time axis wait until a method asks."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self.network = network
        self.settings = settings
        self.steps = settings.steps
        self.model, self.values = resolve_model(settings.model, network)
        self.initial = initial_distribution(settings.initial, self.model, network)
        self.observations: list[Evidence] = resolve_observations(settings, self.model, network)

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of the marginals: [time, node, state]."""
        return self.steps + 1, len(self.network.nodes), len(self.model.states)

    @property
    def link_count(self) -> int:
        """Directed links, two for each pair of neighbours."""
        return len(self.network.adjacency.sender)

    @cached_property
    def dynamics(self) -> Dynamics:
        return make_dynamics(self.network, self.model, self.values, self.initial, self.steps)

    @cached_property
    def evidence(self) -> Floats:
        """[time, node, state]: the likelihood of what was observed, and 1 where nothing was.

        Each observation is scaled to a largest weight of 1; `evidence_log_scale` restores it.
        """
        return evidence_weights(self.observations, self.shape)

    @property
    def evidence_log_scale(self) -> float:
        return sum(observation.log_scale for observation in self.observations)
