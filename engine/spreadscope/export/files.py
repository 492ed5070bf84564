"""Write a file completely or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from spreadscope.errors import SpreadscopeError


def check_writable(path: Path) -> None:
    """For use before long work, whose result would otherwise be lost."""
    if path.is_dir():
        raise SpreadscopeError(f"{path} is a folder; name a file in it.")
    if path.exists() and not os.access(path, os.W_OK):
        raise SpreadscopeError(f"{path} is read-only; choose another name.")
    if _is_stream(path):
        return
    folder = path.resolve().parent
    if not folder.is_dir():
        raise SpreadscopeError(f"The folder of {path} does not exist; create it first.")
    if not os.access(folder, os.W_OK):
        raise SpreadscopeError(f"The folder of {path} is read-only; choose another.")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once the block has ended without an error."""
    try:
        with path.open("wb") if _is_stream(path) else _draft_of(path.resolve()) as stream:
            yield stream
    except OSError as error:
        raise SpreadscopeError(
            f"Cannot write {path}: {error.strerror or error}; free some space or choose another "
            "place."
        ) from None


def _is_stream(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _draft_of(path: Path) -> Iterator[BinaryIO]:
    draft = path.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("xb") as stream:
            if path.exists():
                shutil.copymode(path, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
