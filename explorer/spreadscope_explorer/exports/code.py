"""The Python lines that compute the view again.

A user's text enters them only through `_literal` or `!r`, and never a comment.
"""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import indent
from typing import Any

from spreadscope.export.contents import Checkpoint
from spreadscope.network.convert import to_rows
from spreadscope.parameters import Parameter
from spreadscope_explorer.exports.code_endings import ending
from spreadscope_explorer.exports.shown import answer_of, method_keys, shown_network_keys
from spreadscope_explorer.settings import Settings
from spreadscope_explorer.store import Store
from spreadscope_explorer.what_if import with_chosen

_WIDTH = 96
_MOST_INLINE_ROWS = 5_000
_PLACEHOLDER = 0.123456789012345


class _Source(str):
    """Code, to be written as it is."""

    def __repr__(self) -> str:
        return str(self)


def python_lines(store: Store, checkpoint: Checkpoint) -> bytes:
    checkpoint(0)
    body = "\n\n".join([*_setting_up(store), *ending(store)])
    imports = {
        "Path": "from pathlib import Path\n",
        "plt": "import matplotlib.pyplot as plt",
        "np": "import numpy as np",
        "pd": "import pandas as pd",
    }
    used = compile(body, "view", "exec").co_names
    lines = [line for name, line in imports.items() if name in used]
    return "\n".join([*lines, "import spreadscope as ss", "", body, ""]).encode()


def _setting_up(store: Store) -> Iterator[str]:
    answer, settings = answer_of(store), store.settings
    yield _network(store)
    keys = answer.problem.settings.as_given()
    yield _call("scenario = ss.Scenario", {"network": _Source("network"), **keys})
    yield (
        _assignment("methods", [method_keys(store, name) for name in answer.results])
        + '\nresults = {method["name"]: ss.solve(scenario.replace(method=method)) '
        "for method in methods}\n"
        f"result = results[{answer.main!r}]"
    )
    if parameter := settings.sweep_parameter:
        call = _call("return scenario.replace", _swept_keys(store, parameter))
        yield f"\ndef scenario_at(value):\n{indent(call, '    ')}\n"
    if settings.mode == "what_if":
        before = {**_changes(store, settings.baseline), "method": _Source("methods[0]")}
        yield _call("unchanged = scenario.replace", before) + "\nbaseline = ss.solve(unchanged)"
        if settings.panel == "plan":
            yield _call("unplanned = scenario.replace", _changes(store, with_chosen(settings, ())))


def _changes(store: Store, other: Settings) -> dict[str, Any]:
    """The keys in which other settings differ from the page's."""
    network = answer_of(store).network
    empty: dict[str, Any] = {"observations": [], "interventions": []}
    now, then = (empty | one.scenario_keys(network) for one in (store.settings, other))
    return {key: value for key, value in then.items() if value != now[key]}


def _network(store: Store) -> str:
    keys, network = shown_network_keys(store), answer_of(store).network
    if keys and "file" in keys:
        options = "".join(f", {key}={value!r}" for key, value in keys.items() if key != "file")
        return (
            "# Run this in the folder of the file that you uploaded.\n"
            f"network = ss.read_network({keys['file']!r}{options})"
        )
    if keys or len(network.ends) + len(network.nodes) <= _MOST_INLINE_ROWS:
        return _assignment("network", keys or to_rows(network))
    return (
        "# This file comes from the page's Save button.\n"
        'network = ss.Scenario.from_json(Path("scenario.json").read_bytes()).network'
    )


def _swept_keys(store: Store, parameter: Parameter) -> dict[str, Any]:
    """The keys that the parameter's slider moves, with the name `value` where it acts."""
    settings = store.settings
    moved = replace(settings, choice=settings.choice.with_values({parameter.name: _PLACEHOLDER}))

    def named(part: Any) -> Any:
        if isinstance(part, dict):
            return {key: named(inner) for key, inner in part.items()}
        if isinstance(part, list | tuple):
            return [named(inner) for inner in part]
        return _Source("value") if part == _PLACEHOLDER else part

    return {key: named(part) for key, part in _changes(store, moved).items()}


def _assignment(name: str, value: Any) -> str:
    return f"{name} = {_literal(value, len(name) + 3, '')}"


def _call(function: str, keys: dict[str, Any]) -> str:
    lines = (f"    {key}={_literal(value, len(key) + 5, '    ')},\n" for key, value in keys.items())
    return f"{function}(\n{''.join(lines)})" if keys else f"{function}()"


def _literal(value: Any, column: int, margin: str) -> str:
    """On one line where it fits, and otherwise with its members indented."""
    if column + len(text := repr(value)) < _WIDTH or not isinstance(value, dict | list):
        return text
    inner = f"{margin}    "
    if isinstance(value, dict):
        members = [
            f"{key!r}: {_literal(part, len(inner) + len(repr(key)) + 2, inner)},"
            for key, part in value.items()
        ]
    else:
        members = [f"{_literal(part, len(inner), inner)}," for part in value]
    lines = members[:1]
    for member in members[1:]:
        joins = isinstance(value, list) and len(f"{inner}{lines[-1]} {member}") <= _WIDTH
        lines[-1:] = [f"{lines[-1]} {member}"] if joins else [lines[-1], member]
    opening, closing = "{}" if isinstance(value, dict) else "[]"
    return "\n".join([opening, *(inner + line for line in lines), margin + closing])
