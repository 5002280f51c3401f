"""Samples a field on triangles at the points of a lattice."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array


def raster(corners: Array, values: Array, counts: Array) -> Array:
    """[x, y, component]: linear on each triangle, at the integer points. NaN outside them all."""
    first = np.ceil(corners.min(axis=1)).clip(0).astype(int)
    spans = (np.floor(corners.max(axis=1)).clip(max=counts - 1).astype(int) - first + 1).clip(0)
    edges = corners[:, 1:] - corners[:, :1]
    areas = edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]
    pixel_counts = spans.prod(axis=1) * (np.abs(areas) > 1e-12)
    own = np.repeat(np.arange(len(pixel_counts)), pixel_counts)
    within = np.arange(len(own)) - (pixel_counts.cumsum() - pixel_counts)[own]
    points = first[own] + np.column_stack(np.divmod(within, spans[own, 1]))
    (x, y), (a, b) = (points - corners[own, 0]).T, edges[own].transpose(1, 2, 0)
    s, t = (x * b[1] - y * b[0]) / areas[own], (y * a[0] - x * a[1]) / areas[own]
    weights = np.column_stack([1 - s - t, s, t])
    inside = weights.min(axis=1) > -1e-9
    image = np.full((*counts, values.shape[-1]), np.nan)
    image[tuple(points[inside].T)] = np.einsum("nc,ncx->nx", weights[inside], values[own[inside]])
    return image
