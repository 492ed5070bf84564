"""Build the network that a scenario describes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spreadscope.clock import Clock
from spreadscope.errors import SpreadscopeError, quoted
from spreadscope.network.convert import from_labels
from spreadscope.network.ensemble import TYPICAL, Ensemble, poisson_degrees
from spreadscope.network.generators import generate
from spreadscope.network.layers import combine_layers, with_group_layer, with_layers
from spreadscope.network.network import Network, make_network
from spreadscope.network.reading import apply_node_table, make_reader, read_file, read_with
from spreadscope.network.samples import load_sample
from spreadscope.network.timing import clock_from
from spreadscope.schema.networks import (
    ContactsForm,
    DegreesForm,
    EdgesForm,
    EnsembleForm,
    FileForm,
    GeneratorForm,
    GroupsForm,
    LayersForm,
    LinkedForm,
    MembersForm,
    NetworkForm,
    PoissonForm,
    RegularForm,
    RowsForm,
    SampleForm,
)
from spreadscope.schema.times import ClockForm


def build_network(form: NetworkForm, clock: ClockForm | None = None) -> Network:
    """A file's contacts are put into the steps of `clock`, unless its own options say otherwise."""
    if isinstance(form, EnsembleForm):
        return replace(make_network([TYPICAL], []), ensemble=_ensemble(form))
    network = _layered(form, clock) if isinstance(form, LayersForm) else _linked(form, clock)
    if isinstance(form, RowsForm | LayersForm) and form.clock:
        network = replace(network, clock=clock_from(form.clock, network.clock, "network.clock"))
    if not isinstance(form, LayersForm):
        network = apply_node_table(network, form.node_table)
    return network.repeating(form.repeat)


def _layered(form: LayersForm, clock: ClockForm | None) -> Network:
    """Groups come last, since they need all the nodes and what is known of them."""
    forms = {
        name: layer
        for name, layer in form.layers.items()
        if not isinstance(layer, MembersForm) and not _is_empty(layer)
    }
    linked = _on_one_clock(forms, form.clock or clock)
    network = combine_layers(linked, form.nodes)
    groups = {name: layer for name, layer in form.layers.items() if isinstance(layer, MembersForm)}
    for table in (form.node_table, *(layer.node_table for layer in groups.values())):
        network = apply_node_table(network, table)
    if not network.nodes:
        raise SpreadscopeError("The network has no nodes; give it a node_table, or nodes.")
    for name, layer in form.layers.items():
        if isinstance(layer, MembersForm):
            column = layer.groups if isinstance(layer, GroupsForm) else None
            network = with_group_layer(network, name, column, layer.where)
        elif name not in linked:
            empty = _linked(layer.model_copy(update={"nodes": list(network.nodes)}), None)
            network = with_layers(network, {**network.by_layer, name: empty})
    order = (
        inner
        for name in form.layers
        for inner in (linked[name].layers if name in linked else ()) or [name]
    )
    return replace(network, by_layer={name: network.by_layer[name] for name in order})


def _on_one_clock(forms: Mapping[str, LinkedForm], clock: ClockForm | None) -> dict[str, Network]:
    """Files that chose steps of their own are read again, with the longest and the first start."""
    networks = {name: build_network(form, clock) for name, form in forms.items()}
    clocks = {network.clock for network in networks.values() if network.clock}
    if len(clocks) < 2:
        return networks
    starts = [own.start for own in clocks if own.start is not None]
    shared = Clock(min(starts, default=None), max(own.step_seconds for own in clocks))
    return {
        name: build_network(form, ClockForm(**shared.keys))
        if isinstance(form, FileForm) and networks[name].clock not in (None, shared)
        else networks[name]
        for name, form in forms.items()
    }


def _is_empty(form: LinkedForm) -> bool:
    return isinstance(form, EdgesForm | ContactsForm) and not (form.nodes or _rows(form)[0])


def _rows(form: EdgesForm | ContactsForm) -> tuple[list[tuple[Any, ...]], list[int] | None]:
    if isinstance(form, ContactsForm):
        return [row[1:] for row in form.contacts], [row[0] for row in form.contacts]
    return form.edges, None


def _linked(form: LinkedForm, clock: ClockForm | None) -> Network:
    if isinstance(form, SampleForm):
        return load_sample(form.sample)
    if isinstance(form, FileForm):
        options = form.model_dump(exclude={"file", "node_table", "repeat"}, exclude_unset=True)
        reader = make_reader(form.file, options)
        reader.clock = clock
        return read_with(read_file(reader), reader)
    if isinstance(form, GeneratorForm):
        return generate(form.generator, form.seed, **(form.model_extra or {}))

    rows, steps = _rows(form)
    weighted = any(len(row) > 2 for row in rows)
    layers = [row[3] for row in rows if len(row) == 4]
    if 0 < len(layers) < len(rows):
        start, end = next(map(quoted, row[:2]) for row in rows if len(row) < 4)
        raise SpreadscopeError(
            f"The link from {start} to {end} has no layer, though others do; "
            "end every row with a weight and a layer."
        )
    return from_labels(
        (row[:2] for row in rows),
        [row[2] if len(row) > 2 else 1.0 for row in rows] if weighted else None,
        nodes=form.nodes,
        layers=layers,
        contact_steps=steps,
        directed=form.directed,
        weight_use=form.weights,
    )


def _ensemble(form: EnsembleForm) -> Ensemble:
    if isinstance(form, RegularForm):
        chances, words = {form.degree: 1.0}, f"of degree {form.degree:,}"
    elif isinstance(form, PoissonForm):
        chances = poisson_degrees(form.mean_degree)
        words = f"with Poisson degrees of mean {form.mean_degree:g}"
    else:
        assert isinstance(form, DegreesForm)
        chances = {int(degree): chance for degree, chance in form.probabilities.items() if chance}
        words = f"with degrees from {min(chances):,} to {max(chances):,}"
    probabilities = np.array([chances[degree] for degree in sorted(chances)])
    return Ensemble(
        degrees=np.array(sorted(chances), dtype=np.int64),
        probabilities=probabilities / probabilities.sum(),
        sample_nodes=form.sample_nodes,
        sample_networks=form.sample_networks,
        population=form.population,
        seed=form.seed,
        summary=f"infinitely many nodes {words}",
        keys=form.model_dump(mode="json", exclude_unset=True),
    )
