"""How the axes of a grid file lie along x, y and z."""

from __future__ import annotations

import itertools
import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.grid_file import GridFile, by, missing_shape, wrong_length


@dataclass(frozen=True)
class Layout:
    """The axes x, y and z are numbered 0, 1 and 2."""

    #: The numbers of blocks along x, y and z.
    shape: tuple[int, ...]
    #: Those axes, from the file's fastest to its slowest.
    order: tuple[int, ...]
    #: Those along which the file runs toward lower coordinates.
    downward: tuple[int, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        """The numbers of blocks, from the file's fastest axis to its slowest."""
        return tuple(self.shape[axis] for axis in self.order)

    def turned(self, array: Any) -> Any:
        """An array in the file's order, indexed [x, y, z] instead."""
        upright = array.reshape(self.counts[::-1]).T.transpose(np.argsort(self.order))
        return np.flip(upright, self.downward)

    def by_axis(self, given: dict[int, Any], found: GridFile) -> dict[int, Any]:
        """What is given by the axes of the file, by x, y and z instead."""
        return {axis: given[n] for n, axis in _match_axes(self, found).items() if n in given}

    def turned_widths(self, widths: dict[int, Array], found: GridFile) -> dict[int, Array]:
        turned = self.by_axis(widths, found).items()
        return {axis: some[:: -1 if axis in self.downward else 1] for axis, some in turned}

    def corner(self, found: GridFile) -> dict[int, float]:
        """A raster has no position once `axes` mirrors it or exchanges its axes."""
        numbers = self.by_axis({n: n for n in found.corner}, found)
        is_kept = list(numbers) == sorted(numbers) and all(
            (axis in self.downward) == (n in found.downward) for axis, n in numbers.items()
        )
        return self.by_axis(found.corner, found) if is_kept else {}


def parse_layout(shape: tuple[int, ...], axes: str | None) -> Layout:
    order, downward = _parse_axes(axes or "xyz")
    if sorted(order) == [0, 2] and len(shape) == 2:
        shape = (shape[0], 1, shape[1])
    missing = [axis for axis in range(len(shape)) if axis not in order]
    if any(shape[axis] > 1 for axis in missing):
        raise _bad_axes()
    order, downward = ([axis for axis in some if axis < len(shape)] for some in (order, downward))
    order = sorted(order + missing) if order == sorted(order) else order + missing
    return Layout(shape, tuple(order), tuple(downward))


def fit_layout(layout: Layout | None, axes: str | None, found: GridFile) -> Layout:
    """The case's layout, checked against the file, and completed by what the file says."""
    if layout is None:
        if found.counts is None:
            raise missing_shape()
        layout = parse_layout(_shape_from(found.counts, axes), axes)
    matched = _match_axes(layout, found)
    _check_rows(found.values, layout.counts)
    if axes is not None:
        return layout
    return replace(layout, downward=tuple(matched[n] for n in found.downward if n in matched))


def describe_doubts(found: GridFile, values: Array) -> list[str]:
    """Warnings where the file's format or shape allows another reading, with other values."""
    doubts, last = [], values.ndim - 1
    is_table = sum(count > 1 for count in found.values.shape) > 1
    flips = [axis for axis in range(1, last + 1) if (values != np.flip(values, axis)).any()]
    if flips and (found.keyword == "" or (found.is_sheet and is_table)):
        default, modflow = ("x y", "x -y") if last == 1 else ("x y z", "x -y -z")
        doubts.append(
            "its first row is put at the lowest y, although maps and MODFLOW start in the"
            f' north. Give axes = "{modflow}", or "{default}" to keep this'
        )
    elif 2 in flips and found.is_stack:
        y = "-y" if 1 in found.downward else "y"
        doubts.append(
            f'its first page is put at the lowest z. Give axes = "x {y} -z" if it is the top,'
            f' or "x {y} z" to keep this'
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


def _parse_axes(text: str) -> tuple[list[int], list[int]]:
    """The axes from the file's fastest to its slowest, and those that run downward."""
    words = "".join(text.lower().replace(",", " ").split())
    named = re.findall(r"([-+]?)([xyz])", words)
    order = ["xyz".index(name) for _, name in named]
    if "".join(map("".join, named)) != words or len(set(order)) < len(order):
        raise _bad_axes()
    return order, [axis for axis, (sign, _) in zip(order, named, strict=True) if sign == "-"]


def _bad_axes() -> InputError:
    return InputError(
        "`axes` must name each axis of `shape` once, from the file's fastest to its slowest,"
        ' with - for one that runs downward: "x y -z", "x -y" or "y x"'
    )


def _shape_from(counts: tuple[int, ...], axes: str | None) -> tuple[int, ...]:
    """The numbers of blocks along x, y and z, from those along the file's axes."""
    if not axes:
        return counts
    order, kept = _parse_axes(axes)[0], list(counts)
    # `axes` need not name an axis that is one block thick.
    while len(kept) > len(order) and 1 in kept:
        kept.pop(max(index for index, count in enumerate(kept) if count == 1))
    if not order or len(kept) > len(order):
        raise InputError(f"it has {by(counts)} blocks, so `axes` must name more axes")
    along = dict(zip(order, kept, strict=False))
    return tuple(along.get(axis, 1) for axis in range(max(along) + 1))


def _match_axes(layout: Layout, found: GridFile) -> dict[int, int]:
    """For each axis of the file, the one of the grid. Either may have more that are 1 thick."""
    stated = found.counts or layout.counts
    if [n for n in stated if n > 1] == [n for n in layout.counts if n > 1]:
        for size in range(min(len(stated), len(layout.order)), 0, -1):
            for numbers, axes in itertools.product(
                itertools.combinations(range(len(stated)), size),
                itertools.combinations(layout.order, size),
            ):
                counts = [stated[number] for number in numbers]
                is_complete = math.prod(counts) == math.prod(stated)
                if is_complete and counts == [layout.shape[axis] for axis in axes]:
                    return dict(zip(numbers, axes, strict=True))
    raise InputError(
        f"it says that it has {by(stated)} blocks, but `shape` and `axes` need"
        f" {by(layout.counts)}: correct `shape`, or leave it out"
    )


def _check_rows(values: Array, counts: tuple[int, ...]) -> None:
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
