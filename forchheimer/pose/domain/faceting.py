"""Finds where the flat facets of a first-order mesh appear to stand for a curve."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import components
from forchheimer.pose.domain.surfaces import SHARPEST, Gaps, Surfaces

# In radians. A slighter fold is round-off, or has no effect.
_SLIGHTEST = 1e-3


def guessed_gaps(surfaces: Surfaces, is_smooth: Mask) -> Gaps:
    """A curve is a run of gentle folds, or one at a node that `is_smooth` by the mesh file."""
    slots, folds = surfaces.neighbours()
    is_curved, edges = _is_curved(surfaces, slots, folds, is_smooth), surfaces.edges()
    if not is_curved.any():
        return Gaps.of(surfaces, np.zeros(edges.shape[:2]))
    # The normal at a corner is the mean over its fan of facets, which stops at sharp folds.
    count, dimension = surfaces.corner_count, surfaces.mesh.dimension
    fans = components(surfaces.nodes.size, slots[:, folds < SHARPEST].reshape(2, -1).T)
    weighted = _weights(surfaces)[..., None] * surfaces.normals[:, None]
    sums = np.zeros((fans.max() + 1, dimension))
    np.add.at(sums, fans, weighted.reshape(-1, dimension))
    normals = (sums / np.linalg.norm(sums, axis=1, keepdims=True))[fans].reshape(weighted.shape)
    first, second = np.triu_indices(count, 1)
    turns = normals[:, second] - normals[:, first]
    if count == 2:  # at the end of an arc, only half of the turn is seen
        turns *= 1 + (np.bincount(fans)[fans] == 1).reshape(-1, 1, 2).any(axis=2, keepdims=True)
    return Gaps.of(surfaces, is_curved[:, None] * np.vecdot(turns, edges) / 8)


def _is_curved(surfaces: Surfaces, slots: Indices, folds: Array, is_smooth: Mask) -> Mask:
    nodes, pairs = surfaces.nodes, slots[..., 0] // surfaces.corner_count
    ridges, is_gentle = nodes.ravel()[slots[0]], (folds > _SLIGHTEST) & (folds < SHARPEST)
    is_folded, is_on_curve = np.zeros((2, len(is_smooth)), dtype=bool)
    is_folded[ridges[is_gentle]] = True
    is_amid_folds = is_folded[nodes[pairs]].all(axis=(0, 2))
    is_in_curve = is_gentle & (is_amid_folds | is_smooth[ridges].any(axis=1))
    is_on_curve[nodes[pairs[:, is_in_curve]]] = True
    is_on_curve &= is_folded
    # A plane that a curve runs into has facets with a node that is neither on it nor on an edge.
    is_level = np.zeros_like(is_smooth)
    is_level[ridges[folds <= _SLIGHTEST]] = True
    is_level[ridges[folds > _SLIGHTEST]] = False
    return np.asarray(is_on_curve[nodes].any(axis=1) & ~is_level[nodes].any(axis=1))


def _weights(surfaces: Surfaces) -> Array:
    """[facet, corner]: Max's (1999), which give the exact normal of a circle or a sphere."""
    corners = surfaces.mesh.points[surfaces.nodes]
    squares = ((corners[:, :, None] - corners[:, None]) ** 2).sum(axis=3) + np.eye(corners.shape[1])
    return np.asarray(surfaces.areas[:, None] / squares.prod(axis=2))
