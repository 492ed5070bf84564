"""Build the network that a scenario describes."""

from spreadscope.network.convert import from_labels
from spreadscope.network.generators import generate
from spreadscope.network.network import Network
from spreadscope.network.reading import read_network
from spreadscope.network.samples import load_sample
from spreadscope.schema.networks import (
    ContactsForm,
    FileForm,
    GeneratorForm,
    NetworkForm,
    SampleForm,
)


def build_network(form: NetworkForm) -> Network:
    if isinstance(form, SampleForm):
        return load_sample(form.sample)
    if isinstance(form, FileForm):
        return read_network(form.file, **form.model_dump(exclude={"file"}, exclude_unset=True))
    if isinstance(form, GeneratorForm):
        return generate(form.generator, form.seed, **(form.model_extra or {}))

    if isinstance(form, ContactsForm):
        rows, steps = [row[1:] for row in form.contacts], [row[0] for row in form.contacts]
    else:
        rows, steps = form.edges, None
    weighted = any(len(row) == 3 for row in rows)
    return from_labels(
        (row[:2] for row in rows),
        [row[2] if len(row) == 3 else 1.0 for row in rows] if weighted else None,
        nodes=form.nodes,
        contact_steps=steps,
        directed=form.directed,
        weight_use=form.weights,
    )
