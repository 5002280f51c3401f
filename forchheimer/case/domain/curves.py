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
from forchheimer.case.changes import Change
from forchheimer.case.domain.faceting import guessed_heights
from forchheimer.case.domain.surfaces import Surfaces, inverted_cells, surfaces_of
from forchheimer.errors import point_text
from forchheimer.mesh.triangulation import Triangulation, barycentric
from forchheimer.readers.meshes.elements import MeshFile

# By dimension: the angle, in radians, through which a curve may turn over one facet.
_MOST_TURN = {2: 0.03, 3: 0.2}
_MOST_ADDED_CELLS, _MOST_ROUNDS = 150_000, 40
# A curve that is this share of its edge high is round-off.
_FLAT = 1e-8


@dataclass(frozen=True, eq=False)
class Curves:
    mesh: Triangulation
    changes: tuple[Change, ...] = ()
    #: The same cells, with other points. None if nothing is curved, or they would be inverted.
    twin: Triangulation | None = None
    #: Whether the mesh describes its curves, so that the solution is for them.
    are_followed: bool = False


def follow_curves(file: MeshFile, accuracy: float | None, *, are_meant: bool) -> Curves:
    """Unless curves `are_meant`, the problem is that of the straight cells."""
    if not are_meant:
        return Curves(file.mesh, (Change("exact", "the facets are flat, as mesh.curved says"),))
    mesh, surfaces = file.mesh, surfaces_of(file.mesh)
    if file.bulges is not None:
        roots = np.arange(len(mesh.cells))
        heights = _heights(surfaces, mesh.points, _QuadraticCells(mesh, file.bulges), roots)
        if heights.any():
            return _followed(file, surfaces, heights, accuracy)
    if not (heights := guessed_heights(surfaces, file.is_smooth)).any():
        return Curves(mesh)
    return _left_flat(
        surfaces,
        heights,
        "the flat facets near {} appear to stand for a curve. Mesh it with `gmsh -order 2` or, if"
        " they are meant, set mesh.curved = false",
    )


def _left_flat(surfaces: Surfaces, heights: Array, text: str) -> Curves:
    mesh, points = surfaces.mesh, surfaces.filled(heights, np.abs(heights).max(axis=1) == 0)
    place = point_text(mesh.points[surfaces.nodes[np.abs(heights).max(axis=1).argmax()]].mean(0))
    twin = None if inverted_cells(mesh, points).any() else replace(mesh, points=points)
    return Curves(mesh, (Change("withdraws", text.format(place)),), twin)


def _followed(file: MeshFile, surfaces: Surfaces, heights: Array, accuracy: float | None) -> Curves:
    """Refines onto the quadratic cells, and then moves the facets out by their mean gap."""
    assert file.bulges is not None
    quadratic, straight = _QuadraticCells(file.mesh, file.bulges), file.mesh
    # The gap's effect is about a third of the square of the turn.
    most_turn = min(_MOST_TURN[straight.dimension], math.sqrt(accuracy or 1))
    roots, followed = np.arange(len(straight.cells)), None
    for _ in range(_MOST_ROUNDS):
        mesh = replace(straight, points=quadratic.points(straight, roots))
        on_curves = surfaces_of(mesh)
        gaps = _heights(on_curves, straight.points, quadratic, roots)
        points = on_curves.filled(gaps, _is_flat(on_curves, straight, surfaces, heights, roots))
        marks = inverted_cells(straight, mesh.points) | inverted_cells(straight, points)
        if not marks.any():
            followed = replace(mesh, points=points), mesh
        turns = 8 * np.abs(gaps) / np.linalg.norm(on_curves.edges(), axis=2)
        marks[on_curves.cells[turns.max(axis=1) > most_turn]] = True
        if not marks.any():
            break
        straight, parents = bisect(straight, marks, 1)
        roots = roots[parents]
        if len(roots) > len(file.mesh.cells) + _MOST_ADDED_CELLS:
            break
    if followed is None:
        return _left_flat(
            surfaces,
            heights,
            "curved cells are tangled, so all are taken as straight, as near {}. Mesh it with"
            " smaller cells, or with `gmsh -optimize_ho`",
        )
    text = (
        "flat facets follow the mesh's curves, and the effect of the gap that is left is estimated"
    )
    return Curves(followed[0], (Change("withdraws", text),), followed[1], are_followed=True)


def _is_flat(
    finer: Surfaces, straight: Triangulation, coarse: Surfaces, heights: Array, roots: Indices
) -> Mask:
    """Whether each finer facet lies in a flat one of the file's. `straight` is not yet bent."""
    dimension = straight.dimension
    is_flat = np.zeros(coarse.mesh.cells.shape, dtype=bool)
    sides = dimension * (dimension + 1) // 2 - coarse.corners.sum(axis=1)
    is_flat[coarse.cells, sides] = ~heights.any(axis=1)
    own = roots[finer.cells]
    centres = straight.points[finer.nodes].mean(axis=1, keepdims=True)
    weights = barycentric(centres, coarse.mesh.points[coarse.mesh.cells[own]])[:, 0]
    return np.asarray(is_flat[own, weights.argmin(axis=1)])


def _heights(
    surfaces: Surfaces, straight: Array, quadratic: _QuadraticCells, roots: Indices
) -> Array:
    """[facet, edge]: of the curves over the middles of the edges. `straight` has unbent points."""
    bulges = quadratic.bulges(straight[surfaces.nodes], roots[surfaces.cells])
    heights = np.vecdot(bulges, surfaces.normals[:, None])
    noise = _FLAT * np.linalg.norm(surfaces.edges(), axis=2) + 1e-14 * np.abs(straight).max()
    return np.where(np.abs(heights) > noise, heights, 0)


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

    def bulges(self, corners: Array, roots: Indices) -> Array:
        """Those of the edges of simplices that lie in these cells."""
        weights = barycentric(corners, self.mesh.points[self.mesh.cells[roots]])
        first, second = np.triu_indices(corners.shape[1], 1)
        return -self._products(weights[:, second] - weights[:, first], roots)

    def _products(self, weights: Array, cells: Indices) -> Array:
        first, second = np.triu_indices(self.mesh.dimension + 1, 1)
        return np.asarray((weights[..., first] * weights[..., second]) @ self.edge_bulges[cells])
