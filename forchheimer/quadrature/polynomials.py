"""A polynomial on each cell or facet, in Bernstein's basis, whose coefficients bound it.

On a hexahedron the degree is 0 or 1. Degree 1 is trilinear, and has the values at the corners.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, Indices, Selection, picked
from forchheimer.arrays.bernstein import basis, lattice
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.geometry import fiat_element
from forchheimer.mesh.linear_fields import to_nodes


@dataclass(frozen=True, eq=False)
class Points:
    """Points in some cells or facets."""

    roots: Selection
    #: [corner, point] where they lie alike in all, and otherwise [corner, point, simplex].
    barycentric: Array


@dataclass(frozen=True, eq=False)
class Polynomial:
    degree: int
    #: The `coefficients` or, with `rows`, those that differ, as [row, cell].
    stored: Array
    #: [*shape, coefficient]. On hexahedra, gradients and fluxes repeat most of their coefficients.
    rows: Indices | None = None

    @property
    def coefficients(self) -> Array:
        """All the coefficients, as [*shape, coefficient, simplex]."""
        return self.on(EVERY)

    @property
    def ufl_shape(self) -> tuple[int, ...]:
        return self.on(slice(0)).shape[:-2]

    def plus(self, coefficients: Array) -> Polynomial:
        """The sum with a polynomial of the same degree, or of degree 0, given by coefficients."""
        return Polynomial(self.degree, self.coefficients + coefficients)

    def on(self, some: Selection) -> Array:
        """The coefficients on some of the simplices."""
        distinct = self.distinct(some)
        return distinct if self.rows is None else distinct[self.rows]

    def distinct(self, some: Selection) -> Array:
        """The same, without those that the `rows` repeat."""
        return np.asarray(picked(self.stored, some))

    def at_nodes(self, some: Selection = EVERY) -> Array:
        """The values at the nodes of mesh/linear_fields.py, if the degree is at most 1."""
        if self.rows is None:
            return np.asarray(to_nodes(self.distinct(some)))
        return np.asarray(to_nodes(self._repeats) @ self.distinct(some))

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
        degree, conversions = entities.conversions(space)
        if entities.sides is None:
            return cls(degree, conversions @ values if degree else values)
        return cls(degree, np.einsum("nij,...jn->...in", conversions, values))

    def at(self, points: Points) -> Array:
        """[*shape, point, simplex]. A constant has a single point, for broadcasting."""
        if self.degree == 0:
            return self.on(points.roots)
        functions = basis(points.barycentric, self.degree)
        if functions.ndim > 2:
            return np.asarray(np.einsum("ipn,...in->...pn", functions, self.on(points.roots)))
        from_rows = functions.T if self.rows is None else functions.T @ self._repeats
        return np.asarray(from_rows @ self.distinct(points.roots))

    @cached_property
    def _repeats(self) -> Array:
        """[*shape, coefficient, row]: takes the stored rows to the coefficients."""
        return np.asarray(np.eye(len(self.stored))[self.rows])


def gradient_of(function: fd.Function, cells: Entities) -> Polynomial:
    scalar = Polynomial.of(function, cells, centred=True)
    return Polynomial(*cells.gradient(scalar.coefficients, scalar.degree))


def assembled(space: Any, entities: Entities, moments: Array) -> Array:
    """∫ v q for each basis function q of a scalar space, from the same for Bernstein's basis."""
    conversions = entities.conversions(space)[1]
    if entities.sides is None:
        entries = moments.T @ conversions
    else:
        entries = np.einsum("nij,in->nj", conversions, moments)
    return summed_over_ranks(space, entities.nodes(space), entries)


def nodes_of(space: Any) -> Array:
    """[corner, node]: where in each cell a Lagrange space has its nodes."""
    points = np.array([next(iter(x.get_point_dict())) for x in fiat_element(space).dual_basis()]).T
    return np.vstack([1 - points.sum(axis=0), points])


def lattice_nodes(space: Any, entities: Entities) -> Any:
    """[lattice point, simplex]: the nodes of a Lagrange space of degree 1 or 2 on these."""
    degree, conversions = entities.conversions(space)
    corners = entities.corner_count
    cell_nodes = (basis(lattice(corners, degree), degree).T @ conversions).argmax(axis=-1)
    return entities.nodes(space)[np.arange(len(entities)), np.atleast_2d(cell_nodes).T]
