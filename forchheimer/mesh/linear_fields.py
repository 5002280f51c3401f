"""Linear fields on cells, by their values at the corners or at the nodes.

The nodes are those of the rule of degree 2 with one point for each corner. In each array, the last
axis runs over cells and the one before it over corners or nodes. With eight corners, the cell is a
hexahedron and the field is trilinear.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import is_positive


@cache
def gauss_rule(dimension: int, count: int) -> tuple[Array, Array]:
    """Gauss's rule on a cube, with `count` points along each axis, in the order of the corners."""
    places, weights = np.polynomial.legendre.leggauss(count)
    on_line = np.array([1 - places, 1 + places]) / 2
    points: Any = 1.0
    shares: Any = 1.0
    for _ in range(dimension):
        points, shares = np.kron(points, on_line), np.kron(shares, weights / 2)
    return points, shares


_TO_GAUSS_POINTS = gauss_rule(3, 2)[0].T


def inset(dimension: int) -> float:
    """A node's barycentric coordinate for each of the other corners."""
    return (dimension + 2 - math.sqrt(dimension + 2)) / ((dimension + 1) * (dimension + 2))


def to_nodes(at_corners: Any) -> Any:
    count = at_corners.shape[-2]
    if count == 1:
        return at_corners
    if count == 8:
        return _TO_GAUSS_POINTS @ at_corners
    share = inset(count - 1)
    return (1 - count * share) * at_corners + share * at_corners.sum(axis=-2, keepdims=True)


def to_corners(at_nodes: Any, share: Any = None) -> Any:
    """`share` replaces the nodes' `inset`, and may differ from simplex to simplex."""
    count = at_nodes.shape[-2]
    if count == 1:
        return at_nodes
    if count == 8:
        return np.linalg.inv(_TO_GAUSS_POINTS) @ at_nodes
    share = inset(count - 1) if share is None else share
    return (at_nodes - share * at_nodes.sum(axis=-2, keepdims=True)) / (1 - count * share)


def from_moments(moments: Any, volumes: Any) -> Any:
    """The corner values of the field with these integrals against the barycentric coordinates."""
    count = moments.shape[-2]
    return ((count + 1) * moments - moments.sum(axis=-2, keepdims=True)) * (count / volumes)


def is_well_positive(at_nodes: Any) -> Any:
    """For each simplex, whether a coefficient stays above a quarter of its mean."""
    return is_positive(at_nodes - at_nodes.mean(axis=-2, keepdims=True) / 4).all(axis=0)


def kept_positive(at_nodes: Any) -> Any:
    """A coefficient, replaced by its mean on each simplex where it is not well positive."""
    return np.where(is_well_positive(at_nodes), at_nodes, at_nodes.mean(axis=-2, keepdims=True))
