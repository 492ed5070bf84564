"""A model's parameters, checked and spread over the nodes and links of a network."""

from dataclasses import dataclass

import numpy as np

from spreadscope.arrays import Floats
from spreadscope.errors import SpreadscopeError, choices, quoted
from spreadscope.models.catalogue import MODELS
from spreadscope.models.rules import Model
from spreadscope.network.adjacency import link_numbers
from spreadscope.network.network import Network
from spreadscope.parameters import Parameter
from spreadscope.schema.scenario import ModelForm, Uneven, Value


@dataclass(frozen=True)
class Spread:
    """One parameter's value, with its exceptions by node number and by link number."""

    default: float
    nodes: dict[int, float]
    links: dict[int, float]

    def on_nodes(self, network: Network) -> Floats:
        values = np.full(len(network.nodes), self.default, dtype=np.float64)
        values[list(self.nodes)] = list(self.nodes.values())
        return values

    def on_links(self, network: Network) -> Floats:
        """A node's value holds on the links that it sends along."""
        values = self.on_nodes(network)[network.adjacency.sender]
        values[list(self.links)] = list(self.links.values())
        return values


def resolve_model(form: ModelForm, network: Network) -> tuple[Model, dict[str, Spread]]:
    if form.name not in MODELS:
        raise SpreadscopeError(
            f"model.name is {quoted(form.name)}, which is not a model; "
            f"{choices(form.name, list(MODELS))}"
        )
    model = MODELS[form.name]
    names = [parameter.name for parameter in model.parameters]
    for name in form.values:
        if name not in names:
            raise SpreadscopeError(
                f"The {model.name} model has no parameter {quoted(name)}; {choices(name, names)}"
            )
    _check_weights_count_contacts(network)

    on_links = {rule.parameter for rule in model.contacts}
    values = {}
    for parameter in model.parameters:
        field = f"model.{parameter.name}"
        value = form.values.get(parameter.name, parameter.default)
        if value is None:
            raise SpreadscopeError(f"{field} is missing; the {model.name} model needs it.")
        values[parameter.name] = spread(
            value, parameter, network, field, on_links=parameter.name in on_links
        )
    return model, values


def spread(
    value: Value, parameter: Parameter, network: Network, field: str, *, on_links: bool = False
) -> Spread:
    if not isinstance(value, Uneven):
        return Spread(parameter.checked(value, field), {}, {})
    if value.edges and not on_links:
        raise SpreadscopeError(f"{field} belongs to nodes, not links; use nodes in place of edges.")
    nodes = {
        network.number_of(label, f"{field}.nodes"): parameter.checked(
            number, f"{field} of node {quoted(label)}"
        )
        for label, number in value.nodes.items()
    }
    links = _link_exceptions(value, parameter, network, field) if value.edges else {}
    return Spread(parameter.checked(value.default, f"{field}.default"), nodes, links)


def _link_exceptions(
    value: Uneven, parameter: Parameter, network: Network, field: str
) -> dict[int, float]:
    ends = np.array(
        [[network.number_of(label, f"{field}.edges") for label in edge[:2]] for edge in value.edges]
    )
    links = link_numbers(network.adjacency, ends[:, 0], ends[:, 1])
    present = np.isin(links, network.row_links) if network.directed else links >= 0
    exceptions = {}
    for (start, end, number), link, exists in zip(value.edges, links, present, strict=True):
        name = f"from {quoted(start)} to {quoted(end)}"
        if not exists:
            raise SpreadscopeError(
                f"{field}.edges names a link {name}, which is not in the network; "
                "add the link or remove the value."
            )
        exceptions[int(link)] = parameter.checked(number, f"{field} {name}")
    return exceptions


def _check_weights_count_contacts(network: Network) -> None:
    if (network.weights < 0).any():
        row = int(network.weights.argmin())
        start, end = (quoted(network.nodes[node]) for node in network.ends[row])
        raise SpreadscopeError(
            f"The link from {start} to {end} has weight {network.weights[row]:g}, but a weight "
            "counts contacts and cannot be negative; correct it, or ignore the weights."
        )


def state_number(model: Model, state: str, field: str) -> int:
    if state not in model.states:
        raise SpreadscopeError(
            f"{field} is {quoted(state)}, which is not a state of the {model.name} model; "
            f"{choices(state, model.symbols)}"
        )
    return model.symbols.index(state)
