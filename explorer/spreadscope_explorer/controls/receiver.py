"""Files from the browser, which arrive in pieces."""

import base64
from collections.abc import Callable, Mapping
from typing import Any

from spreadscope_explorer.controls.form import Control
from spreadscope_explorer.store import Store

_LARGEST_BYTES = 100_000_000


class Receiver:
    """Puts a file together from its pieces, and hands it on as (name, content)."""

    def __init__(self, store: Store, on_file: Callable[[str, bytes], None]) -> None:
        self._store, self._on_file = store, on_file
        self._content = bytearray()

    def control(self, label: str, help: str) -> Control:
        return Control("file", label, {"label": label, "largest": _LARGEST_BYTES}, self._take, help)

    def _take(self, piece: Mapping[str, Any]) -> None:
        del self._content[piece["start"] :]
        self._content += base64.b64decode(piece["data"])
        if piece["size"] > _LARGEST_BYTES:
            self._content.clear()
            self._store.complain(
                f"{piece['name']} has {piece['size'] / 1e6:.0f} MB, over the limit of "
                f"{_LARGEST_BYTES / 1e6:.0f}; compress it, or read it from Python."
            )
        elif len(self._content) >= piece["size"]:
            content, self._content = bytes(self._content), bytearray()
            self._on_file(piece["name"], content)
