"""Vector algebra that works on UFL expressions and on arrays alike, so a law is written once.

Arrays are laid out as in arrays/matrices.py. A scalar coefficient stands for that multiple of the
identity.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import matrices

#: A UFL expression, or an array of its values at some points of some cells.
Field = Any


def is_scalar(field: Field) -> bool:
    return not field.ufl_shape if isinstance(field, Expr) else np.ndim(field) <= 2


def dot(a: Field, b: Field) -> Field:
    return ufl.dot(a, b) if isinstance(a, Expr) else matrices.dot(a, b)


def magnitude(vector: Field) -> Field:
    """The Euclidean length |v|."""
    return _sqrt(dot(vector, vector))


def magnitude_power(vector: Field, exponent: float) -> Field:
    """|v|ᵖ. For the paper's exponents, a root is several times faster than a general power."""
    length = magnitude(vector)
    if exponent == 3:
        return length * length * length
    return length * _sqrt(length) if exponent == 1.5 else length**exponent


def times(coefficient: Field, vector: Field) -> Field:
    return coefficient * vector if isinstance(vector, Expr) else matrices.times(coefficient, vector)


def plus(a: Field, b: Field) -> Field:
    """The sum of two coefficients, which stays a scalar if both are."""
    if is_scalar(a) == is_scalar(b):
        return a + b
    scalar, matrix = (a, b) if is_scalar(a) else (b, a)
    if isinstance(matrix, Expr):
        return matrix + scalar * ufl.Identity(matrix.ufl_shape[0])
    return matrix + scalar * matrices.identity(len(matrix))


def _sqrt(field: Field) -> Field:
    return ufl.sqrt(field) if isinstance(field, Expr) else np.sqrt(field)
