"""NumPy's .npy files."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers.blocks import Blocks, missing_shape, require_within_limit, wrong_length


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read_npy(data: bytes, count: int | None) -> Blocks:
    """`count` values are expected. Without it, the array's own shape is the grid's."""
    stream, layout = io.BytesIO(data), np.lib.format
    with _unless_damaged():
        is_first = layout.read_magic(stream) == (1, 0)
        read_header = layout.read_array_header_1_0 if is_first else layout.read_array_header_2_0
        shape, _, dtype = read_header(stream)
    # The header is checked first, as it may claim any size.
    if dtype.kind not in "fiub":
        raise InputError(f"it holds {dtype} values: save real numbers")
    if count is not None and math.prod(shape) != count:
        raise wrong_length(math.prod(shape), count)
    # A flat array is more often a flattened field than a row of blocks.
    if count is None and (len(shape) not in (2, 3) or 0 in shape):
        raise missing_shape()
    require_within_limit(shape)
    with _unless_damaged():
        values = np.asarray(np.load(io.BytesIO(data), allow_pickle=False), dtype=float)
    return Blocks(values, shape[::-1] if count is None else None)


@contextmanager
def _unless_damaged() -> Iterator[None]:
    try:
        yield
    except (ValueError, EOFError):
        raise InputError("it is not a whole .npy file: save it again with numpy.save") from None
