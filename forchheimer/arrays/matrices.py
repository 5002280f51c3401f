"""Small vectors and matrices, many at once.

Components come first, and the last two axes run over points and cells. A coefficient with only
those two axes is a scalar, and stands for that multiple of the identity.
"""

from __future__ import annotations

from typing import Any

import numpy as np


def dot(a: Any, b: Any) -> Any:
    return np.einsum("i...,i...->...", a, b)


def length(vector: Any) -> Any:
    return np.sqrt(dot(vector, vector))


def times(coefficient: Any, vector: Any) -> Any:
    if coefficient.ndim == 2:
        return coefficient * vector
    return np.einsum("ij...,j...->i...", coefficient, vector)


def identity(dimension: int) -> Any:
    return np.eye(dimension)[:, :, None, None]


def cofactors(m: Any) -> tuple[Any, Any]:
    """The matrix of cofactors, and the determinant."""
    if len(m) == 2:
        cofactor = np.array([[m[1, 1], -m[1, 0]], [-m[0, 1], m[0, 0]]])
    else:
        others = (1, 2), (2, 0), (0, 1)
        cofactor = np.array(
            [[m[a, c] * m[b, d] - m[a, d] * m[b, c] for c, d in others] for a, b in others]
        )
    return cofactor, dot(m[0], cofactor[0])


def inverted(coefficient: Any) -> Any:
    """The inverse of a scalar or of a symmetric matrix."""
    if coefficient.ndim == 2:
        return 1 / coefficient
    cofactor, determinant = cofactors(coefficient)
    return cofactor / determinant


def norm_bound(coefficient: Any) -> Any:
    """At least the largest absolute eigenvalue."""
    return np.abs(coefficient) if coefficient.ndim == 2 else np.abs(coefficient).sum(0).max(0)


def least_eigenvalue(coefficient: Any) -> Any:
    """A lower bound for a positive definite coefficient, which is exact for a diagonal one."""
    return coefficient if coefficient.ndim == 2 else 1 / norm_bound(inverted(coefficient))


def is_positive(coefficient: Any) -> Any:
    """Whether a symmetric coefficient is positive definite, by Sylvester's criterion."""
    if coefficient.ndim == 2:
        return coefficient > 0
    minors = [cofactors(coefficient[:k, :k])[1] for k in range(2, len(coefficient) + 1)]
    return np.all(np.array([coefficient[0, 0], *minors]) > 0, axis=0)
