"""Makes the cells follow the blocks of every grid: a box's are moved, and a mesh's are cut."""

from __future__ import annotations

import itertools

import numpy as np

from forchheimer.adapt.bisection import cut
from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.expressions import Expression
from forchheimer.case.values.grids import Grid
from forchheimer.errors import InputError
from forchheimer.mesh.blocks import middles, with_planes
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.pose.domain.cutting import TOLERANCE, is_crossed, moved_onto
from forchheimer.pose.geometry import Box
from forchheimer.pose.materials import Zone
from forchheimer.readers import limits


def fitted_planes(box: Box, grids: list[Grid]) -> tuple[list[Array] | None, list[str]]:
    """Planes of nodes that include the faces of the blocks, or None if the box's own do."""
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


def with_steps(planes: list[Array], zone: Zone, settings: CaseFile) -> list[Array] | None:
    """A solid box's planes, with those where its rock steps or a `where` ends. None if no more."""
    formulas = [(x, 0.0) for x in zone.values if isinstance(x, Expression)]
    formulas += [(x.where, TOLERANCE) for x in settings.boundary.values() if x.where]
    finer = list(planes)
    for (formula, leeway), axis in itertools.product(
        formulas, range(3) if len(planes) == 3 else ()
    ):
        finer[axis] = with_planes(finer[axis], formula.steps(axis), leeway)
    return finer if sum(map(len, finer)) > sum(map(len, planes)) else None


def cut_to_grids(mesh: Triangulation, grids: list[Grid]) -> Revision[Triangulation]:
    """Cuts along each plane of faces across which a grid changes."""
    planes = [
        np.unique(np.concatenate([[], *(grid.jumps(axis, mesh.bounds) for grid in grids)]))
        for axis in range(mesh.dimension)
    ]
    finer = mesh
    # Halving each axis in turn keeps the cells compact. In no round does one meet two planes.
    for power in reversed(range(max(map(len, planes)).bit_length())):
        for axis, places in enumerate(planes):
            if len(places) >= 2**power:
                finer = _cut_at(finer, axis, places[2**power - 1 :: 2 ** (power + 1)])
    text = "cells are cut to follow the blocks of the grids"
    return Revision(finer, [Change("exact", text)] * (finer is not mesh))


def _cut_at(mesh: Triangulation, axis: int, places: Array) -> Triangulation:
    """No cell may be crossed by two of these planes."""
    heights = mesh.points[mesh.cells, axis]
    nearest = places[middles(places).searchsorted((heights.min(axis=1) + heights.max(axis=1)) / 2)]
    levels = heights - nearest[:, None]
    mesh = moved_onto(mesh, np.where(is_crossed(levels)[:, None], levels, np.nan))
    finer = cut(mesh, mesh.points[mesh.cells, axis] - nearest[:, None])[0]
    most = limits.CUT_TRIANGLES if mesh.dimension == 2 else limits.CUT_TETRAHEDRA
    if len(finer.cells) > max(most, len(mesh.cells)):
        raise InputError(
            f"mesh.file: cutting it along the blocks of the grids makes over {most:,} cells. Use a"
            " mesh that follows the blocks, a coarser grid, or a `box` whose inactive blocks give"
            " the shape"
        )
    return finer if len(finer.cells) > len(mesh.cells) else mesh
