"""Find and read lesson files. They are read anew each time, so that a teacher's edits show."""

import os
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Annotated

from pydantic import Field

import spreadscope as ss
from spreadscope.resources import data_folder
from spreadscope.schema.base import Part
from spreadscope.schema.parsing import parse
from spreadscope_explorer.state.lesson import Changes, Lesson, Step


class _Contents(Part):
    title: str
    summary: str = ""
    scenario: Changes = Field(default_factory=dict)
    steps: Annotated[list[Step], Field(min_length=1)]


def lesson_files() -> dict[str, Path]:
    """By name, in order. A teacher's own follow those of Spreadscope."""
    own = os.environ.get("SPREADSCOPE_LESSONS")
    folders = [_shipped(), *([Path(own)] if own else [])]
    return {_name_of(path): path for folder in folders for path in sorted(folder.glob("*.toml"))}


@cache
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
    return Lesson(
        _name_of(path),
        path,
        contents.title,
        contents.summary,
        tuple(contents.steps),
        contents.scenario,
    )
