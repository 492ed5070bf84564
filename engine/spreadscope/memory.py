"""How much memory one piece of work may need."""

import math
import os

from spreadscope.errors import SpreadscopeError, quoted

_SETTING = "SPREADSCOPE_MEMORY_GB"
_USUAL_GB = 8


def memory_limit() -> float:
    """In bytes."""
    text = os.environ.get(_SETTING, "").strip()
    try:
        gigabytes = float(text or _USUAL_GB)
    except ValueError:
        gigabytes = math.nan
    if not gigabytes > 0:
        raise SpreadscopeError(f"{_SETTING} is {quoted(text)}, but it must be a number above 0.")
    return gigabytes * 1e9
