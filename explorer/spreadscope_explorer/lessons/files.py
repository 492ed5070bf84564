"""Find and read lesson files. They are read anew each time, so that a teacher's edits show."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

import spreadscope as ss
from spreadscope.resources import data_folder
from spreadscope.safe_json import decode_json
from spreadscope.schema.base import Part
from spreadscope.schema.parsing import parse

Changes = dict[str, Any] | str
"""Scenario keys, or the name of a saved scenario beside the lesson."""


class Step(Part):
    title: str
    text: str
    task: str = ""
    explanation: str = ""
    equation: str = ""
    citation: str = ""
    controls: list[str] = Field(default_factory=list)
    scenario: Changes = Field(default_factory=dict)
    done: Changes | None = None
    """What the task changes."""


class _Contents(Part):
    title: str
    summary: str = ""
    scenario: Changes = Field(default_factory=dict)
    steps: Annotated[list[Step], Field(min_length=1)]


@dataclass(frozen=True)
class Lesson:
    path: Path
    title: str
    summary: str
    steps: tuple[Step, ...]
    base: Changes

    @property
    def name(self) -> str:
        return _name_of(self.path)

    def scenario_keys(self, number: int, done: bool = False) -> dict[str, Any]:
        step, keys = self.steps[number], self._loaded(self.base)
        for changes in (step.scenario, *([step.done] if done and step.done else [])):
            keys = _merged(keys, changes) if isinstance(changes, dict) else self._loaded(changes)
        return keys

    def _loaded(self, changes: Changes) -> dict[str, Any]:
        if isinstance(changes, dict):
            return changes
        try:
            keys = decode_json((self.path.parent / changes).read_bytes())
        except OSError as error:
            raise ss.SpreadscopeError(
                f"{self.path.name} names {changes}, which cannot be opened ({error.strerror}); "
                "put it beside the lesson."
            ) from None
        if not isinstance(keys, dict):
            raise ss.SpreadscopeError(f"{changes} is not a scenario; make it with Save.")
        return keys


def lesson_files() -> dict[str, Path]:
    """By name, in order. A teacher's own follow those of Spreadscope."""
    own = os.environ.get("SPREADSCOPE_LESSONS")
    folders = [_shipped(), *([Path(own)] if own else [])]
    return {_name_of(path): path for folder in folders for path in sorted(folder.glob("*.toml"))}


def _shipped() -> Path:
    return data_folder("assets") / "lessons"


def _name_of(path: Path) -> str:
    """Links leave out the numbers of the shipped lessons, so that those can be put in any order."""
    return re.sub(r"^\d+-", "", path.stem) if path.parent == _shipped() else path.stem


def read_lesson(path: Path) -> Lesson:
    try:
        contents = parse(_Contents, tomllib.loads(path.read_text(encoding="utf-8-sig")), "lesson")
    except UnicodeDecodeError:
        raise ss.SpreadscopeError(
            f"{path.name} is in another encoding; save it as UTF-8."
        ) from None
    except (ValueError, OSError) as error:
        raise ss.SpreadscopeError(f"{path.name}: {error}") from None
    return Lesson(path, contents.title, contents.summary, tuple(contents.steps), contents.scenario)


def _merged(keys: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Keys replace whole keys, but `view` and a `model` without a name change only their own."""
    merged = {**keys, **changes}
    for key in ("view", "model"):
        if isinstance(part := changes.get(key), dict) and "name" not in part:
            merged[key] = {**keys.get(key, {}), **part}
    return merged
