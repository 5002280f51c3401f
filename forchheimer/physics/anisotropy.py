"""A Forchheimer coefficient C that depends on direction, as a strength c and a metric M.

c is the mean eigenvalue of C, and M = (C / c)^(2/3), or the identity where C = 0. With
|u|_M² = u·M u, the inertial drag c |u|_M M u is the gradient of the convex energy c |u|_M³ / 3.
Along a principal axis of C it is Cᵢᵢ |u| u.
"""

from __future__ import annotations

import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import identity
from forchheimer.physics.algebra import Field

# Keeps the roots below differentiable where eigenvalues meet. It moves M only by round-off.
_LEAST_SQUARE = 1e-16


def strength_and_metric(inertia: Field) -> tuple[Field, Field]:
    if isinstance(inertia, Expr):
        dimension = inertia.ufl_shape[0]
        strength = ufl.tr(inertia) / dimension
        is_zero = ufl.conditional(strength > 0, 0, 1)
        scaled = (inertia + is_zero * ufl.Identity(dimension)) / (strength + is_zero)
        return strength, _symbolic_two_thirds_power(scaled)
    strength = np.trace(inertia) / len(inertia)
    unit = identity(len(inertia))
    with np.errstate(all="ignore"):
        scaled = np.where(
            (strength > 0) & np.isfinite(inertia).all((0, 1)), inertia / strength, unit
        )
    return strength, _two_thirds_power(scaled)


def _two_thirds_power(matrix: Array) -> Array:
    if not (matrix * (1 - identity(len(matrix)))).any():
        return np.asarray(np.cbrt(matrix) ** 2)
    eigenvalues, axes = np.linalg.eigh(np.moveaxis(matrix, (0, 1), (-2, -1)))
    return np.asarray(np.einsum("pnik,pnk,pnjk->ijpn", axes, np.cbrt(eigenvalues) ** 2, axes))


def _symbolic_two_thirds_power(matrix: Expr) -> Expr:
    """f(N) = f(λ₁) + f[λ₁, λ₂] (N - λ₁) + f[λ₁, λ₂, λ₃] (N - λ₁) (N - λ₂), for f(λ) = λ^(2/3).

    UFL has no eigenvectors, and this form of Newton's interpolant needs none. In the cube roots
    a, b, c of the eigenvalues, the divided differences stay finite where eigenvalues meet.
    """
    eigenvalues = _eigenvalues(matrix)
    unit = ufl.Identity(len(eigenvalues))
    first, second = (matrix - eigenvalue * unit for eigenvalue in eigenvalues[:2])
    a, b, *third = (eigenvalue ** (1 / 3) for eigenvalue in eigenvalues)

    def spread(x: Expr, y: Expr) -> Expr:
        """(x³ - y³) / (x - y)."""
        return x * x + x * y + y * y

    power = a * a * unit + (a + b) / spread(a, b) * first
    for c in third:
        divided_twice = -(a * b + b * c + c * a) / (spread(a, b) * spread(b, c) * spread(c, a))
        power += divided_twice * first * second
    return power


def _eigenvalues(matrix: Expr) -> list[Expr]:
    """In ascending order, of a positive definite matrix whose mean eigenvalue is 1.

    The small ones come from sums and products of eigenvalues, so that they keep their digits.
    """
    largest, pair_sum, pair_product = [], 2, ufl.det(matrix)
    if matrix.ufl_shape[0] == 3:
        # Viète's trigonometric root of the characteristic polynomial.
        deviator = ufl.dev(matrix)
        radius = ufl.sqrt(ufl.max_value(ufl.inner(deviator, deviator) / 6, _LEAST_SQUARE))
        cosine = ufl.det(deviator) / (2 * radius**3)
        cosine = ufl.max_value(ufl.min_value(cosine, 1 - 1e-15), 1e-15 - 1)
        largest = [1 + 2 * radius * ufl.cos(ufl.acos(cosine) / 3)]
        pair_product /= largest[0]
        pair_sum = (ufl.tr(ufl.cofac(matrix)) - pair_product) / largest[0]
    discriminant = ufl.max_value(1 - 4 * pair_product / pair_sum**2, _LEAST_SQUARE)
    larger = pair_sum / 2 * (1 + ufl.sqrt(discriminant))
    return [pair_product / larger, larger, *largest]
