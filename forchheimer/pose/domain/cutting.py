"""Cuts a mesh along the planes on which a condition changes, so that no facet or cell has both."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from forchheimer.adapt.bisection import NEVER_CUT, cut
from forchheimer.arrays import Array, Indices, Mask
from forchheimer.case.values.enclosures import Verdict, holds
from forchheimer.case.values.expressions import Condition
from forchheimer.mesh.triangulation import MarkedMesh, Mesh

# Each round follows one plane in each cell.
_MOST_ROUNDS = 30
# Mesh generators miss a plane by about this share of the mesh's size.
_MESH_PRECISION = 1e-11
# The most that can be meant as a tolerance, as in x < 1e-6: in metres, and as a share of the size.
TOLERANCE, _RELATIVE_TOLERANCE = 1.001e-5, 1e-3
# As a share of a facet.
_THINNEST = 1e-6


def cut_along(given: Mesh, planes: Callable[[Mesh], Array]) -> Mesh:
    """Cuts the cells until no plane crosses one.

    `planes` gives the levels of a plane that crosses each cell, as [cell, corner], or else NaN.
    """
    mesh: Any = given
    for _ in range(_MOST_ROUNDS):
        if not splits_an_edge(levels := planes(mesh)):
            break
        mesh = cut(mesh.as_simplices(), levels)[0]
    return mesh


def splits_an_edge(levels: Array) -> bool:
    """Whether a plane passes between two corners of a cell, and is clear of both."""
    own = levels[~np.isnan(levels).all(axis=1)]
    with np.errstate(all="ignore"):
        shares = own[..., None] / (own[..., None] - own[:, None])
    return bool((np.abs(shares - 0.5) < 0.5 - NEVER_CUT).any())


def is_crossed(levels: Array) -> Mask:
    """Whether each cell has corners on both sides of a surface, from its levels at those."""
    return np.asarray((levels.min(axis=1) < 0) & (levels.max(axis=1) > 0))


def facet_planes(mesh: MarkedMesh, facets: Indices, condition: Condition) -> Array:
    """For `cut_along`: the condition's planes that cross these facets."""
    cells, sides = mesh.sides_of(facets)
    on_facets = on_boundary(mesh, facets, condition).levels
    levels = np.full(mesh.cells.shape, np.nan)
    crossed = np.flatnonzero(~np.isnan(on_facets[:, 0]))
    crossed = crossed[np.unique(cells[crossed], return_index=True)[1]]
    corners = mesh.side_corners[sides[crossed]]
    levels[cells[crossed, None], corners] = on_facets[crossed]
    return levels


def on_boundary(mesh: MarkedMesh, facets: Indices, condition: Condition) -> Verdict:
    """Where the condition holds. The tolerance in x < 1e-6 takes no sliver of the next sides."""
    marked = np.flatnonzero(mesh.facet_markers > 0)
    nodes = mesh.nodes_of(marked).T
    corners, size = mesh.points[nodes.T], mesh.size
    # Takes the rises along a facet's edges to the gradient in it.
    ends = slice(1, mesh.dimension)
    inverses = np.linalg.pinv(corners[:, ends] - corners[:, :1])

    def is_beside(others: Mask) -> Mask:
        """[corner, facet]"""
        return np.bincount(nodes[:, others].ravel(), minlength=len(mesh.points))[nodes] > 0

    def snapped(levels: Array, is_picked: Mask) -> Array:
        slopes = np.linalg.norm(np.einsum("nxe,en->nx", inverses, levels[ends] - levels[0]), axis=1)
        is_parallel = slopes <= 1e-6 * np.nanmax(slopes, initial=0)
        # Along the gradient. A facet may be far longer than that.
        widths = np.ptp(levels, axis=0) / (slopes + 1e-300)
        # Beside a side that is not picked, a sliver may be meant, unless it is too thin to cut.
        reach = np.select(
            [is_beside(is_parallel & is_picked), is_beside(is_parallel)],
            [np.minimum(_RELATIVE_TOLERANCE * size, widths / 10), _THINNEST * widths],
        )
        reach = np.maximum(np.minimum(reach, TOLERANCE), _MESH_PRECISION * size)
        return np.where((np.abs(levels) <= reach * slopes) & ~is_parallel, 0, levels)

    # The first pass finds which sides are picked.
    is_picked = np.ones(len(marked), dtype=bool)
    for _ in range(2):
        verdict = holds(condition, corners, partial(snapped, is_picked=is_picked))
        is_picked = ~verdict.never
    chosen = np.searchsorted(marked, facets)
    return Verdict(verdict.always[chosen], verdict.never[chosen], verdict.levels[chosen])


def moved_onto(mesh: Mesh, levels: Array) -> Mesh:
    """Moves the nodes that miss their cells' planes only by the precision of the mesh."""
    cells = np.flatnonzero(~np.isnan(levels[:, 0]))
    corners, levels = mesh.points[mesh.cells[cells]], levels[cells]
    first, *others = mesh.simplex_corners[0]
    rises = (levels[:, others] - levels[:, [first]])[..., None]
    gradients = np.linalg.solve(corners[:, others] - corners[:, [first]], rises)[..., 0]
    steps = -levels[..., None] * (gradients / np.vecdot(gradients, gradients)[:, None])[:, None]
    is_near = (np.linalg.norm(steps, axis=2) <= _MESH_PRECISION * mesh.size) & (levels != 0)
    # Where a whole feature is that thin, moving its nodes would flatten its cells.
    is_near &= np.abs(levels) <= 1e-6 * np.ptp(levels, axis=1, keepdims=True)
    if not is_near.any():
        return mesh
    points = mesh.points.copy()
    points[mesh.cells[cells][is_near]] = (corners + steps)[is_near]
    return replace(mesh, points=points)
