"""Cuts the bores of wells out of a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from forchheimer.adapt.bisection import cut
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.case.domain.cuboids import ON_A_FACE
from forchheimer.case.domain.cutting import cut_along
from forchheimer.mesh.triangulation import Triangulation, divided, is_upright, widened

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


def cut_to_walls(
    mesh: Triangulation, hollows: Sequence[Hollow]
) -> tuple[Revision[Triangulation], list[Hollow]]:
    """Splits the edges that cross each circle. The cells there must be small already.

    The chords lie inside the circle, so it is widened until their mean distance from the axis is
    the radius. The error of the polygon is then of the second order in its roughness.
    """
    if not hollows:
        return Revision(mesh), []
    mesh = cut_along(mesh, partial(_ends, hollows=hollows))
    for corrections_left in reversed(range(_CORRECTIONS + 1)):
        levels = np.full(mesh.cells.shape, np.nan)
        for own in (x.levels(mesh) for x in hollows):
            is_crossed = (own.min(axis=1) < 0) & (own.max(axis=1) > 0)
            levels[is_crossed] = own[is_crossed]
        finer = cut(mesh, levels)[0]
        shortfalls = [(x, x.radius - _mean_radius(x, finer)) for x in hollows]
        if corrections_left:
            hollows = [replace(x, overcut=x.overcut + more) for x, more in shortfalls]
    change = Change("exact", "cells are cut at the walls of the wells")
    if any(abs(more) > 0.01 * x.step for x, more in shortfalls):
        change = Change("withdraws", "the cells could not be cut to follow the wall of every well")
    return Revision(finer, [change]), list(hollows)


def hollowed(mesh: Triangulation, hollows: Sequence[Hollow]) -> Revision[Triangulation]:
    """Without the cells in the bores. The open facets of each wall get markers of their own."""
    if not hollows:
        return Revision(mesh)
    mesh = mesh.keeping(~np.any([_is_inside(x, mesh) for x in hollows], axis=0))
    for hollow in hollows:
        markers, added = divided(mesh.facet_markers, open_facets(hollow, mesh))
        mesh = mesh.with_facet_markers(markers, widened(mesh.boundaries, added))
    return Revision(mesh, [Change("exact", "the cells in the bores of the wells are left out")])


def open_facets(hollow: Hollow, mesh: Triangulation) -> Indices:
    """Of a mesh that is `hollowed`. No other exterior facet has all its corners in the cylinder."""
    facets = np.flatnonzero(mesh.is_exterior)
    corners = mesh.corners_of(facets)
    is_on = np.linalg.norm(corners[..., :2] - hollow.at, axis=2).max(axis=1) <= _outermost(hollow)
    if mesh.dimension == 3:
        is_on &= is_upright(corners)
    return np.asarray(facets[is_on & _is_between(corners, hollow.span)])


def _outermost(hollow: Hollow) -> float:
    return hollow.radius + hollow.overcut + 20 * ON_A_FACE * hollow.step


def _is_inside(hollow: Hollow, mesh: Triangulation) -> Mask:
    return np.asarray(hollow.levels(mesh).max(axis=1) <= 0)


def _is_between(corners: Array, span: tuple[float, float]) -> Mask:
    """Whether the centre of each simplex lies between these heights. In a plane they all do."""
    heights = corners[..., 2:].mean(axis=1)
    return np.asarray(((span[0] < heights) & (heights < span[1])).all(axis=1))


def _mean_radius(hollow: Hollow, mesh: Triangulation) -> float:
    """Of the facets between the cells inside and those outside, by Simpson's rule on each edge."""
    is_inside, is_level = (
        _is_inside(hollow, mesh),
        _is_between(mesh.points[mesh.cells], hollow.span),
    )
    is_outside = is_level & ~is_inside
    facets = np.intersect1d(mesh.cell_facets[is_inside & is_level], mesh.cell_facets[is_outside])
    corners = mesh.corners_of(facets)
    edges, offsets = corners[:, 1:] - corners[:, :1], corners[..., :2] - hollow.at
    sizes = np.sqrt(np.abs(np.linalg.det(edges @ edges.swapaxes(1, 2))))
    at_ends = np.linalg.norm(offsets, axis=2).mean(axis=1)
    at_middles = np.linalg.norm(offsets + np.roll(offsets, 1, axis=1), axis=2).mean(axis=1) / 2
    # On a triangle, the middles of the edges alone are exact for quadratics.
    means = at_middles if mesh.dimension == 3 else (at_ends + 2 * at_middles) / 3
    return float(np.average(means, weights=sizes))


def _ends(mesh: Triangulation, hollows: Sequence[Hollow]) -> Array:
    """For `cut_along`: a plane on which a wall ends, in each cell near it that it crosses."""
    levels, corners = np.full(mesh.cells.shape, np.nan), mesh.points[mesh.cells]
    for hollow in hollows if mesh.dimension == 3 else ():
        distances = np.linalg.norm(corners[..., :2] - hollow.at, axis=2).min(axis=1)
        near = np.flatnonzero(distances < hollow.radius + 2 * hollow.step)
        for height in hollow.heights:
            own = corners[near, :, 2] - height
            own[np.abs(own) < ON_A_FACE * hollow.step] = 0
            is_crossed = (own.min(axis=1) < 0) & (own.max(axis=1) > 0)
            levels[near[is_crossed]] = own[is_crossed]
    return levels
