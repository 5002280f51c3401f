"""The discrete problem on straight simplices, for a built-in law. It compiles nothing."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import firedrake as fd
import numpy as np
from firedrake import PETSc

from forchheimer.arrays import EVERY, Array, chunks
from forchheimer.arrays.bernstein import lattice
from forchheimer.arrays.matrices import inverted, times
from forchheimer.fem.cells import assign_by_cell, broken_space, by_cell, count_cells
from forchheimer.fem.nodes import largest_over_ranks
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.linear_fields import from_moments, is_well_positive, to_corners, to_nodes
from forchheimer.quadrature.polynomials import Points, Polynomial, nodes_of
from forchheimer.schemes.conductor import Linearisation, Mobility
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.given import Defects, GivenData
from forchheimer.schemes.pressure_system import PressureSystem
from forchheimer.schemes.scheme import Scheme
from forchheimer.schemes.simplices.first_order import FirstOrder
from forchheimer.schemes.simplices.gradient import SimplexGradient
from forchheimer.schemes.simplices.lowest_order import LowestOrder
from forchheimer.schemes.simplices.oscillation import Oscillation

# In 3D, a flux of the first order costs ten times as much as one of the lowest.
_MOST_TETRAHEDRA = 100_000


class SimplexScheme(Scheme):
    name = "simplices"
    _gradient: SimplexGradient

    def _make_gradient(self) -> SimplexGradient:
        assert isinstance(self.data.cells, Simplices)
        return SimplexGradient(self.pressure_space, self.data.cells)

    @cached_property
    def system(self) -> PressureSystem:
        unknowns = self.pieces.unknowns()
        numbers = unknowns.numbers[self._gradient.functions.T]
        count = numbers.shape[1]
        matrix = unknowns.matrix(numbers.repeat(count), np.tile(numbers, count).ravel())
        return PressureSystem(unknowns, [matrix], self._options)

    def values(self, function: fd.Function) -> Array:
        return np.asarray(to_nodes(by_cell(function).copy()))

    def assign(self, function: fd.Function, values: Array) -> None:
        assign_by_cell(function, to_corners(values))

    def linearise(self, method: Linearisation, velocity: Array) -> Mobility:
        count, mobility = self.weights.shape[1], self.weights  # a rank may have no cells
        cell_matrices = np.empty((count, len(self._gradient.functions) ** 2))
        for at in chunks(count):
            inverse = inverted(method.linearisation(self.law.on(at), velocity[..., at]))
            if at.start == 0:
                mobility = np.empty((*inverse.shape[:-1], count))
            mobility[..., at] = inverse
            cell_matrices[at] = self._gradient.cell_matrices(self.weights[:, at] * inverse, at)
        (matrix,) = self.system.matrices
        matrix.setValuesCOO(cell_matrices.ravel(), PETSc.InsertMode.INSERT_VALUES)
        return partial(times, mobility)

    def coordinate(self, direction: Array) -> Array:
        cells, space = self.data.cells, self.pressure_space
        values = nodes_of(space).T @ (direction @ cells.points)[cells.vertices]
        return largest_over_ranks(space, space.cell_node_map().values, values.T)

    def equilibrator(
        self, velocity: Polynomial, gradient: Polynomial
    ) -> tuple[Equilibrator, Array, Array]:
        is_large_and_plain = (
            (self.problem.dimension, self.problem.degree) == (3, 1)
            and count_cells(self.mesh) > _MOST_TETRAHEDRA
            and all(x.formula.is_cellwise_constant for x in (self.data.source, *self.data.fluxes))
            and not any(isinstance(x, Fractures) for x in self.links)
        )
        weight, force = self._linearised(velocity, gradient, 0 if is_large_and_plain else 1)
        return (LowestOrder if is_large_and_plain else FirstOrder)(self, weight), weight, force

    def defects(
        self, given: GivenData, pressure: fd.Function, equilibrate: Equilibrator
    ) -> Defects:
        return Oscillation(self, given, pressure, equilibrate).defects()

    def flux_function(self, flux: Polynomial, values_at: Callable[[Points], Array]) -> fd.Function:
        degree = 2 if self.problem.axisymmetric else flux.degree
        function = fd.Function(space := broken_space(self.mesh, (self.problem.dimension,), degree))
        by_cell(function, function.dat.data_wo)[:] = values_at(Points(EVERY, nodes_of(space)))
        return function

    def _linearised(
        self, velocity: Polynomial, gradient: Polynomial, order: int
    ) -> tuple[Array, Array]:
        """H and y of (23), at each cell's centre or, for order 1, its nodes."""
        cells, medium = self.data.cells, self.data.medium
        dimension = cells.dimension

        def weight_and_force(points: Points, values: list[Array]) -> Array:
            law, driving_force = self.law.sampled(values[:-1]), values[-1] - gradient.at(points)
            target = law.inverse(driving_force, velocity.at(points))
            weight = law.derivative(target)
            return np.concatenate([weight, times(weight, target)[None]])

        if medium.formula.is_cellwise_constant:
            places = to_nodes(np.eye(dimension + 1)) if order else lattice(dimension + 1, 0)
            stacked = np.empty((dimension + 1, dimension, places.shape[1], len(cells)))
            for at in chunks(len(cells)):
                nodes = Points(at, places)
                stacked[..., at] = weight_and_force(nodes, medium.at(nodes))
        else:
            shape = dimension + 1, dimension
            moments = medium.moments(lambda x: weight_and_force(x, x.values), 5, order, shape)
            stacked = to_nodes(from_moments(moments, cells.volumes))
            # The linear projection of a steep H need not be positive. Its mean is.
            stacked = np.where(
                is_well_positive(stacked[:-1]), stacked, stacked.mean(-2, keepdims=True)
            )
        return stacked[:-1], stacked[-1].copy()  # a view would keep the weights alive
