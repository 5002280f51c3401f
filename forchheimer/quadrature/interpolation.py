"""Bounds on a smooth function over a whole simplex, from its samples and one Taylor bound.

A function v is its interpolant, which Bernstein's coefficients bound, plus a remainder. To bound
that at a point y, take v less its Taylor polynomial about y. It vanishes at y with its gradient,
and at a node it is at most M |node - y|ⁿ, where n is one more than the interpolant's degree.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.bernstein import basis, exponents, from_lattice, lattice

#: The Taylor bound that is needed is M_(DEGREE + 1).
DEGREE = 4
# A simplex's rim may lie on a jump, so the nodes are drawn in by this share.
_INSET = 1e-3
# The remainders' constants are the largest on a lattice this fine, and this much more.
_DIVISIONS, _MARGIN = 24, 1.25


class Interpolation:
    def __init__(self, corners: int) -> None:
        #: [corner, node], in barycentric coordinates.
        self.nodes = (1 - _INSET) * lattice(corners, DEGREE) + _INSET / corners
        # Each takes samples to the Bernstein coefficients of what is bounded.
        self._values = np.linalg.inv(basis(self.nodes, DEGREE).T)[None]
        self._tangents = _tangents(corners) @ self._values
        points = lattice(corners, _DIVISIONS)
        # In units of the simplex's own extent in that direction.
        distances = np.abs(points[:, :, None] - self.nodes[:, None]).sum(axis=0) / 2
        self._value_constant, self._tangent_constant = (
            _MARGIN * (np.abs(basis(points, DEGREE).T @ x) * distances ** (DEGREE + 1)).sum(2).max()
            for x in (self._values, self._tangents)
        )

    def largest_value(self, samples: Array, taylor_bound: Array) -> Array:
        """At least sup |v|. `samples` is [node, simplex]."""
        of_interpolant = np.abs(self._values @ samples).max(axis=(0, 1))
        return np.asarray(of_interpolant + self._value_constant * taylor_bound)

    def largest_tangent(self, samples: Array, taylor_bound: Array) -> Array:
        """At least |v(y) + Dv(y)[x - y]|, for all points y and corners x."""
        of_interpolant = np.abs(self._tangents @ samples).max(axis=(0, 1))
        return np.asarray(of_interpolant + self._tangent_constant * taylor_bound)


interpolation = cache(Interpolation)


def _tangents(corners: int) -> Array:
    """[corner, coefficient, coefficient]: takes v to v(y) + Dv(y)[x - y], as a function of y.

    For v homogeneous of degree q in the barycentric coordinates, that is ∂v/∂λ - (q - 1) v.
    """
    points, powers = lattice(corners, DEGREE), exponents(corners, DEGREE)
    values = np.tile((1.0 - DEGREE) * basis(points, DEGREE), (corners, 1, 1))
    for lower, function in zip(
        exponents(corners, DEGREE - 1), basis(points, DEGREE - 1), strict=True
    ):
        for corner, step in enumerate(np.eye(corners, dtype=int)):
            values[corner, powers.index(tuple(lower + step))] += DEGREE * function
    return np.asarray(from_lattice(corners, DEGREE) @ values.swapaxes(1, 2))
