"""Bernstein's basis on a simplex, and the lattice of points that goes with it."""

from __future__ import annotations

import itertools
from functools import cache
from math import factorial, prod

import numpy as np

from forchheimer.arrays import Array


@cache
def exponents(corners: int, degree: int) -> list[tuple[int, ...]]:
    """The powers of the barycentric coordinates in each function. Degree 1 is in corner order."""
    choices = itertools.combinations_with_replacement(range(corners), degree)
    return [tuple(choice.count(corner) for corner in range(corners)) for choice in choices]


def lattice(corners: int, degree: int) -> Array:
    """[corner, point]: one point for each basis function."""
    if degree == 0:
        return np.full((corners, 1), 1 / corners)
    return np.array(exponents(corners, degree)).T / degree


def basis(barycentric: Array, degree: int) -> Array:
    """The values of the functions at some points, as [function, point, ...]."""
    if degree == 1:
        return barycentric
    indices = exponents(len(barycentric), degree)
    functions = np.empty((len(indices), *barycentric.shape[1:]))
    for function, powers in zip(functions, indices, strict=True):
        function[:] = factorial(degree) / prod(map(factorial, powers))
        for corner in np.repeat(range(len(powers)), powers):
            function *= barycentric[corner]
    return functions


@cache
def from_lattice(corners: int, degree: int) -> Array:
    """The matrix that takes values on the lattice to coefficients."""
    return np.asarray(np.linalg.inv(basis(lattice(corners, degree), degree).T))
