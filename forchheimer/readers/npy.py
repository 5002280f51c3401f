"""NumPy's .npy files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers.grid_file import GridFile, missing_shape, require_within_limit

NPY = b"\x93NUMPY"


def read_npy(path: Path, has_shape: bool) -> GridFile:
    """Unless the case gives the grid a shape, it has the array's own."""
    try:
        # The header may claim any size, so the values stay on the disk until that is checked.
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # a damaged header raises many types
        raise InputError(
            f"it is not a whole .npy file of numbers ({error}): save it again with numpy.save"
        ) from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"it holds {array.dtype} values: save real numbers")
    # A flat array is more often a flattened field than a row of blocks.
    if not has_shape and (array.ndim not in (2, 3) or not array.size):
        raise missing_shape()
    require_within_limit(array.shape)
    return GridFile(np.array(array, dtype=float), None if has_shape else array.shape[::-1])
