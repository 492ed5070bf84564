"""Keep input from other people away from this machine's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from spreadscope.errors import SpreadscopeError, quoted

_FORBIDDEN = ContextVar("files forbidden", default=False)


@contextmanager
def forbidding_files() -> Iterator[None]:
    token = _FORBIDDEN.set(True)
    try:
        yield
    finally:
        _FORBIDDEN.reset(token)


def check_files_allowed(name: str) -> None:
    """Before any look at the disk, so that the message cannot tell whether the file exists."""
    if _FORBIDDEN.get():
        raise SpreadscopeError(
            f"The scenario names the file {quoted(name)}, but the page reads no files on the "
            "server; upload that file, or write its rows into the scenario."
        )
