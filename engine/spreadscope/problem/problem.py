"""What a method is given."""

import copy
from dataclasses import replace

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.cached import cached_property
from spreadscope.errors import SpreadscopeError
from spreadscope.models.rules import Threshold
from spreadscope.network.network import Network
from spreadscope.problem.dynamics import Dynamics, initial_distribution, make_dynamics
from spreadscope.problem.ensembles import check_no_node_is_special
from spreadscope.problem.evidence import Evidence, evidence_weights, resolve_observations
from spreadscope.problem.external_infection import comes_from_outside, with_arrivals
from spreadscope.problem.infection_age import in_stages, resolve_ages
from spreadscope.problem.influence import Fractions, as_shares, make_fractions
from spreadscope.problem.interventions import Intervention, periods, resolve_interventions
from spreadscope.problem.laws import needs_stages, resolve_laws
from spreadscope.problem.model import find_model, resolve_values
from spreadscope.problem.recent import Recent
from spreadscope.problem.reproduction import transmission_for
from spreadscope.problem.spins import Spins, make_spins
from spreadscope.problem.times import clock_of, with_period
from spreadscope.problem.values import ParameterValues
from spreadscope.schema.models import ByR0
from spreadscope.schema.scenario import Law, Settings

_transmissions: Recent[dict[str, float]] = Recent()


