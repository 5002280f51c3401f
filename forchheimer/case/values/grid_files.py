"""Reads a grid in any format, and turns it so that its axes are the mesh's."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.blocks import Blocks, wrong_length
from forchheimer.readers.eclipse import read_eclipse
from forchheimer.readers.gslib import is_gslib, read_gslib
from forchheimer.readers.npy import is_npy, read_npy
from forchheimer.readers.spreadsheet import read_csv
from forchheimer.readers.text import decode, read_bytes

_MOST_PERMEABLE = 1e-3


def read_grid(
    path: Path,
    keyword: str | None,
    shape: tuple[int, ...],
    scale: float | None,
    axes: str | None = None,
) -> Grid:
    """`shape` is along x, y and z. `scale` takes the values to SI, and is None without a unit."""
    if (count := math.prod(shape)) > limits.GRID_VALUES:
        raise InputError(f"`shape` has {count:,} values, and the limit is {limits.GRID_VALUES:,}")
    shape, order, reverse = _parse_axes(axes, shape)
    counts = tuple(shape[axis] for axis in order)
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    text = None if is_npy(data) else decode(data, path)
    with about(str(path)):
        blocks = (
            Blocks(read_npy(data, count)) if text is None else _read(text, path, keyword, counts)
        )
        _check_shape(blocks.values, counts)
        warnings = [*blocks.warnings, *(_check_unit(blocks) if scale is None else ())]

    def turned(array: Any) -> Any:
        return np.flip(array.reshape(counts[::-1]).T.transpose(np.argsort(order)), tuple(reverse))

    with np.errstate(over="ignore"):
        values = (scale or 1.0) * turned(blocks.values)
    widths = {order[n]: w[:: -1 if order[n] in reverse else 1] for n, w in blocks.widths.items()}
    inactive = np.zeros(shape, dtype=bool) if blocks.inactive is None else turned(blocks.inactive)
    if axes is None:
        warnings += _doubts(blocks, np.where(inactive, np.inf, values), is_text=text is not None)
    elif len(shape) == 2 and re.search(r"-\s*z", axes.lower()) and not reverse:
        warnings.append('its `shape` has no z to reverse. For a section, give axes = "x -y"')
    sentences = tuple(f"{path.name}: {warning}." for warning in warnings)
    return Grid(path, values, widths, warnings=sentences).without(inactive)


def _read(text: str, path: Path, keyword: str | None, counts: tuple[int, ...]) -> Blocks:
    if path.suffix.lower() in (".csv", ".tsv"):
        return Blocks(read_csv(text, keyword, math.prod(counts)))
    if is_gslib(text):
        return Blocks(read_gslib(text, keyword))
    return read_eclipse(text, keyword, counts, path)


def _parse_axes(
    text: str | None, shape: tuple[int, ...]
) -> tuple[tuple[int, ...], list[int], list[int]]:
    """The shape, its axes from the file's fastest to its slowest, and those that run downward."""
    words = "".join((text or "xyz").lower().replace(",", " ").split())
    named = re.findall(r"([-+]?)([xyz])", words)
    order = ["xyz".index(name) for _, name in named]
    if sorted(order) == [0, 2] and len(shape) == 2:
        shape = (shape[0], 1, shape[1])
    missing = [axis for axis in range(len(shape)) if axis not in order]
    if (
        "".join(map("".join, named)) != words
        or len(set(order)) < len(order)
        or any(shape[axis] > 1 for axis in missing)
    ):
        raise InputError(
            "`axes` must name each axis of `shape` once, from the file's fastest to its slowest,"
            ' with - for one that runs downward: "x y -z", "x -y" or "y x"'
        )
    reverse = [axis for axis, (sign, _) in zip(order, named, strict=True) if sign == "-"]
    order, reverse = ([axis for axis in some if axis < len(shape)] for some in (order, reverse))
    return shape, sorted(order + missing) if order == sorted(order) else order + missing, reverse


def _check_shape(values: Array, counts: tuple[int, ...]) -> None:
    if values.size != math.prod(counts):
        raise wrong_length(values.size, math.prod(counts))
    stored, wanted = ([n for n in some if n > 1] for some in (values.shape, counts[::-1]))
    # Layers may be written one after another, or one to a row.
    strides = [set(np.cumprod(some[::-1]).tolist()) for some in (stored, wanted)]
    if not strides[0] <= strides[1] and sorted(stored) == sorted(wanted):
        raise InputError(
            f"its array is {' by '.join(map(str, stored))}, but `shape` and `axes` need"
            f" {' by '.join(map(str, wanted))}: transpose it, or give its `axes` from the last"
            ' index to the first, as "y x" for one indexed [x, y]'
        )


def _check_unit(blocks: Blocks) -> list[str]:
    if not (blocks.keyword or "").startswith("PERM"):
        return []
    largest = blocks.values.max()
    if largest > _MOST_PERMEABLE:
        raise InputError(
            f"{blocks.keyword} reaches {largest:g}, and without `unit` that is in m². Eclipse's"
            ' permeabilities are in millidarcies: add unit = "mD"'
        )
    return [f"{blocks.keyword} is read in m², although Eclipse's is in mD. Give its `unit`"]


def _doubts(blocks: Blocks, values: Array, *, is_text: bool) -> list[str]:
    """Where the file's format or shape allows another reading, which would give other values."""
    doubts, last = [], values.ndim - 1
    is_table = sum(count > 1 for count in blocks.values.shape) > 1
    uneven = blocks.widths.get(last, np.ones(1))
    is_mirrored = last > 0 and ((values != np.flip(values, last)).any() or np.ptp(uneven) > 0)
    if blocks.keyword and is_mirrored:
        doubts.append(
            "its first layer is put at the bottom, although Eclipse numbers layers from the top."
            + (' Give axes = "x y -z", or "x y z" to keep this' if last == 2 else "")
            + (' Give axes = "x -y" for a section, or "x y" to keep this' if last == 1 else "")
        )
    elif (blocks.keyword == "" or (is_text and is_table)) and last > 0:
        flips = [axis for axis in range(1, last + 1) if (values != np.flip(values, axis)).any()]
        if flips:
            default, modflow = ("x y", "x -y") if last == 1 else ("x y z", "x -y -z")
            doubts.append(
                "its first row is put at the lowest y, although maps and MODFLOW start in the"
                f' north. Give axes = "{modflow}", or "{default}" to keep this'
            )
    squeezed = values.squeeze()
    if is_table and squeezed.shape == squeezed.T.shape and (squeezed != squeezed.T).any():
        names = [name for name, count in zip("xyz", values.shape, strict=False) if count > 1]
        doubts.append(
            f"it is read as indexed [{', '.join(names[::-1])}], and its shape would also fit"
            f' [{", ".join(names)}]. For that give axes = "{" ".join(names[::-1])}", or'
            f' "{" ".join(names)}" to keep this'
        )
    return doubts
