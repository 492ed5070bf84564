"""The networks that the user can choose, as values that undo can return to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

import spreadscope as ss
from spreadscope.network.forms import build_network
from spreadscope.network.generators import generate
from spreadscope.network.samples import load_sample
from spreadscope.schema.networks import NetworkForm
from spreadscope.schema.parsing import parse


@dataclass(frozen=True)
class Sampled:
    name: str

    def build(self) -> ss.Network:
        return load_sample(self.name)


@dataclass(frozen=True)
class Generated:
    name: str
    values: Mapping[str, float]
    seed: int = 0

    def build(self) -> ss.Network:
        return generate(self.name, self.seed, **self.values)


@dataclass(frozen=True)
class Uploaded:
    name: str
    content: bytes = field(compare=False, repr=False)
    options: Mapping[str, Any]
    network: ss.Network

    def build(self) -> ss.Network:
        return self.network

    @property
    def hub(self) -> str:
        """A first seed from which something will spread."""
        ends = self.network.ends[:, 0] if self.network.directed else self.network.ends.ravel()
        return self.network.nodes[int(np.bincount(ends, minlength=1).argmax())]


NetworkChoice = Sampled | Generated | Uploaded


@dataclass(frozen=True)
class Infinite:
    kind: str = "regular"
    value: float = 3
    """The degree, the mean degree or the exponent."""

    @lru_cache(maxsize=8)  # noqa: B019
    def build(self) -> ss.Network:
        weights = np.arange(2.0, 21) ** -np.clip(self.value, -20, 20)
        keys: dict[str, dict[str, Any]] = {
            "regular": {"degree": self.value},
            "poisson": {"mean_degree": self.value},
            "degrees": {
                "probabilities": dict(enumerate((weights / weights.sum()).tolist(), start=2))
            },
        }
        return build_network(
            parse(NetworkForm, {"ensemble": self.kind, **keys[self.kind]}, "network")
        )