class Problem:
    """Checks every name and value at once. Arrays with a time axis wait until a method asks."""

    def __init__(self, network: Network, settings: Settings) -> None:
        self.clock = clock_of(settings, network)
        given_network = network
        self.network = network = with_period(network, self.clock)
        self.settings = settings
        self.steps = settings.steps
        self.time_step = settings.continuous.step if settings.continuous else None
        """The time between results in continuous time, and None in discrete time."""
        self.model = find_model(settings.model)
        if network.ensemble:
            check_no_node_is_special(settings, self.model)
        self.values = resolve_values(settings, self.model, network, self.clock)
        self.interventions = resolve_interventions(settings, network)
        self.laws = resolve_laws(settings, self.model, self.is_static)
        """By parameter, the waiting times that are not exponential. Their mean is 1 / rate."""
        self.model, self.values = with_arrivals(settings, self.model, self.values, network)
        self.laws_in_stages: dict[str, Law] = {}
        if needs_stages(settings, self.model, self.laws):
            self.laws, self.laws_in_stages = {}, self.laws
        oldest = max(self.steps, 1)
        self.ages = resolve_ages(settings, self.model, self.values, self.laws_in_stages, oldest)
        """Rates by time in a state, if any. `values` holds the last of each, or 1 / mean."""
        self.is_active = np.array(self.model.symbols) == self.model.active
        """[state]. In `staged` it holds for every age."""
        self.initial = initial_distribution(settings.initial, self.model, network)
        self.observations: list[Evidence] = resolve_observations(settings, self.model, network)
        self.set_by_r0 = self._solve_for_r0(given_network)
        """The numbers that `r0` stands for, which a problem derived from `settings` must keep."""
        self.values |= {name: ParameterValues(value) for name, value in self.set_by_r0.items()}

    def _solve_for_r0(self, network: Network) -> dict[str, float]:
        """It can take seconds, so a click that only changes evidence must not repeat it."""
        given = self.settings.model.values.items()
        wanted = {name: value.r0 for name, value in given if isinstance(value, ByR0)}
        if not wanted:
            return {}
        return _transmissions.get(
            network,
            self.settings.model_dump_json(include={"model", "steps", "continuous", "clock"}),
            lambda: {name: transmission_for(self, r0, name=name) for name, r0 in wanted.items()},
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of the marginals: [time, node, state]."""
        return self.steps + 1, len(self.network.nodes), len(self.model.states)

    @property
    def times(self) -> Ints | Floats:
        if self.time_step is None:
            return np.arange(self.steps + 1)
        # So that three steps of 0.1 can be looked up as 0.3.
        return np.array([float(f"{step * self.time_step:.12g}") for step in range(self.steps + 1)])

    @property
    def link_count(self) -> int:
        """Directed links, two for each pair of neighbours."""
        return len(self.network.adjacency.sender)

    @property
    def is_static(self) -> bool:
        """Whether the links and their rates are the same at every step."""
        return self.network.contact_steps is None and not self.rate_changes

    @property
    def rate_changes(self) -> int:
        """At most this many steps have other rates than the step before."""
        if self.network.contact_steps is not None:
            return self.steps
        return len(periods(self.interventions, self.steps)[0]) - 1 if self.interventions else 0

    @property
    def most_layers(self) -> int:
        """A bound on the layers of rates, found without making them."""
        regimes = int(periods(self.interventions, self.steps)[1].max()) + 1
        if self.network.contact_steps is not None:
            busy = len(np.unique(self.network.contact_steps))
            if layers := self.network.by_layer.values():
                recurs = any(layer.period for layer in layers)
                return 1 + min(self.steps, self.steps if recurs else busy + regimes)
            return 1 + min(self.steps, busy * (regimes if self.network.period else 1))
        return regimes

    def given(self, observations: list[Evidence]) -> "Problem":
        """A copy with other observations."""
        other = self._without("evidence", "evidence_log_scale", "ranges", "_in_stages")
        other.observations = observations
        return other

    def intervened(self, intervention: Intervention) -> "Problem":
        """A copy with one more intervention, which `settings` does not list."""
        other = self._without("dynamics", "spins", "_in_stages")
        other.interventions = [*self.interventions, intervention]
        return other

    def with_values(self, values: dict[str, float]) -> "Problem":
        """A copy with other numbers for these parameters, unchecked and not in `settings`.

        "transmission.home" names the transmission in that layer.
        """
        other = self._without("dynamics", "spins", "_in_stages")
        other.values = dict(self.values)
        for path, value in values.items():
            name, _, layer = path.partition(".")
            if layer:
                by_layer = other.values[name].in_layers(self.network) | {layer: value}
                other.values[name] = ParameterValues.of_layers(by_layer)
            else:
                other.values[name] = ParameterValues(value)
        return other

    def seeded(self, nodes: Ints) -> "Problem":
        """A copy in which these nodes start active too, though `settings` does not list them."""
        other = self._without("dynamics", "_in_stages")
        other.initial = self.initial.copy()
        other.initial[nodes] = np.array(self.model.symbols) == self.model.active
        return other

    @property
    def staged(self) -> "Problem":
        """The same process with its states split into stages, and so with no `ages`."""
        return self._in_stages if self.ages else self

    @property
    def first_stages(self) -> Ints:
        """[state]: the first of its states in `staged`."""
        return np.array([self.staged.model.symbols.index(state) for state in self.model.states])

    @cached_property
    def _in_stages(self) -> "Problem":
        assert self.ages
        staged, states = self._without("evidence", "ranges"), self.ages.states_of_stages
        staged.ages = None
        staged.model, staged.values = in_stages(self.model, self.values, self.ages, self.network)
        staged.is_active = self.is_active[states]
        staged.initial = self.initial[:, states] * (np.diff(states, prepend=-1) > 0)
        staged.observations = [
            replace(seen, weights=seen.weights[np.ix_(*[states] * seen.weights.ndim)])
            for seen in self.observations
        ]
        return staged

    def _without(self, *cached: str) -> "Problem":
        other = copy.copy(self)
        for name in cached:
            vars(other).pop(name, None)
        return other

    @cached_property
    def has_outside(self) -> bool:
        """Whether there can be sources after time 0."""
        return comes_from_outside(self.model, self.values, self.network)

    @cached_property
    def dynamics(self) -> Dynamics:
        """With `ages`, only `staged` has them, so that nothing can overlook the ages."""
        if self.ages:
            raise SpreadscopeError(
                "This calculation cannot take rates that depend on the time since infection; "
                "give numbers in place of by_age and of waits with a shape."
            )
        adds_up = self.model.kind == "influence"
        dynamics = make_dynamics(
            self.network,
            self.model,
            self.values,
            self.initial,
            self.steps,
            self.time_step is not None or adds_up,
            self.interventions,
        )
        return as_shares(dynamics, self.network) if adds_up else dynamics

    @property
    def fractions(self) -> Fractions:
        """For models of the kind "influence", whose `dynamics` hold shares in place of rates."""
        return make_fractions(self.network, self.model, self.values)

    @cached_property
    def spins(self) -> Spins:
        """For models of the kind "field"."""
        return make_spins(self.network, self.model, self.values, self.steps, self.interventions)

    @cached_property
    def thresholds(self) -> Ints:
        """[node]: the informers it takes. In `dynamics`, informing is an ordinary contact rule."""
        for rule in self.model.rules:
            if isinstance(rule, Threshold):
                return self.values[rule.threshold].on_nodes(self.network).astype(np.int64)
        return np.ones(len(self.network.nodes), dtype=np.int64)

    @cached_property
    def evidence(self) -> Floats:
        """[time, node, state]: the likelihood of what was observed, and 1 where nothing was.

        Each observation is scaled to a largest weight of 1; `evidence_log_scale` restores it.
        Those in `ranges` and `pair_observations` are not included.
        """
        return evidence_weights(self.observations, self.shape)

    @cached_property
    def ranges(self) -> list[Evidence]:
        """The observations made at an unknown time, which are no product over times."""
        return [seen for seen in self.observations if seen.is_averaged]

    @property
    def pair_observations(self) -> list[Evidence]:
        return [seen for seen in self.observations if seen.partner is not None]

    @cached_property
    def evidence_log_scale(self) -> float:
        return sum(observation.log_scale for observation in self.observations)
