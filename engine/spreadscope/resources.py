"""Where the files that ship with Spreadscope are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def data_folder(name: Literal["assets", "sample_networks"]) -> Path:
    """A wheel holds the folder inside the package, and a checkout at its root."""
    packaged = _PACKAGE / "data" / name
    return packaged if packaged.is_dir() else _PACKAGE.parent.parent / name
