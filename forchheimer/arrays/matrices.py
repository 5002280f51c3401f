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


def as_matrix(coefficient: Any, dimension: int) -> Any:
    return coefficient * identity(dimension) if coefficient.ndim == 2 else coefficient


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


def factored(rows: Any) -> tuple[list[list[Any]], list[Any]]:
    """Y and the pivots d with Y A Yᵀ = diag(d), where Y is unit lower triangular.

    The entries of the symmetric A may be numbers, arrays or UFL expressions. Each row of Y is
    given without its 1 and its zeros.
    """
    size = len(rows)
    remaining = {(i, j): rows[i][j] for i in range(size) for j in range(i + 1)}
    lower: list[list[Any]] = [[] for _ in range(size)]
    for k in range(size):
        for i in range(k + 1, size):
            factor = remaining[i, k] / remaining[k, k]
            lower[i] = [*(x - factor * y for x, y in zip(lower[i], lower[k], strict=True)), -factor]
            for j in range(k + 1, i + 1):
                remaining[i, j] = remaining[i, j] - factor * remaining[j, k]
    return lower, [remaining[k, k] for k in range(size)]


def inverse_rows(rows: Any) -> list[list[Any]]:
    """A⁻¹ = Yᵀ diag(d)⁻¹ Y. Cramer's rule would lose the square of A's anisotropy in digits."""
    size, (lower, pivots) = len(rows), factored(rows)
    entries = {}
    for i in range(size):
        for j in range(i + 1):
            entry = (lower[i][j] if j < i else 1) / pivots[i]
            for k in range(i + 1, size):
                entry = entry + lower[k][i] * lower[k][j] / pivots[k]
            entries[i, j] = entries[j, i] = entry
    return [[entries[i, j] for j in range(size)] for i in range(size)]


def inverted(coefficient: Any) -> Any:
    """The inverse of a scalar or of a symmetric positive definite matrix."""
    return 1 / coefficient if coefficient.ndim == 2 else np.array(inverse_rows(coefficient))


def norm_bound(coefficient: Any) -> Any:
    """At least the largest absolute eigenvalue."""
    return np.abs(coefficient) if coefficient.ndim == 2 else np.abs(coefficient).sum(0).max(0)


def least_eigenvalue(coefficient: Any) -> Any:
    """A lower bound for a positive definite coefficient, which is exact for a diagonal one."""
    return coefficient if coefficient.ndim == 2 else 1 / norm_bound(inverted(coefficient))


def is_positive(coefficient: Any) -> Any:
    """Whether a symmetric coefficient is positive definite."""
    if coefficient.ndim == 2:
        return coefficient > 0
    with np.errstate(all="ignore"):
        return np.all(np.array(factored(coefficient)[1]) > 0, axis=0)
