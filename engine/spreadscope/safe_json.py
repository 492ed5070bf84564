"""JSON from anyone, within limits."""

import json
import re
from typing import Any

import numpy as np

from spreadscope.errors import SpreadscopeError
from spreadscope.limits import MAX_JSON_DEPTH, MAX_VALUES

_STRING = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def decode_json(text: str | bytes, subject: str = "The scenario") -> Any:
    try:
        if not isinstance(text, str):
            text = text.decode(json.detect_encoding(text))
        _check_size(text, subject)
        return json.loads(text.removeprefix("\ufeff"))
    except json.JSONDecodeError as error:
        raise SpreadscopeError(
            f"{subject} is not valid JSON at line {error.lineno}, column {error.colno}: "
            f"{error.msg}."
        ) from None
    except UnicodeDecodeError:
        raise SpreadscopeError(f"{subject} is not Unicode text; save it as UTF-8.") from None
    except SpreadscopeError:
        raise
    except ValueError:
        raise SpreadscopeError(f"{subject} holds an endless number; shorten it.") from None


def _check_size(text: str, subject: str) -> None:
    if sum(map(text.count, ",[{")) > MAX_VALUES or text.count('"') > 4 * MAX_VALUES:
        raise SpreadscopeError(
            f"{subject} has more than {MAX_VALUES:,} values, the most that are read; "
            "list the links in a CSV file instead."
        )
    brackets = _STRING.sub("", text).encode(errors="replace").translate(None, _NOT_BRACKETS)
    opens = np.isin(np.frombuffer(brackets, np.uint8), list(b"[{")).astype(np.int8)
    if np.cumsum(2 * opens - 1, dtype=np.int32).max(initial=0) > MAX_JSON_DEPTH:
        raise SpreadscopeError(
            f"{subject} nests too deeply, over {MAX_JSON_DEPTH} levels; check what it is."
        )
