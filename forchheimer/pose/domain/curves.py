"""Follows the curves of a second-order mesh with flat facets, and notices those that others imply.

The certificate holds only for flat facets. So each such mesh gets a twin, whose surfaces lie on the
other side of the doubt. The difference between their answers estimates its effect.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.adapt.bisection import bisect
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.changes import Change, Revision
from forchheimer.errors import point_text
from forchheimer.mesh.triangulation import Triangulation, barycentric
from forchheimer.pose.domain.faceting import guessed_gaps
from forchheimer.pose.domain.surfaces import Gaps, Surfaces, filled, inverted_cells, surfaces_of
from forchheimer.readers.meshes.elements import MeshFile

# By dimension: the angle, in radians, through which a curve may turn over one facet.
_MOST_TURN = {2: 0.03, 3: 0.2}
_MOST_ADDED_CELLS, _MOST_ROUNDS = 150_000, 40
# A curve that is this share of its edge high is round-off.
_FLAT = 1e-8


@dataclass(frozen=True, eq=False)
class Curves:
    """A file's mesh, with what is known of the curves that its flat facets stand for."""

    mesh: Triangulation
    #: The same cells, with other points. None if nothing is curved, or they would be inverted.
    twin: Triangulation | None = None
    #: Whether the mesh describes its curves, so that the solution is for them.
    are_followed: bool = False


def follow_curves(
    given: Curves, file: MeshFile, accuracy: float | None, are_meant: bool
) -> Revision[Curves]:
    """A step from the `file`'s straight cells, which are the problem unless curves `are_meant`."""
    if not are_meant:
        return Revision(given, [Change("exact", "the facets are flat, as mesh.curved says")])
    mesh, surfaces = given.mesh, surfaces_of(given.mesh)
    if file.bulges is not None:
        quadratic, roots = _QuadraticCells(mesh, file.bulges), np.arange(len(mesh.cells))
        gaps = [quadratic.gaps(x, mesh.points, roots) for x in surfaces]
        if any(x.heights.any() for x in gaps):
            return _followed(quadratic, gaps, accuracy)
    gaps = [guessed_gaps(x, file.node_dimensions == x.corner_count - 1) for x in surfaces]
    if not any(x.heights.any() for x in gaps):
        return Revision(given)
    return _left_flat(
        gaps,
        "the flat facets near {} appear to stand for a curve. Mesh it with `gmsh -order 2` or, if"
        " they are meant, set mesh.curved = false",
    )


def _left_flat(gaps: list[Gaps], text: str) -> Revision[Curves]:
    worst = max(gaps, key=lambda x: x.turns().max())
    mesh, points = worst.surfaces.mesh, filled(gaps)
    place = point_text(mesh.points[worst.surfaces.nodes[worst.turns().argmax()]].mean(axis=0))
    twin = None if inverted_cells(mesh, points).any() else replace(mesh, points=points)
    return Revision(Curves(mesh, twin), [Change("withdraws", text.format(place))])


def _followed(
    quadratic: _QuadraticCells, coarse: list[Gaps], accuracy: float | None
) -> Revision[Curves]:
    """Refines onto the quadratic cells, and then moves the facets out by their mean gap."""
    straight = quadratic.mesh
    # The gap's effect is about a third of the square of the turn.
    most_turn = min(_MOST_TURN[straight.dimension], math.sqrt(accuracy or 1))
    roots, followed = np.arange(len(straight.cells)), None
    for _ in range(_MOST_ROUNDS):
        bent = replace(straight, points=quadratic.points(straight, roots))
        gaps = [quadratic.gaps(x, straight.points, roots) for x in surfaces_of(bent)]
        gaps[0] = replace(gaps[0], is_flat=_is_flat(gaps[0].surfaces, straight, coarse[0], roots))
        points = filled(gaps)
        marks = inverted_cells(straight, bent.points) | inverted_cells(straight, points)
        if not marks.any():
            followed = replace(bent, points=points), bent
        for x in gaps:
            marks[x.surfaces.cells[x.turns() > most_turn]] = True
        if not marks.any():
            break
        straight, parents = bisect(straight, marks, 1)
        roots = roots[parents]
        if len(roots) > len(quadratic.mesh.cells) + _MOST_ADDED_CELLS:
            break
    if followed is None:
        return _left_flat(
            coarse,
            "curved cells are tangled, so all are taken as straight, as near {}. Mesh it with"
            " smaller cells, or with `gmsh -optimize_ho`",
        )
    text = "flat facets follow the mesh's curves, and the effect of their gap is estimated"
    return Revision(Curves(*followed, are_followed=True), [Change("withdraws", text)])


def _is_flat(finer: Surfaces, straight: Triangulation, coarse: Gaps, roots: Indices) -> Mask:
    """Whether each finer facet lies in a flat one of the file's. `straight` is not yet bent."""
    mesh, own = coarse.surfaces.mesh, roots[finer.cells]
    is_flat = np.zeros(mesh.cells.shape, dtype=bool)
    is_flat[coarse.surfaces.cells, coarse.surfaces.sides] = coarse.is_flat
    centres = straight.points[finer.nodes].mean(axis=1, keepdims=True)
    weights = barycentric(centres, mesh.points[mesh.cells[own]])[:, 0]
    return np.asarray(is_flat[own, weights.argmin(axis=1)])


@dataclass(frozen=True, eq=False)
class _QuadraticCells:
    """The map x + 4 Σ λ_i λ_j b_ij on each straight cell, where b_ij is the bulge of an edge."""

    mesh: Triangulation
    edge_bulges: Array

    def points(self, finer: Triangulation, roots: Indices) -> Array:
        """Where the nodes of a refinement go. `roots` are the cells in which its own lie."""
        holders = np.empty(len(finer.points), dtype=np.int64)
        holders[finer.cells] = roots[:, None]
        weights = barycentric(finer.points[:, None], self.mesh.points[self.mesh.cells[holders]])
        weights[np.abs(weights) < 1e-9] = 0  # a node on a straight edge must stay on it
        return np.asarray(finer.points + 4 * self._products(weights, holders)[:, 0])

    def gaps(self, surfaces: Surfaces, straight: Array, roots: Indices) -> Gaps:
        """The gaps of a refinement's surfaces. `straight` has its points before they were bent."""
        holders = roots[surfaces.cells]
        weights = barycentric(straight[surfaces.nodes], self.mesh.points[self.mesh.cells[holders]])
        first, second = np.triu_indices(surfaces.corner_count, 1)
        bulges = -self._products(weights[:, second] - weights[:, first], holders)
        heights = np.vecdot(bulges, surfaces.normals[:, None])
        noise = _FLAT * np.linalg.norm(surfaces.edges(), axis=2) + 1e-14 * np.abs(straight).max()
        return Gaps.of(surfaces, np.where(np.abs(heights) > noise, heights, 0))

    def _products(self, weights: Array, cells: Indices) -> Array:
        first, second = np.triu_indices(self.mesh.dimension + 1, 1)
        return np.asarray((weights[..., first] * weights[..., second]) @ self.edge_bulges[cells])
