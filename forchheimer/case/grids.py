"""Blocks of values laid over the mesh's bounding box."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.eclipse import read_eclipse, wrong_length
from forchheimer.readers.spreadsheet import read_csv
from forchheimer.readers.text import decode, read_bytes

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Grid:
    path: Path
    #: In SI, indexed [x, y, z].
    values: Array

    def blocks(self, dimension: int) -> Array:
        """The values with one axis for each of the mesh's. A section [nx, 1, nz] suits 2D."""
        values = self.values
        if values.ndim > dimension:
            if 1 not in values.shape:
                raise InputError(f"{self.path} has a 3D shape, but the mesh is 2D: give two counts")
            values = values.squeeze(max(np.flatnonzero(np.array(values.shape) == 1)))
        return values.reshape(values.shape + (1,) * (dimension - values.ndim))

    def at(self, points: Array, bounds: Array) -> Array:
        """The values at points, one a row, in the box with the two corners `bounds`."""
        blocks = self.blocks(points.shape[1])
        place = (points - bounds[0]) / (bounds[1] - bounds[0]) * blocks.shape
        return blocks[tuple(place.astype(int).clip(0, np.array(blocks.shape) - 1).T)]


def read_grid(path: Path, keyword: str | None, shape: tuple[int, ...], scale: float) -> Grid:
    """Read Eclipse keyword text, CSV or .npy, in which x varies fastest."""
    count = math.prod(shape)
    if count > limits.GRID_VALUES:
        raise InputError(f"`shape` has {count:,} values, and the limit is {limits.GRID_VALUES:,}")
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    text = None if data.startswith(b"\x93NUMPY") else decode(data, path)
    try:
        if text is None:
            values = _read_npy(data, count)
        elif path.suffix.lower() in (".csv", ".tsv"):
            values = read_csv(text, keyword, count)
        else:
            values = read_eclipse(text, keyword, count)
        if values.size != count:
            raise wrong_length(values.size, count)
        axes, wanted = ([n for n in counts if n > 1] for counts in (values.shape, shape))
        if axes == wanted != wanted[::-1]:
            raise InputError(
                f"its array is {' by '.join(map(str, axes))}, but x must vary fastest, along"
                " a row: transpose it"
            )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    with np.errstate(over="ignore"):
        return Grid(path, scale * values.reshape(shape[::-1]).T)


def _read_npy(data: bytes, count: int) -> Array:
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
