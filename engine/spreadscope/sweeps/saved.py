"""Finished points, kept beside the output until the sweep has ended."""

from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from spreadscope.errors import SpreadscopeError
from spreadscope.export.files import replacing
from spreadscope.sweeps.grid import Point
from spreadscope.sweeps.workers import Outcome

_FINGERPRINT = "[0-9a-f]" * 32


class SavedPoints:
    """A file is named by all that decides its numbers, so a changed point is never reused."""

    def __init__(self, out: Path | None) -> None:
        self._folder = out and out.with_name(f"{out.name}.points")

    def load(self, point: Point) -> Outcome | None:
        """None also for a damaged file, whose point is then solved again."""
        if self._folder is None:
            return None
        try:
            with (self._folder / f"{point.fingerprint}.npz").open("rb") as stream:
                return dict(np.lib.npyio.NpzFile(stream, allow_pickle=False))
        except (OSError, ValueError, EOFError, BadZipFile):
            return None

    def keep(self, point: Point, outcome: Outcome) -> None:
        if self._folder is None:
            return
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise SpreadscopeError(
                f"Cannot make the folder {self._folder}: {error.strerror}; choose another output."
            ) from None
        with replacing(self._folder / f"{point.fingerprint}.npz") as stream:
            np.savez(stream, **outcome)  # type: ignore[arg-type]

    def discard(self) -> None:
        """Anything else that someone has put in the folder stays."""
        if self._folder is None:
            return
        with suppress(OSError):
            for pattern in (f"{_FINGERPRINT}.npz", f".{_FINGERPRINT}.draft"):
                for path in self._folder.glob(pattern):
                    path.unlink()
            self._folder.rmdir()
