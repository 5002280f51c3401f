"""Makes the cells smaller towards wells and observations, in proportion to their distance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.errors import InputError
from forchheimer.mesh.blocks import with_planes
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.readers import limits

# A cell is at most this many times as wide as its centre is far from a focus.
_SLOPE = 1.5
# The most that the sides of a box's cell may differ by, where it is to be bisected.
_LONGEST = 5
_SPLIT = Change("exact", "cells are split towards the wells and the observations")


@dataclass(frozen=True, eq=False)
class Focus:
    """A line along z if `at` has two coordinates, and otherwise a point."""

    name: str
    at: Array
    #: The width of the cells at it.
    width: float
    #: They have that width on the circle of this radius about it.
    radius: float = 0.0
    #: The heights between which a line lies.
    span: tuple[float, float] = (-math.inf, math.inf)
    #: For each of the coordinates that all this is in, the mesh's axis.
    order: tuple[int, ...] = (0, 1, 2)


def graded(
    mesh: Triangulation, foci: Sequence[Focus], change: Change = _SPLIT
) -> Revision[Triangulation]:
    """Bisects the cells until each is narrow enough for its distance from every focus."""
    finer, most = mesh, len(mesh.cells) + limits.GRADED_CELLS
    # The cells that were fine enough stay so when their neighbours are split.
    suspects = np.arange(len(mesh.cells) if foci else 0)
    while len(suspects):
        corners, marks = finer.points[finer.cells[suspects].T], np.zeros(len(finer.cells), bool)
        low, high, centres = corners.min(axis=0), corners.max(axis=0), corners.mean(axis=0)
        counts = []
        for focus in foci:
            axes, along = list(focus.order[: len(focus.at)]), focus.order[-1]
            widths = np.linalg.norm((high - low)[:, axes], axis=1)
            distances = np.abs(np.linalg.norm(centres[:, axes] - focus.at, axis=1) - focus.radius)
            is_wide = widths > np.maximum(focus.width, _SLOPE * distances)
            if mesh.dimension == 3:
                is_wide &= (low[:, along] < focus.span[1]) & (high[:, along] > focus.span[0])
            marks[suspects[is_wide]] = True
            counts.append(is_wide.sum())
        if not marks.any():
            break
        if len(finer.cells) > most:
            raise InputError(
                f"{foci[int(np.argmax(counts))].name}: following it takes over"
                f" {limits.GRADED_CELLS:,} more cells. Use a `box`, a mesh that is finer along it,"
                " or a lower accuracy"
            )
        finer, parents = bisect(finer, marks, 1)
        suspects = np.flatnonzero(marks[parents])
    return Revision(finer, [change] * (finer is not mesh))


def squared(planes: Sequence[Array], foci: Sequence[Focus]) -> list[Array]:
    """The planes of a box in plan, with more across any long cells at the foci.

    Bisection alone would turn those into triangles with angles of nearly 180°.
    """
    finer = list(planes)
    for focus in foci:
        slabs = (x[1:-1].searchsorted(at) for x, at in zip(planes, focus.at, strict=True))
        # The widest nearby, so that a thin layer does not count.
        sides = [
            np.diff(x)[max(at - 1, 0) : at + 2].max() for x, at in zip(planes, slabs, strict=True)
        ]
        if max(sides) > _LONGEST * min(sides):
            axis = int(np.argmax(sides))
            finer[axis] = graded_planes(finer[axis], focus.at[axis], 2 * min(sides), 2.5)
    return finer


def graded_planes(planes: Array, centre: float, first: float, ratio: float) -> Array:
    """The planes along one axis, with more whose distances from `centre` grow from `first` on."""
    steps = math.ceil(math.log(max(np.ptp(planes) / first, 1), ratio))
    for offset in (0, *first * ratio ** np.arange(steps)):
        leeway = max((1 - 1 / ratio) * offset, first) / 2
        planes = with_planes(planes, centre + np.array([-offset, offset]), leeway)
    return planes
