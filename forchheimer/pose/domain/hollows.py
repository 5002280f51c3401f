"""Cuts the bores of wells out of a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from forchheimer.adapt.bisection import cut
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.mesh.triangulation import Triangulation, divided, is_upright, sizes_of, widened
from forchheimer.pose.domain.cuboids import ON_A_FACE
from forchheimer.pose.domain.cutting import cut_along, is_crossed
from forchheimer.pose.domain.preparation import UNLISTED

_CORRECTIONS = 3


@dataclass(frozen=True, eq=False)
class Hollow:
    """A cylinder along z. Its wall is open over the `span`, and sealed for the `casing` beyond."""

    at: Array
    radius: float
    span: tuple[float, float]
    casing: float
    #: About the length of the sides of the polygon that stands for its circle.
    step: float
    #: How far outside the radius the edges are cut.
    overcut: float = 0.0

    @property
    def cased_span(self) -> tuple[float, float]:
        return self.span[0] - self.casing, self.span[1] + self.casing

    @property
    def heights(self) -> list[float]:
        """Where the open wall and the casing end."""
        return [z for z in (*self.span, *self.cased_span) if np.isfinite(z)]

    def levels(self, mesh: Triangulation) -> Array:
        """[cell, corner]: how far outside the wall each is. It is NaN above and below the bore."""
        levels = np.linalg.norm(mesh.points[:, :2] - self.at, axis=1) - self.radius - self.overcut
        levels = np.where(np.abs(levels) > 10 * ON_A_FACE * self.step, levels, 0)[mesh.cells]
        levels[~_is_between(mesh.points[mesh.cells], self.cased_span)] = np.nan
        return np.asarray(levels)


def cut_at_ends(mesh: Triangulation, hollows: Sequence[Hollow]) -> Revision[Triangulation]:
    """Cuts the cells beside each bore at the heights where its open wall and its casing end."""
    if mesh.dimension == 2 or not hollows:
        return Revision(mesh)
    return Revision(cut_along(mesh, partial(_ends, hollows=hollows)), [UNLISTED])


def with_overcuts(hollows: Sequence[Hollow], mesh: Triangulation) -> list[Hollow]:
    """Widens each circle, until the mean distance of its chords from the axis is the radius.

    The error of the polygon is then of the second order in its roughness.
    """
    for _ in range(_CORRECTIONS if hollows else 0):
        finer = _cut(mesh, hollows)
        hollows = [replace(x, overcut=x.overcut + _shortfall(x, finer)) for x in hollows]
    return list(hollows)


def cut_to_walls(mesh: Triangulation, hollows: Sequence[Hollow]) -> Revision[Triangulation]:
    """Splits the edges that cross each circle. The cells there must be small already."""
    if not hollows:
        return Revision(mesh)
    finer = _cut(mesh, hollows)
    change = Change("exact", "cells are cut at the walls of the wells")
    if any(abs(_shortfall(x, finer)) > 0.01 * x.step for x in hollows):
        change = Change("withdraws", "the cells could not be cut to follow the wall of every well")
    return Revision(finer, [change])


def _cut(mesh: Triangulation, hollows: Sequence[Hollow]) -> Triangulation:
    levels = np.full(mesh.cells.shape, np.nan)
    for own in (x.levels(mesh) for x in hollows):
        levels = np.where(is_crossed(own)[:, None], own, levels)
    return cut(mesh, levels)[0]


def hollowed(mesh: Triangulation, hollows: Sequence[Hollow]) -> Revision[Triangulation]:
    """Leaves out the cells in the bores. The open facets of each wall get markers of their own."""
    if not hollows:
        return Revision(mesh)
    mesh = mesh.keeping(~np.any([_is_inside(x, mesh) for x in hollows], axis=0))
    for hollow in hollows:
        markers, added = divided(mesh.facet_markers, open_facets(hollow, mesh))
        mesh = mesh.with_facet_markers(markers, widened(mesh.boundaries, added))
    return Revision(mesh, [Change("exact", "the cells in the bores of the wells are left out")])


def open_facets(hollow: Hollow, mesh: Triangulation) -> Indices:
    """The facets of a bore's open wall, in a mesh that is `hollowed`.

    No other exterior facet has all its corners in the cylinder.
    """
    facets = np.flatnonzero(mesh.is_exterior)
    corners = mesh.corners_of(facets)
    outermost = hollow.radius + hollow.overcut + 20 * ON_A_FACE * hollow.step
    is_on = np.linalg.norm(corners[..., :2] - hollow.at, axis=2).max(axis=1) <= outermost
    if mesh.dimension == 3:
        is_on &= is_upright(corners)
    return np.asarray(facets[is_on & _is_between(corners, hollow.span)])


def _is_inside(hollow: Hollow, mesh: Triangulation) -> Mask:
    return np.asarray(hollow.levels(mesh).max(axis=1) <= 0)


def _is_between(corners: Array, span: tuple[float, float]) -> Mask:
    """Whether the centre of each simplex lies between these heights. In a plane they all do."""
    heights = corners[..., 2:].mean(axis=1)
    return np.asarray(((span[0] < heights) & (heights < span[1])).all(axis=1))


def _shortfall(hollow: Hollow, mesh: Triangulation) -> float:
    """The radius, less the mean distance from the axis of the facets around the cells inside.

    The mean is by Simpson's rule on each edge.
    """
    is_inside = _is_inside(hollow, mesh)
    is_level = _is_between(mesh.points[mesh.cells], hollow.span)
    is_outside = is_level & ~is_inside
    facets = np.intersect1d(mesh.cell_facets[is_inside & is_level], mesh.cell_facets[is_outside])
    corners = mesh.corners_of(facets)
    offsets = corners[..., :2] - hollow.at
    at_ends = np.linalg.norm(offsets, axis=2).mean(axis=1)
    at_middles = np.linalg.norm(offsets + np.roll(offsets, 1, axis=1), axis=2).mean(axis=1) / 2
    # On a triangle, the middles of the edges alone are exact for quadratics.
    means = at_middles if mesh.dimension == 3 else (at_ends + 2 * at_middles) / 3
    return hollow.radius - float(np.average(means, weights=sizes_of(corners)))


def _ends(mesh: Triangulation, hollows: Sequence[Hollow]) -> Array:
    """For `cut_along`: a plane on which a wall ends, in each cell near it that it crosses."""
    levels, corners = np.full(mesh.cells.shape, np.nan), mesh.points[mesh.cells]
    for hollow in hollows:
        distances = np.linalg.norm(corners[..., :2] - hollow.at, axis=2).min(axis=1)
        near = np.flatnonzero(distances < hollow.radius + 2 * hollow.step)
        for height in hollow.heights:
            own = corners[near, :, 2] - height
            own[np.abs(own) < ON_A_FACE * hollow.step] = 0
            levels[near] = np.where(is_crossed(own)[:, None], own, levels[near])
    return levels
