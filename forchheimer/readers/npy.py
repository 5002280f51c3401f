"""NumPy's .npy files."""

from __future__ import annotations

import io
import math

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.blocks import wrong_length


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read_npy(data: bytes, count: int) -> Array:
    stream, layout = io.BytesIO(data), np.lib.format
    try:
        # The header is checked first, as it may claim any size.
        is_first = layout.read_magic(stream) == (1, 0)
        read_header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.kind in "fiu" and math.prod(shape) == count:
            return np.asarray(np.load(io.BytesIO(data), allow_pickle=False), dtype=float)
    except (ValueError, EOFError):
        raise InputError("it is not a whole .npy file: save it again with numpy.save") from None
    if dtype.kind not in "fiu":
        raise InputError(f"it holds {dtype} values: save real numbers")
    raise wrong_length(math.prod(shape), count)
