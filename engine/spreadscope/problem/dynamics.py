"""Rules, parameters, weights, direction, contact times and interventions, as plain arrays."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spreadscope.arrays import Floats, Ints
from spreadscope.errors import SpreadscopeError, quoted
from spreadscope.models.rules import Contact, Model, Spontaneous
from spreadscope.network.network import Network
from spreadscope.parameters import Parameter
from spreadscope.problem.external_infection import ARRIVALS
from spreadscope.problem.interventions import Intervention
from spreadscope.problem.layers import Layer, over_layers
from spreadscope.problem.model import state_number
from spreadscope.problem.susceptibility import apply_susceptibility, susceptibility_by_link
from spreadscope.problem.values import ParameterValues, spread
from spreadscope.schema.scenario import Initial

_PROBABILITY = Parameter("probability", "", "", suggested=0.0)


class Dynamics(NamedTuple):
    """A node in state s tries contact rules `first_rule[s]` up to `first_rule[s + 1]` in turn.

    A rule fires if any neighbour in its state `by` passes a signal, each independently with the
    link's rate. The first rule that fires sends the node to its `target`. If none fires, the
    node moves by its row of `spontaneous`. Rules whose rate is zero everywhere are left out.

    In continuous time the numbers are rates, and the rows of `spontaneous` sum to 0.
    """

    initial: Floats
    """[node, state]"""
    spontaneous: Floats
    """[node, state, next state], with rows that sum to 1."""
    first_rule: Ints
    """[state + 1]"""
    target: Ints
    """[rule]"""
    by: Ints
    """[rule]"""
    rate: Floats
    """[layer, link, rule]. A static network has one layer for each period of interventions."""
    layer: Ints
    """[step]: the layer of rates that acts on the move from that step to the next."""


def make_dynamics(
    network: Network,
    model: Model,
    values: dict[str, ParameterValues],
    initial: Floats,
    steps: int,
    continuous: bool,
    interventions: Sequence[Intervention],
) -> Dynamics:
    rules = [rule for rule in model.contacts if values[rule.parameter].on_links(network).any()]

    def rate_in(layer: Layer) -> tuple[Floats, Ints]:
        weights, table = link_weights(layer.network, steps)
        rate = np.zeros((*weights.shape, len(rules)))
        for number, rule in enumerate(rules):
            per_contact = layer.on_links(values[rule.parameter])
            rate[..., number] = weighted(per_contact, weights, layer.network, continuous)
        return rate, table

    transmitting = [transmits(model, rule) for rule in rules]
    rate, layer = over_layers(network, rate_in, interventions, transmitting, not continuous)
    susceptibility = susceptibility_by_link(network, model, values)
    apply_susceptibility(rate, susceptibility, transmitting, continuous)

    def numbers(states: list[str]) -> Ints:
        return np.array([model.symbols.index(state) for state in states], dtype=np.int64)

    sources = numbers([rule.source for rule in rules])
    return Dynamics(
        # A kernel would be compiled once more for another layout.
        initial=np.ascontiguousarray(initial),
        spontaneous=spontaneous_moves(network, model, values, continuous),
        first_rule=np.searchsorted(sources, np.arange(len(model.states) + 1)).astype(np.int64),
        target=numbers([rule.target for rule in rules]),
        by=numbers([rule.by for rule in rules]),
        rate=rate,
        layer=layer,
    )


def transmits(model: Model, rule: Contact) -> bool:
    """Whether the rule passes the contagion on, as infection does and stifling does not."""
    infections = [r for r in model.contacts if r.source == model.symbols[0] and r.may_transmit]
    return rule.may_transmit and rule.target in {model.active, *(r.target for r in infections)}


def link_weights(network: Network, steps: int) -> tuple[Floats, Ints]:
    """Weights [layer, link], and each step's layer. Steps without contacts share an empty one."""
    if network.layers:
        summed, layer = over_layers(network, partial(weights_in, steps), [])
        return summed[..., 0], layer
    layer = np.zeros(steps, dtype=np.int64)
    if network.contact_steps is None and not network.directed and (network.weights == 1).all():
        return np.ones((1, len(network.adjacency.sender))), layer
    links, amounts = network.row_links, network.weights
    row_layers = np.zeros(len(links), dtype=np.int64)
    if network.contact_steps is not None:
        in_time = network.contact_steps < steps
        links, amounts = links[in_time], amounts[in_time]
        busy_steps = np.unique(network.contact_steps[in_time])
        layer[busy_steps] = np.arange(1, len(busy_steps) + 1)
        row_layers = layer[network.contact_steps[in_time]]
        layer = layer[network.recorded_steps(np.arange(steps))]
    weights = np.zeros((layer.max(initial=0) + 1, len(network.adjacency.sender)))
    weights[row_layers, links] = amounts
    if not network.directed:
        weights[row_layers, network.adjacency.reverse[links]] = amounts
    return weights, layer


def weights_in(steps: int, layer: Layer) -> tuple[Floats, Ints]:
    """`link_weights` as `over_layers` takes them."""
    weights, table = link_weights(layer.network, steps)
    return weights[..., None], table


def weighted(per_contact: Floats, weights: Floats, network: Network, continuous: bool) -> Floats:
    """λw, or where weights count contacts, 1 − (1 − λ)^w without losing digits at small λ."""
    rate = per_contact * weights
    if continuous or network.weight_use == "probability":
        return rate
    several = (weights != 0) & (weights != 1)
    if not several.any():
        return rate
    chance = np.broadcast_to(per_contact, weights.shape)[several]
    with np.errstate(divide="ignore", over="ignore"):
        rate[several] = -np.expm1(weights[several] * np.log1p(-chance))
    return rate


def spontaneous_moves(
    network: Network, model: Model, values: dict[str, ParameterValues], continuous: bool
) -> Floats:
    states = len(model.states)
    moves = np.zeros((len(network.nodes), states, states))
    for rule in model.rules:
        if isinstance(rule, Spontaneous):
            source, target = model.symbols.index(rule.source), model.symbols.index(rule.target)
            chance = values[rule.parameter].on_nodes(network)
            if rule.parameter == ARRIVALS and not continuous:
                # The last rule, and independent of the others instead of an alternative to them.
                moves[:, source] *= 1 - chance[:, None]
            moves[:, source, target] += chance
    for state in range(states):
        leaving = sum(moves[:, state].T)
        moves[:, state, state] = -leaving if continuous else np.maximum(1 - leaving, 0)
    return moves


def initial_distribution(initial: Initial, model: Model, network: Network) -> Floats:
    """[node, state] at time 0."""
    active = model.symbols.index(model.active)
    chance = spread(initial.probability, _PROBABILITY, network, "initial.probability")
    distribution = np.zeros((len(network.nodes), len(model.states)))
    distribution[:, active] = chance.on_nodes(network)
    distribution[:, 0] += 1 - distribution[:, active]

    pinned = {network.number_of(seed, "initial.seeds"): active for seed in initial.seeds}
    for label, symbol in initial.states.items():
        state = state_number(model, symbol, f"initial.states of node {quoted(label)}")
        if pinned.setdefault(network.number_of(label, "initial.states"), state) != state:
            raise SpreadscopeError(
                f"Node {quoted(label)} is a seed, but initial.states starts it in {symbol}; "
                "keep one of the two."
            )
    distribution[list(pinned)] = np.eye(len(model.states))[list(pinned.values())]
    return distribution
