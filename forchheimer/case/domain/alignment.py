"""Fits a box's cells to the blocks of grids that have uneven or inactive ones."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.geometry import Box
from forchheimer.case.values.grids import Grid

# Eclipse's lengths are in metres, feet or centimetres.
_LENGTH_UNITS = np.array([1.0, 0.3048, 0.01])


def fitted_planes(box: Box, grids: list[Grid]) -> tuple[list[Array] | None, list[str]]:
    """Planes of nodes that include the faces of the blocks, or None if the box's own do."""
    grids = [
        grid
        for grid in grids
        if grid.inactive is not None or any(np.ptp(widths) for widths in grid.widths.values())
    ]
    planes, moved = box.planes, False
    for axis, (length, count) in enumerate(zip(box.lengths, box.counts, strict=True)):
        start = box.bounds[0, axis]
        edges = (grid.edges(box.bounds)[axis] - start for grid in grids)
        faces = np.sort(np.concatenate([[0, length], *edges]))
        faces = np.r_[faces[:-1][np.diff(faces) > 1e-9 * length], length]
        steps = faces / length * count
        if np.abs(steps - steps.round()).max() > 1e-8:
            # Each block gets one cell, and the others are shared out by width.
            spare = max(count - (len(faces) - 1), 0)
            numbers = np.arange(len(faces)) + np.round(spare * faces / length)
            planes[axis] = start + np.interp(np.arange(numbers[-1] + 1), numbers, faces)
            moved = True
    counts = [len(along) - 1 for along in planes]
    warnings = [f"mesh.cells is raised to {counts}, to follow the blocks of the grids."]
    return planes if moved else None, warnings if counts != list(box.counts) else []


def describe_stretch(grid: Grid, bounds: Array) -> list[str]:
    """A warning if the sizes that the file gives its blocks do not add up to the mesh's."""
    extents = dict(zip(grid.axes(len(bounds.T)), np.ptp(bounds, axis=0), strict=True))
    axes = [axis for axis in grid.widths if axis in extents]
    totals = np.array([grid.widths[axis].sum() for axis in axes])
    lengths = np.array([extents[axis] for axis in axes])
    if np.isclose(np.outer(_LENGTH_UNITS, totals), lengths, rtol=1e-3, atol=0).all(axis=1).any():
        return []
    sizes = (" by ".join(f"{x:.6g}" for x in some) for some in (totals, lengths))
    return [
        "{}: its blocks add up to {}, which in metres, feet or centimetres is not the mesh's {} m."
        " They are stretched to fit.".format(grid.path.name, *sizes)
    ]
