"""Python's values as the text that options take."""
import numbers
import os
from typing import Optional

import numpy as np

from ._values import Error

# A list for one of these is one value. For any other option it repeats the option.
_LISTS = {"lines", "rows", "caption_lines"}


def c_string(name: "str | bytes | os.PathLike[str]") -> bytes:
    encoded = os.fsencode(name)
    if b"\0" in encoded:
        raise Error("bad_option", f"{name!r} has a zero byte, which no name or option can; remove it")
    return encoded


def _text(name: str, value: object) -> bytes:
    if isinstance(value, (str, bytes, os.PathLike)):
        return c_string(value)
    if isinstance(value, numbers.Integral):
        return str(int(value)).encode()
    if isinstance(value, numbers.Real):
        return np.format_float_positional(float(value), trim="-").encode()
    raise TypeError(f"{name} cannot be a {type(value).__name__}; give text, a path, a number or a list of them")


def option_values(name: str, value: object) -> list[Optional[bytes]]:
    """What to set the option to, each in turn. None sets a flag."""
    if value is None or isinstance(value, (bool, np.bool_)):
        return [None] if value else []
    if not isinstance(value, (list, tuple, range, set, np.ndarray)):
        return [_text(name, value)]
    texts = [_text(name, item) for item in value]
    return [b",".join(texts)] if name in _LISTS else list(texts)
