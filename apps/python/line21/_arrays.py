"""NumPy arrays as the library takes them."""
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import NDArray

from ._values import PAIR, Error

Block = Union[NDArray[Any], bytes, bytearray, memoryview]

# Bytes have no entry: they may be samples of any format, or a whole WAV or FLAC file.
_SAMPLE_FORMATS = {"int8": "s8", "uint16": "u16", "int16": "s16", "float32": "f32", "complex64": "cf32"}


def holds_pairs(block: Block) -> bool:
    return isinstance(block, np.ndarray) and block.dtype.names is not None


def as_pairs(block: Block) -> NDArray[np.void]:
    """Any structured array with `frame`, `field` and `bytes` will do."""
    given = np.asarray(block).ravel()
    names = given.dtype.names or ()
    if not {"frame", "field", "bytes"} <= set(names):
        raise Error("bad_input", "an array of pairs needs frame, field and bytes; make it with dtype line21.PAIR")
    pairs = np.zeros(len(given), PAIR)
    for name in set(names) & set(PAIR.names or ()):
        if given[name].dtype.kind in "iuf":
            with np.errstate(invalid="ignore"):
                pairs[name] = given[name]
        if given[name].dtype.kind not in "iuf" or not np.array_equal(pairs[name], given[name]):
            raise Error("bad_input", f"the pairs' '{name}' has values that {PAIR[name]} cannot hold; correct them")
    return pairs


def as_samples(block: Block, stated: object = None) -> tuple[NDArray[Any], Optional[str]]:
    """Gives the samples in one run of memory, copied only if need be, and their format if the type says it.

    `stated` is the option sample_format. It may describe bytes as anything, but must agree with any other type.
    """
    if not isinstance(block, (np.ndarray, bytes, bytearray, memoryview)):
        raise TypeError(f"line21 cannot read a {type(block).__name__}; give an array, bytes, or for a file its path")
    array = block if isinstance(block, np.ndarray) else np.asarray(memoryview(block))
    if array.dtype.kind not in "iufc":
        raise Error("bad_input", f"an array of {array.dtype} holds no samples; give integers or floating point")
    name = array.dtype.name
    if name != "uint8" and name not in _SAMPLE_FORMATS:
        name = "complex64" if array.dtype.kind == "c" else "float32"
    own = _SAMPLE_FORMATS.get(name)
    said = str(stated).lower()
    if stated is None or own is None or said in (own, f"c{own}"):
        return np.ascontiguousarray(array, name), own
    if said == f"{own}be" and array.dtype == np.dtype(name).newbyteorder(">"):
        return np.ascontiguousarray(array), said
    raise Error("bad_option", f"sample_format '{stated}' does not fit an array of {array.dtype}; leave it out, "
                              "or give the array as bytes with .view(numpy.uint8)")
