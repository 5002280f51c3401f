"""A polynomial on each cell or facet, in Bernstein's basis, whose coefficients bound it.

On a hexahedron the degree is 0 or 1. Degree 1 is trilinear, and has the values at the corners.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache
from math import factorial, prod
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, Indices, Selection, chunks, picked
from forchheimer.fem.linear_fields import to_corners, to_nodes
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.geometry import Simplices, fiat_element
from forchheimer.mesh.hexahedra import EDGES, Hexahedra


@dataclass(frozen=True, eq=False)
class Points:
    """Points in some cells or facets."""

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


@dataclass(frozen=True, eq=False)
class Polynomial:
    degree: int
    #: The `coefficients` or, with `rows`, those that differ, as [row, cell].
    stored: Array
    #: [*shape, coefficient]. On hexahedra, gradients and fluxes repeat most of their coefficients.
    rows: Indices | None = None

    @property
    def coefficients(self) -> Array:
        """[*shape, coefficient, simplex]"""
        return self.on(EVERY)

    def on(self, some: Selection) -> Array:
        """The coefficients on some of the simplices."""
        stored = picked(self.stored, some)
        return np.asarray(stored if self.rows is None else stored[self.rows])

    def at_nodes(self) -> Array:
        """Those of linear_fields.py, if the degree is at most 1."""
        if self.rows is None:
            return np.asarray(to_nodes(self.stored))
        from_rows = to_nodes(np.eye(len(self.stored))[self.rows])
        return np.asarray(from_rows @ self.stored)

    @classmethod
    def of(cls, function: fd.Function, entities: Entities, *, centred: bool = False) -> Polynomial:
        """A copy of a function whose element is not mapped, such as Lagrange's.

        If `centred`, a constant is left out on each simplex, so that its gradient keeps its digits.
        """
        space = function.function_space()
        values = np.moveaxis(function.dat.data_ro_with_halos, 0, -1)
        values = values.take(entities.nodes(space).T, axis=-1)
        if centred:
            values = values - values[..., :1, :]
        degree, conversions = _conversions(space, entities)
        if entities.sides is None:
            return cls(degree, conversions @ values if degree else values)
        return cls(degree, np.einsum("nij,...jn->...in", conversions, values))

    def at(self, points: Points) -> Array:
        """[*shape, point, simplex]. A constant has a single point, for broadcasting."""
        coefficients = self.on(points.roots)
        if self.degree == 0:
            return coefficients
        functions = basis(points.barycentric, self.degree)
        if functions.ndim == 2:
            return np.asarray(functions.T @ coefficients)
        return np.asarray(np.einsum("ipn,...in->...pn", functions, coefficients))

    def gradient(self, cells: Entities) -> Polynomial:
        """Of a scalar."""
        if isinstance(cells, Hexahedra):
            return Polynomial(1, cells.slopes(self.coefficients), EDGES)
        assert isinstance(cells, Simplices)
        corners, degree = cells.corner_count, self.degree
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


def gradient_of(function: fd.Function, cells: Entities) -> Polynomial:
    return Polynomial.of(function, cells, centred=True).gradient(cells)


def assembled(space: Any, entities: Entities, moments: Array) -> Array:
    """∫ v q for each basis function q of a scalar space, from the same for Bernstein's basis."""
    conversions = _conversions(space, entities)[1]
    if entities.sides is None:
        entries = moments.T @ conversions
    else:
        entries = np.einsum("nij,in->nj", conversions, moments)
    return summed_over_ranks(space, entities.nodes(space), entries)


def _conversions(space: Any, entities: Entities) -> tuple[int, Array]:
    """The degree, and the matrices from a cell's nodal values to coefficients."""
    if isinstance(entities, Hexahedra):
        return _trilinear_conversions(space, entities)
    degree, matrices = _tabulated(fiat_element(space), entities.dimension)
    return degree, matrices[0 if entities.sides is None else entities.sides]


def _trilinear_conversions(space: Any, entities: Hexahedra) -> tuple[int, Array]:
    """Firedrake's discontinuous elements have their nodes at the Gauss points."""
    if space.cell_node_map().arity == 1:
        degree, matrix, rows = 0, np.ones((1, 1)), np.zeros((6, 1), dtype=int)
    else:
        matrix = to_corners(np.eye(8)) if space.finat_element.is_dg() else np.eye(8)
        degree, rows = 1, entities.side_corners
    return degree, matrix if entities.sides is None else matrix[rows][entities.sides]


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


def lattice_nodes(space: Any, entities: Entities) -> Any:
    """[lattice point, simplex]: the nodes of a Lagrange space of degree 1 or 2 on these."""
    degree, conversions = _conversions(space, entities)
    corners = entities.corner_count
    cell_nodes = (basis(lattice(corners, degree), degree).T @ conversions).argmax(axis=-1)
    return entities.nodes(space)[np.arange(len(entities)), np.atleast_2d(cell_nodes).T]
