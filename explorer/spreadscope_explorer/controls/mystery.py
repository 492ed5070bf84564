"""Start, play and end a mystery outbreak."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spreadscope.errors import counted
from spreadscope.parameters import Parameter
from spreadscope_explorer.controls.evidence import accuracy_slider, advice_button
from spreadscope_explorer.controls.form import Control, button, row, slider, text
from spreadscope_explorer.mystery import Mystery, make_mystery
from spreadscope_explorer.store import Store

_SHARE = Parameter(
    "share", "Share to test", "Of all nodes, at the time shown.", 0.2, slider=(0.01, 1)
)


def start_button(store: Store, label: str = "Mystery outbreak") -> Control:
    settings = store.settings
    possible = settings.model.kind != "threshold" and not settings.choice.continuous
    help = "Hide a simulated outbreak, and find its source by testing nodes."
    if not possible:
        help = "A mystery needs discrete time, and a model that BP or MPBP can take."
    return button(label, partial(_start, store), help, enabled=possible)


def mystery_controls(store: Store, mystery: Mystery) -> Iterator[Control]:
    settings = store.settings
    yield text("mystery", "Mystery outbreak", look="title")
    if settings.revealed:
        yield from _verdict(store, mystery)
    else:
        story = (
            f"One node started an outbreak {counted(mystery.steps, 'step')} ago. "
            "Click nodes to test them, then accuse one and reveal the truth."
        )
        yield text("story", story)
        yield accuracy_slider(store)
        yield slider(
            _SHARE, store.test_share, lambda share: store.set(test_share=min(max(share, 0), 1))
        )
        at_random = button(
            "Test at random", partial(_test_some, store, mystery), "Test that share."
        )
        yield row("tests", at_random, advice_button(store))
        accused = settings.accused
        yield button(
            "Reveal the truth" if accused is None else f"Reveal: was it {accused[:16]}?",
            partial(_reveal, store),
            "Show what really happened.",
        )
    leave = button("Leave", partial(_leave, store), "Keep the tests, and go back to the settings.")
    yield row("next", start_button(store, "New mystery"), leave)


def _start(store: Store) -> None:
    settings = store.settings

    def simulate() -> Mystery:
        keys, number = settings.choice.scenario_keys(), secrets.randbits(32)
        return make_mystery(settings.network.build(), keys, settings.steps, number)

    def begin(mystery: Mystery) -> None:
        fresh: dict[str, Any] = {
            "observations": (),
            "table": None,
            "accused": None,
            "advise_at": None,
        }
        store.apply(replace(settings, mystery=mystery, revealed=False, panel="suspects", **fresh))
        store.set(tool="observe", colouring="source", chart="curves", inspected=None)
        store.step = mystery.steps

    store.in_background(simulate, begin)


def _test_some(store: Store, mystery: Mystery) -> None:
    settings, nodes, step = store.settings, mystery.network.nodes, min(store.step, mystery.steps)
    tested = {seen.node for seen in settings.observations if seen.time == step}
    order = np.random.default_rng([mystery.number, step]).permutation(len(nodes))
    untested = [nodes[node] for node in order if nodes[node] not in tested]
    chosen = untested[: max(1, round(store.test_share * len(nodes)))]
    results = [mystery.test(node, step, settings.accuracy) for node in chosen]
    store.change(observations=(*settings.observations, *results), advise_at=None)


def _reveal(store: Store) -> None:
    store.change(revealed=True, advise_at=None)
    store.set(colouring="truth", chart="times", tool="inspect")
    store.param.trigger("play")


def _leave(store: Store) -> None:
    store.change(mystery=None, source_unknown=True, steps=store.settings.horizon)


def _verdict(store: Store, mystery: Mystery) -> Iterator[Control]:
    settings, source, answer = store.settings, mystery.source, store.answer
    opening = {None: "", source: "Right! "}.get(settings.accused, f"Not {settings.accused}. ")
    yield text("verdict", f"{opening}It was {source}.", look="verdict")
    if answer and (chances := answer.sources) is not None:
        chance = chances[mystery.network.index[source]]
        yield text(
            "score",
            f"After {counted(len(settings.observations), 'test')} the posterior gave it "
            f"{chance:.0%}, in place {1 + int((chances > chance).sum())}.",
        )
