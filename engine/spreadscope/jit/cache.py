"""Where compiled kernels are kept between runs."""

import hashlib
import logging
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock

_COST = (
    "Spreadscope cannot save its compiled kernels ({reason}), so each start compiles them again: "
    "seconds for a forecast, and minutes for all methods. Set NUMBA_CACHE_DIR to a folder that "
    "you can write to."
)


def _fingerprint(package: Path) -> str:
    digest = hashlib.sha256()
    # Editors and macOS leave hidden files beside the modules.
    for module in sorted(package.rglob("[!.]*.py")):
        digest.update(hashlib.sha256(module.read_bytes()).digest())
    return digest.hexdigest()[:12]


# numba watches only a kernel's own file, but a kernel holds whatever it calls or reads from others.
# Taken on import, so that a process which outlives an upgrade keeps its kernels apart.
_ENGINE = _fingerprint(Path(__file__).parents[1])


class _Installed(caching._SourceFileBackedLocatorMixin, caching._CacheLocator):  # type: ignore[misc]
    """The last resort: whatever the owner of a read-only install has compiled into it."""

    def __init__(self, function: Any, file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno

    def get_cache_path(self) -> str:
        return str(Path(self._py_file).with_name("__pycache__"))

    @classmethod
    def from_function(cls, function: Any, file: str) -> "_Installed":
        return cls(function, file)


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _Installed)

    def get_filename_base(self, name: str, flags: str) -> str:
        # In the name, since numba saves an index before its data, and both may be an older one's.
        return f"{super().get_filename_base(name, flags)}.{_ENGINE}"


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs time, and never a run."""

    _impl_class = _Files

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except OSError:
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError as error:
            _say_once(_COST.format(reason=error.strerror))
        module = self._impl.filename_base.partition(".")[0]
        with suppress(OSError):
            for file in Path(self.cache_path).glob(f"{module}.*.nb[ic]"):
                if _ENGINE not in file.name:
                    file.unlink()


@cache
def _say_once(message: str) -> None:
    logging.getLogger("spreadscope").warning(message)


def is_on_disk(kernel: Any) -> bool:
    """Of a kernel without arguments."""
    if numba.config.DISABLE_JIT:
        return True
    with global_compiler_lock:
        return kernel._cache.load_overload((), kernel.targetctx) is not None


def was_ever_saved(kernel: Any) -> bool:
    """For any types of its arguments. Unlike `is_on_disk`, it loads nothing."""
    return bool(numba.config.DISABLE_JIT) or Path(kernel._cache._cache_file._index_path).exists()


def can_be_saved(kernel: Any) -> bool:
    try:
        kernel._cache._impl.locator.ensure_cache_path()
    except OSError:
        return False
    return True
