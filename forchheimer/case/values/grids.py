"""Blocks of values laid over the mesh's bounding box."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.errors import InputError
from forchheimer.readers.grid_file import GridFacts


@dataclass(frozen=True, eq=False)
class Grid(GridFacts):
    """A grid file as a case uses it. Its axes are those of `values`."""

    path: Path
    #: In SI, indexed [x, y, z].
    values: Array
    #: The axes that its format reverses. None if the case gives `axes`.
    reversed_by_default: tuple[int, ...] | None = None
    #: Whether it is laid as an Eclipse layer, and would be the other way up as a section.
    may_be_upside_down: bool = False
    #: Indexed as `values`: the file's numbers in active blocks that look like marks for missing
    #: data, and 0 elsewhere. They are refused only when the values are used, because another grid
    #: may yet make those blocks inactive. A block beyond the edge of a raster has infinity.
    suspects: Array | None = None
    #: The message for such a block.
    gap: str = ""
    #: Whether it was given without a unit.
    is_bare: bool = False

    def axes(self, dimension: int) -> list[int]:
        """The axis of `values` along each of the mesh's. A section [nx, 1, nz] suits 2D."""
        axes = list(range(max(self.values.ndim, dimension)))
        if len(axes) > dimension:
            if 1 not in self.values.shape:
                raise InputError(f"{self.path} has a 3D shape, but the mesh is 2D: give two counts")
            axes.remove(max(axis for axis in axes if self.values.shape[axis] == 1))
        return axes

    def blocks(self, dimension: int) -> Array:
        """The values with one axis for each of the mesh's."""
        if self.suspects is not None:
            is_short = np.isinf(self.suspects).any()
            raise (
                InputError(self.gap) if is_short else _undeclared_no_data(self.suspects, self.path)
            )
        return self.values.reshape(self._counts(dimension))

    def edges(self, bounds: Array) -> list[Array]:
        """Along each axis, where the blocks meet, in the box with the two corners `bounds`."""
        edges, counts = [], self._counts(len(bounds.T))
        for axis, count, ends in zip(self.axes(len(counts)), counts, bounds.T, strict=True):
            sums = np.cumsum(np.r_[0, self.widths.get(axis, np.ones(count))])
            edges.append(np.interp(sums, sums[[0, -1]], ends))
        return edges

    def jumps(self, axis: int, bounds: Array) -> Array:
        """The places along one axis at which a value changes, or a block becomes inactive."""
        blocks = self.blocks(len(bounds.T))
        if self.inactive is not None:
            blocks = np.where(self.inactive.reshape(blocks.shape), np.inf, blocks)
        layers = blocks.swapaxes(0, axis).reshape(blocks.shape[axis], -1)
        return np.asarray(self.edges(bounds)[axis][1:-1][(layers[1:] != layers[:-1]).any(axis=1)])

    def indices(self, points: Array, bounds: Array) -> Array:
        """For each point, with its coordinates on the last axis, the indices of its block."""
        indices = [
            np.searchsorted(edges[1:-1], points[..., axis], side="right")
            for axis, edges in enumerate(self.edges(bounds))
        ]
        return np.stack(indices, axis=-1)

    def at(self, points: Array, bounds: Array) -> Array:
        """The values at points, one a row."""
        return np.asarray(self.blocks(points.shape[1])[tuple(self.indices(points, bounds).T)])

    def has_blocks_of(self, other: Grid) -> bool:
        unit_box = np.array([np.zeros(3), np.ones(3)])
        return self.values.shape == other.values.shape and all(
            map(np.allclose, self.edges(unit_box), other.edges(unit_box))
        )

    def without(self, inactive: Mask) -> Grid:
        """The grid with these blocks inactive too. Each has the value of the nearest active one."""
        if self.inactive is not None:
            inactive = inactive | self.inactive
        if not inactive.any():
            return self
        suspects = None if self.suspects is None else np.where(inactive, 0, self.suspects)
        if suspects is not None and not suspects.any():
            suspects = None
        grid = replace(self, inactive=inactive, suspects=suspects)
        if inactive.all():
            return grid
        from scipy.ndimage import distance_transform_edt

        nearest = distance_transform_edt(inactive, return_distances=False, return_indices=True)
        return replace(grid, values=self.values[tuple(nearest)])

    def taking(self, axis: int, indices: Indices, widths: Array) -> Grid:
        """The grid with only these layers along one axis. Some may lie beyond its ends."""
        take = partial(np.take, indices=indices, axis=axis, mode="clip")
        is_beyond = (indices < 0) | (indices >= self.values.shape[axis])
        values = take(self.values)
        suspects = np.zeros_like(values) if self.suspects is None else take(self.suspects)
        inactive = np.zeros(values.shape, bool) if self.inactive is None else take(self.inactive)
        suspects.swapaxes(0, axis)[is_beyond] = np.inf
        inactive &= ~np.isinf(suspects)
        return replace(
            self,
            values=values,
            widths=self.widths | {axis: widths},
            inactive=inactive if inactive.any() else None,
            suspects=suspects if suspects.any() else None,
        )

    def _counts(self, dimension: int) -> list[int]:
        shape = (*self.values.shape, 1, 1)
        return [shape[axis] for axis in self.axes(dimension)]


def _undeclared_no_data(suspects: Array, path: Path) -> InputError:
    numbers = suspects.ravel(order="F")
    first = int((numbers != 0).argmax())
    number = f"{numbers[first]:.7g}"
    otherwise = "correct the file" if number == "nan" else 'add no_data = "none" if it is a value'
    return InputError(
        f"it is {number.replace('nan', 'NaN')} (value {first + 1} of {path}, counted along x, y and"
        f" z), which usually marks missing data. Add no_data = {number} to make such blocks"
        f" inactive, or {otherwise}"
    )
