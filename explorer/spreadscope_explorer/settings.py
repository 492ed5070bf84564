"""Everything that the user has chosen, as one immutable value that undo can return to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import spreadscope as ss
from spreadscope.methods.registry import METHODS
from spreadscope.models.rules import Model
from spreadscope.network.samples import SAMPLES
from spreadscope.parameters import Parameter
from spreadscope.schema.methods import OPTIONS, MethodOptions
from spreadscope.schema.parsing import parse
from spreadscope_explorer.ensemble_choice import Infinite
from spreadscope_explorer.evidence import Accuracy, Seen, Table
from spreadscope_explorer.interventions import Intervention, Interventions, Target, toggling
from spreadscope_explorer.model_choice import FIRST_SHARE, RANDOM_SEEDS, ModelChoice
from spreadscope_explorer.mystery import Mystery
from spreadscope_explorer.network_choice import NetworkChoice, Sampled

Mode = Literal["forecast", "infer", "what_if", "infinite"]

PANELS: dict[Mode, tuple[str, ...]] = {
    "forecast": ("scatter",),
    "infer": ("scatter", "suspects", "timeline", "rates", "memory"),
    "what_if": ("effect", "plan", "scatter"),
    "infinite": ("scatter",),
}

REFERENCE = "mc"
"""The method that every other is plotted against."""

_KARATE = Sampled("karate")
_FIRST_OPTIONS: dict[str, Mapping[str, float]] = {
    REFERENCE: {"runs": 40_000},
    "mpbp": {"tolerance": 1e-3},
    f"infinite {REFERENCE}": {"runs": 256},
    "infinite mpbp": {"tolerance": 1e-3},
}


@dataclass(frozen=True)
class Baseline:
    """The settings that What if compares with."""

    choice: ModelChoice
    seeds: tuple[str, ...]
    interventions: Interventions


@dataclass(frozen=True)
class Settings:
    mode: Mode = "forecast"
    network: NetworkChoice = _KARATE
    ensemble: Infinite = field(default_factory=Infinite)
    choice: ModelChoice = field(default_factory=ModelChoice)
    steps: int = SAMPLES["karate"].steps
    seeds: tuple[str, ...] = (SAMPLES["karate"].seed,)
    source_unknown: bool = False
    start_unknown: bool = False
    sources: float = 1.0
    """Expected, where the source is unknown."""
    observations: tuple[Seen, ...] = ()
    table: Table | None = None
    accuracy: Accuracy = field(default_factory=Accuracy)
    panel: str = "scatter"
    """What is shown at the upper right, which decides what else is computed."""
    interventions: Interventions = ()
    pinned: Baseline | None = None
    """Without one, the baseline is the same settings without interventions."""
    given_evidence: bool = True
    """Whether What if starts from all that Infer knows."""
    goal: str = "contain"
    budget: int = 3
    advise_at: float | None = None
    """The time for which a test is to be suggested, until the next observation."""
    mystery: Mystery | None = None
    accused: str | None = None
    revealed: bool = False
    methods: Mapping[Mode, str | None] = field(default_factory=dict)
    """By mode. None leaves the choice to the page."""
    compared: tuple[str, ...] = ()
    options: Mapping[str, Mapping[str, float]] = field(default_factory=lambda: _FIRST_OPTIONS)
    """By method, and apart for infinite networks, where a run is far more work."""
    swept: str | None = None
    """The parameter of the sweep, while there is one."""
    rare_events: bool = False
    run_number: int | None = None
    """Of the single run to play, while one is shown."""

    @property
    def model(self) -> Model:
        return self.choice.model

    @property
    def active_network(self) -> NetworkChoice | Infinite:
        return self.ensemble if self.mode == "infinite" else self.network

    @property
    def start_parameter(self) -> Parameter:
        return FIRST_SHARE if self.mode == "infinite" else RANDOM_SEEDS

    @property
    def has_rare_events(self) -> bool:
        return self.mode == "infinite" and self.model.kind == "field" and not self.choice.continuous

    @property
    def shows_rare_events(self) -> bool:
        return self.has_rare_events and self.rare_events

    @property
    def sweepable(self) -> dict[str, Parameter]:
        shown = map(self.choice.adjustable, self.model.parameters)
        return {
            parameter.name: parameter for parameter in (*filter(None, shown), self.start_parameter)
        }

    @property
    def sweep_parameter(self) -> Parameter | None:
        """A model without the chosen parameter has its first swept."""
        always = self.mode == "infinite" and not self.shows_rare_events
        if not always and (self.swept is None or self.mode != "forecast"):
            return None
        return self.sweepable.get(self.swept or "") or next(iter(self.sweepable.values()))

    @property
    def upper(self) -> str:
        """What stands at the upper right: the panel, or "theory" or "sweep" in its place."""
        if self.mode == "infinite":
            return "theory"
        return "sweep" if self.sweep_parameter else self.panel

    @property
    def fitted(self) -> tuple[Parameter, ...]:
        """The axes of the likelihood surface."""
        needed = [
            known for known in self.model.parameters if known.default is None and not known.whole
        ]
        first_and_last = needed[:1] + needed[1:][-1:]
        return tuple(filter(None, map(self.choice.adjustable, first_and_last)))

    @property
    def active_mystery(self) -> Mystery | None:
        return self.mystery if self.mode == "infer" else None

    @property
    def revealed_mystery(self) -> Mystery | None:
        return self.active_mystery if self.revealed else None

    @property
    def horizon(self) -> int:
        return self.active_mystery.steps if self.active_mystery else self.steps

    @property
    def tools(self) -> tuple[str, ...]:
        """What a click can do. The first is the mode's own."""
        if self.mode == "what_if":
            return "vaccinate", "isolate", "cut", "seed", "inspect"
        if self.active_mystery:
            return "observe", "accuse", "inspect"
        return (
            ("observe", "seed", "inspect")
            if self.mode == "infer"
            else ("seed", "observe", "inspect")
        )

    def allows(self, method: str) -> bool:
        """Infer offers only methods that would also take the first observation."""
        return self.mode != "infer" or METHODS[method].takes_observations

    @property
    def method(self) -> str | None:
        return self.methods.get(self.mode)

    @property
    def uses_evidence(self) -> bool:
        return self.mode == "infer" or (self.mode == "what_if" and self.given_evidence)

    @property
    def seeds_apply(self) -> bool:
        return not (self.uses_evidence and (self.source_unknown or self.mystery))

    @property
    def active_seeds(self) -> tuple[str, ...]:
        return self.seeds if self.seeds_apply and self.mode != "infinite" else ()

    @property
    def active_observations(self) -> tuple[Seen, ...]:
        return self.observations if self.uses_evidence else ()

    @property
    def active_rows(self) -> tuple[Mapping[str, Any], ...]:
        """Those of the table that are about one node."""
        rows = self.table.rows if self.table and self.uses_evidence else ()
        return tuple(row for row in rows if "node" in row)

    @property
    def active_interventions(self) -> Interventions:
        return tuple(one for one in self.interventions if one.acts and self.mode == "what_if")

    @property
    def baseline(self) -> "Settings":
        return replace(self, **vars(self.pinned or Baseline(self.choice, self.seeds, ())))

    @property
    def last_observed(self) -> float:
        times = [seen.until or seen.time for seen in self.active_observations]
        for row in self.table.rows if self.table and self.uses_evidence else ():
            when = row.get("time", row.get("infected"))
            times += when if isinstance(when, list | tuple) else [when]
        return max(times, default=0)

    def scenario(self, network: ss.Network) -> ss.Scenario:
        return ss.Scenario(network=network, **self.scenario_keys(network))

    def scenario_keys(self, network: ss.Network) -> dict[str, Any]:
        """All but the network and the method."""
        lists = {
            "observations": self.observation_keys() if self.uses_evidence else [],
            "interventions": [one.keys for one in self.active_interventions],
        }
        return {
            **self.choice.scenario_keys(),
            "steps": self.horizon,
            "initial": self._start(len(network.nodes)),
            **{key: members for key, members in lists.items() if members},
        }

    def observation_keys(self) -> list[dict[str, Any]]:
        model, accuracy, rows = self.model, self.accuracy, self.table.rows if self.table else ()
        return [
            *(accuracy.observation(seen, model) for seen in self.observations),
            *(accuracy.allowing_for_error(row, model) for row in rows),
        ]

    def _start(self, nodes: int) -> dict[str, Any]:
        if self.seeds_apply:
            start = self.choice.start_keys(self.start_parameter, self.mode == "infinite")
            return {"seeds": list(self.active_seeds), **start}
        chance = min((1 if self.mystery else self.sources) / nodes, 0.5)
        if self.mystery or not self.start_unknown:
            return {"probability": chance}
        return dict.fromkeys(("probability", "arrivals"), chance / (self.steps + 1))

    def given_options(self, method: str) -> Mapping[str, float]:
        return self.options.get(self._options_key(method), {})

    def with_option(self, method: str, option: str, value: float) -> "Settings":
        return self.with_options(method, {**self.given_options(method), option: value})

    def with_options(self, method: str, given: Mapping[str, float]) -> "Settings":
        return replace(self, options={**self.options, self._options_key(method): given})

    def _options_key(self, method: str) -> str:
        return f"infinite {method}" if self.mode == "infinite" else method

    def options_of(self, method: str) -> MethodOptions:
        given = {"name": method, **self.given_options(method)}
        options: MethodOptions = parse(OPTIONS[method], given, method)
        return options

    def in_mode(self, mode: Mode) -> "Settings":
        if mode == self.mode:
            return self
        return replace(self, mode=mode, panel=PANELS[mode][0])

    def on_network(self, network: NetworkChoice, seed: str, steps: int | None = None) -> "Settings":
        """Whatever names nodes stays behind with the old network."""
        return replace(
            self,
            network=network,
            seeds=(seed,),
            observations=(),
            table=None,
            interventions=tuple(one for one in self.interventions if one.kind == "scale"),
            pinned=None,
            choice=self.choice.without_nodes(),
            steps=steps or self.steps,
        )

    def toggling_seeds(self, nodes: Sequence[str]) -> "Settings":
        """They become seeds, or stop being so if all of them are."""
        if not self.seeds_apply:
            return replace(self, seeds=tuple(nodes), source_unknown=False)
        if (chosen := set(nodes)) <= set(self.seeds):
            return replace(self, seeds=tuple(seed for seed in self.seeds if seed not in chosen))
        return replace(self, seeds=tuple(dict.fromkeys([*self.seeds, *nodes])))

    def blank_intervention(self, kind: str) -> Intervention:
        """It starts after the evidence, so that it leaves what was inferred as it is."""
        return Intervention(kind, start=self.last_observed, amount=0.5 if kind == "scale" else 1.0)

    def toggling_targets(self, kind: str, targets: Iterable[Target]) -> "Settings":
        blank = self.blank_intervention(kind)
        return replace(self, interventions=toggling(self.interventions, blank, targets))

    def toggling_observation(self, seen: Seen) -> "Settings":
        """A new state for the same node and time replaces the old one."""
        others = tuple(old for old in self.observations if old[:2] != seen[:2])
        repeated = seen in self.active_observations
        observations = others if repeated else (*others, seen)
        return replace(self.in_mode("infer"), observations=observations, advise_at=None)
