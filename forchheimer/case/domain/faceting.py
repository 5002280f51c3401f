"""Finds where the flat facets of a first-order mesh appear to stand for a curve."""

from __future__ import annotations

import itertools

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import components, number_rows
from forchheimer.case.domain.surfaces import Surfaces

# In radians. Below the first, a fold is round-off or has no effect. Above the second, it is a
# corner: Gmsh gives a circle at least seven sides, which fold by 0.9.
_SLIGHTEST, _SHARPEST = 1e-3, 0.96


def guessed_heights(surfaces: Surfaces, is_smooth: Mask) -> Array:
    """[facet, edge]: the height of the likely curve over the middle of each edge, or 0.

    A curve is a run of gentle folds, or one at a node that `is_smooth` by the mesh file.
    """
    dimension, normals = surfaces.mesh.dimension, surfaces.normals
    slots = _neighbours(surfaces)
    pairs = slots[..., 0] // dimension
    folds = 2 * np.arcsin(np.linalg.norm(np.subtract(*normals[pairs]), axis=1).clip(max=2) / 2)
    is_gentle = (folds > _SLIGHTEST) & (folds < _SHARPEST)
    nodes, is_folded = surfaces.nodes.ravel(), np.zeros_like(is_smooth)
    ridges = nodes[slots[0]]
    is_folded[ridges[is_gentle]] = True
    is_amid_folds = np.asarray(is_folded[surfaces.nodes].all(axis=1))
    is_in_curve = is_gentle & (is_amid_folds[pairs].all(axis=0) | is_smooth[ridges].any(axis=1))
    edges = surfaces.edges()
    if not is_in_curve.any():
        return np.zeros(edges.shape[:2])
    is_on_curve = np.zeros_like(is_smooth)
    is_on_curve[surfaces.nodes[pairs[:, is_in_curve]]] = True
    is_on_curve &= is_folded
    # A plane that a curve runs into has facets with a node that is neither on it nor on an edge.
    is_folded[ridges[folds >= _SHARPEST]] = True
    is_curved = is_on_curve[surfaces.nodes].any(axis=1) & is_folded[surfaces.nodes].all(axis=1)

    # The normal at a corner is the mean over its fan of facets, which stops at sharp folds.
    fans = components(len(nodes), slots[:, folds < _SHARPEST].reshape(2, -1).T)
    sums = np.zeros((fans.max() + 1, dimension))
    np.add.at(sums, fans, (_weights(surfaces)[..., None] * normals[:, None]).reshape(-1, dimension))
    at_corners = (sums / np.linalg.norm(sums, axis=1, keepdims=True))[fans]
    at_corners = at_corners.reshape(-1, dimension, dimension)
    # A parabola whose normal turns by θ over a chord L is θ L / 8 high.
    first, second = np.triu_indices(dimension, 1)
    turns = at_corners[:, second] - at_corners[:, first]
    if dimension == 2:  # at the end of an arc, only half of the turn is seen
        turns *= 1 + (np.bincount(fans)[fans] == 1).reshape(-1, 1, 2).any(axis=2, keepdims=True)
    return np.asarray(np.reshape(is_curved, (-1, 1)) * np.vecdot(turns, edges) / 8)


def _neighbours(surfaces: Surfaces) -> Indices:
    """[2, pair, k]: where two facets of a region meet, their shared places in `nodes`."""
    dimension = surfaces.mesh.dimension
    by_node = surfaces.nodes.argsort(axis=1) + dimension * np.arange(len(surfaces.nodes))[:, None]
    ridges = list(itertools.combinations(range(dimension), dimension - 1))
    slots = by_node[:, ridges].reshape(-1, dimension - 1)
    regions = surfaces.mesh.cell_markers[surfaces.cells[slots[:, 0] // dimension]]
    numbers = number_rows(np.column_stack([regions, surfaces.nodes.ravel()[slots]]))[0]
    shared = np.flatnonzero(np.bincount(numbers)[numbers] == 2)
    return slots[shared[numbers[shared].argsort()].reshape(-1, 2).T]


def _weights(surfaces: Surfaces) -> Array:
    """[facet, corner]: Max's (1999), which give the exact normal of a circle or a sphere."""
    corners = surfaces.mesh.points[surfaces.nodes]
    squares = ((corners[:, :, None] - corners[:, None]) ** 2).sum(axis=3) + np.eye(corners.shape[1])
    return np.asarray(surfaces.areas[:, None] / squares.prod(axis=2))
