"""A polynomial on each simplex, in Bernstein's basis, whose coefficients bound it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache
from math import factorial, prod
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Selection, chunks
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.geometry import Simplices, fiat_element


@dataclass(frozen=True, eq=False)
class Points:
    """Points in some simplices."""

    roots: Selection
    #: [corner, point] where they lie alike in all, and otherwise [corner, point, simplex].
    barycentric: Array


@cache
def exponents(corners: int, degree: int) -> list[tuple[int, ...]]:
    """Of the barycentric coordinates in each basis function. Degree 1 has the corners' order."""
    choices = itertools.combinations_with_replacement(range(corners), degree)
    return [tuple(choice.count(corner) for corner in range(corners)) for choice in choices]


def lattice(corners: int, degree: int) -> Array:
    """[corner, point]: one point for each basis function."""
    if degree == 0:
        return np.full((corners, 1), 1 / corners)
    return np.array(exponents(corners, degree)).T / degree


def basis(barycentric: Array, degree: int) -> Array:
    """[function, point, ...]"""
    if degree == 1:
        return barycentric
    return np.array(
        [
            factorial(degree)
            / prod(map(factorial, powers))
            * prod(x**n for x, n in zip(barycentric, powers, strict=True))
            for powers in exponents(len(barycentric), degree)
        ]
    )


@cache
def from_lattice(corners: int, degree: int) -> Array:
    """The matrix that takes values on the lattice to coefficients."""
    return np.asarray(np.linalg.inv(basis(lattice(corners, degree), degree).T))


@dataclass(frozen=True, eq=False)
class Polynomial:
    degree: int
    #: [*shape, coefficient, simplex]
    coefficients: Array

    @classmethod
    def of(
        cls, function: fd.Function, simplices: Simplices, *, centred: bool = False
    ) -> Polynomial:
        """A copy of a function whose element is not mapped, such as Lagrange's.

        If `centred`, a constant is left out on each simplex, so that its gradient keeps its digits.
        """
        space = function.function_space()
        values = np.moveaxis(function.dat.data_ro_with_halos, 0, -1)
        values = values.take(space.cell_node_map().values[simplices.cells].T, axis=-1)
        if centred:
            values = values - values[..., :1, :]
        degree, conversions = _conversions(space, simplices)
        if simplices.sides is None:
            return cls(degree, conversions @ values if degree else values)
        return cls(degree, np.einsum("nij,...jn->...in", conversions, values))

    def at(self, points: Points) -> Array:
        """[*shape, point, simplex]. A constant has a single point, for broadcasting."""
        coefficients = self.coefficients[..., points.roots]
        if self.degree == 0:
            return coefficients
        functions = basis(points.barycentric, self.degree)
        if functions.ndim == 2:
            return np.asarray(functions.T @ coefficients)
        return np.asarray(np.einsum("ipn,...in->...pn", functions, coefficients))

    def gradient(self, cells: Simplices) -> Polynomial:
        """Of a scalar."""
        corners, degree = cells.dimension + 1, self.degree
        raised = [
            [exponents(corners, degree).index(tuple(powers + step)) for step in np.eye(corners)]
            for powers in exponents(corners, degree - 1)
        ]
        slopes = np.empty((cells.dimension, len(raised), len(cells)))
        for at in chunks(len(cells)):
            coefficients = self.coefficients[:, at][raised]
            gradients = cells.gradients[..., at]
            slopes[..., at] = degree * np.einsum("ian,xan->xin", coefficients, gradients)
        return Polynomial(degree - 1, slopes)


def gradient_of(function: fd.Function, cells: Simplices) -> Polynomial:
    return Polynomial.of(function, cells, centred=True).gradient(cells)


def assembled(space: Any, simplices: Simplices, moments: Array) -> Array:
    """∫ v q for each basis function q of a scalar space, from the same for Bernstein's basis."""
    conversions = _conversions(space, simplices)[1]
    if simplices.sides is None:
        entries = moments.T @ conversions
    else:
        entries = np.einsum("nij,in->nj", conversions, moments)
    return summed_over_ranks(space, space.cell_node_map().values[simplices.cells], entries)


def _conversions(space: Any, simplices: Simplices) -> tuple[int, Array]:
    """The degree, and the matrices from a cell's nodal values to coefficients."""
    degree, matrices = _tabulated(fiat_element(space), simplices.dimension)
    return degree, matrices[0 if simplices.sides is None else simplices.sides]


@cache
def _tabulated(element: Any, dimension: int) -> tuple[int, Array]:
    degree, whole = element.degree(), element.ref_el.get_spatial_dimension()
    points = lattice(dimension + 1, degree)[1:].T
    entities = [(whole, 0)] if dimension == whole else [(dimension, k) for k in range(whole + 1)]
    tables = [element.tabulate(0, points, entity)[(0,) * whole].T for entity in entities]
    matrices = from_lattice(dimension + 1, degree) @ np.array(tables)
    # Entries such as 0, 1 and -1/2 must be exact, or a constant would gain a slope.
    halves = np.round(2 * matrices) / 2
    return degree, np.where(np.abs(matrices - halves) < 1e-13, halves, matrices)


def nodes_of(space: Any) -> Array:
    """[corner, node]: where in each cell a Lagrange space has its nodes."""
    points = np.array([next(iter(x.get_point_dict())) for x in fiat_element(space).dual_basis()]).T
    return np.vstack([1 - points.sum(axis=0), points])


def lattice_nodes(space: Any, simplices: Simplices) -> Any:
    """[lattice point, simplex]: the nodes of a Lagrange space of degree 1 or 2 on these."""
    degree, conversions = _conversions(space, simplices)
    corners = simplices.dimension + 1
    cell_nodes = (basis(lattice(corners, degree), degree).T @ conversions).argmax(axis=-1)
    return space.cell_node_map().values[simplices.cells, np.atleast_2d(cell_nodes).T]
