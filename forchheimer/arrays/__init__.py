"""NumPy helpers that know nothing of meshes: types, small matrices and graphs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

#: Picks entries of an array: a slice, or their numbers.
Selection = Any
EVERY = slice(None)


def chunks(count: int, length: int = 8192) -> Iterator[slice]:
    """Array operations are fastest on slices that fit in the processor's cache."""
    return (slice(start, min(start + length, count)) for start in range(0, count, length))


def picked(values: Array, some: Selection) -> Array:
    """`values[..., some]`, with the last axis still the fastest in memory.

    Indexing by an array would make it the slowest, and later operations up to ten times slower.
    """
    if isinstance(some, slice):
        return values[..., some]
    return np.ascontiguousarray(values[..., some])
