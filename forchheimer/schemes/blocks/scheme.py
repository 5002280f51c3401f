"""The discrete problem on a mesh of blocks: a trilinear pressure, and velocities at Gauss points.

With 2 × 2 × 2 points, the velocity has one node for each point of the rule. The momentum equation
then holds point by point, as ../kernels.py needs.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from itertools import combinations

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import Array, Indices, chunks
from forchheimer.arrays.matrices import identity, inverted, times
from forchheimer.fem.cells import broken_field, broken_space
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.physics.algebra import is_scalar, plus
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.blocks.exact_data import inexact_data
from forchheimer.schemes.blocks.gradient import TrilinearGradient
from forchheimer.schemes.blocks.two_point import TwoPoint, moments_of
from forchheimer.schemes.conductor import Linearisation, Mobility
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.given import Defects, GivenData
from forchheimer.schemes.pressure_system import PressureSystem
from forchheimer.schemes.scheme import Scheme


class BlockScheme(Scheme):
    """The medium's data are constant on each cell. Nothing flows in an inactive one."""

    name = "blocks"
    _gradient: TrilinearGradient

    def _make_gradient(self) -> TrilinearGradient:
        return TrilinearGradient(self.pressure_space, self.cells)

    @property
    def cells(self) -> Hexahedra:
        assert isinstance(self.data.cells, Hexahedra)
        return self.data.cells

    def linearise(self, method: Linearisation, velocity: Array) -> Mobility:
        system, inverse = self.system, self._inverse_jacobian(method, velocity)
        # Darcy's matrix is the same at every step.
        if not (self._is_linear and system.assembled_for == (self._token, method.constant_damping)):
            self._assemble(inverse)
            system.assembled_for = self._token, method.constant_damping
        return partial(times, inverse)

    @cached_property
    def system(self) -> PressureSystem:
        """Multigrid works on the lumped matrix, where the rock's axes are those of the blocks.

        That one has 7 entries in a row instead of 27, and none is positive off the diagonal, so it
        takes a third of the time and memory to set up. It is within a factor of 9 of Darcy's.
        """
        unknowns = self.pieces.unknowns()
        matrices = [unknowns.banded_matrix(27)]
        if self._is_aligned and self._options["pc_type"] in ("hypre", "gamg"):
            matrices.append(lumped := unknowns.banded_matrix(7))
            lumped.setOption(fd.PETSc.Mat.Option.IGNORE_ZERO_ENTRIES, True)
        return PressureSystem(unknowns, matrices, self._options, symmetric=self.law.is_symmetric)

    def values(self, function: fd.Function) -> Array:
        entries, values = function.dat.data_ro, np.empty((3, 8, len(self.cells)))
        for at in chunks(len(self.cells), 1024):
            values[..., at] = entries.take(self._nodes[at], axis=0).T
        return values

    def assign(self, function: fd.Function, values: Array) -> None:
        entries = function.dat.data_wo
        for at in chunks(len(self.cells), 1024):
            entries[self._nodes[at]] = values[..., at].T

    def coordinate(self, direction: Array) -> Array:
        return np.asarray(direction @ self.cells.points[:, : self.pressure_space.node_set.size])

    def equilibrator(
        self, velocity: Polynomial, gradient: Polynomial
    ) -> tuple[Equilibrator, Array, Array]:
        """H is taken at each cell's centre, and y = H τ - A(τ) + f - ∇p_h by its moments."""
        weight, force = np.empty((3, 3, 1, len(self.cells))), np.empty((3, 2, len(self.cells)))
        for at in chunks(len(self.cells), 2048):
            law, driving_force = self.law.on(at), self.force[..., at] - gradient.on(at)
            guess = velocity.on(at).mean(axis=1, keepdims=True)
            target = law.inverse(driving_force.mean(axis=1, keepdims=True), guess)
            weight[..., at] = law.derivative(target)
            force[..., at] = moments_of(driving_force + times(law.steepening(target), target))
        return TwoPoint(self, self.cells, weight), weight, force

    def defects(
        self, given: GivenData, pressure: fd.Function, equilibrate: Equilibrator
    ) -> Defects:
        return Defects([None] * len(self.conductors), list(inexact_data(self, pressure)))

    def flux_function(self, flux: Polynomial, values_at: Callable[[Points], Array]) -> fd.Function:
        return broken_field(self.mesh, flux.coefficients)

    def _inverse_jacobian(self, method: Linearisation, velocity: Array) -> Array:
        """M at each node. It has a single value in each cell if the law is linear."""
        if self._is_linear:
            return np.asarray(inverted(plus(self.law.resistance, method.constant_damping)))
        inverse = np.empty((3, 3, 8, len(self.cells)))
        for at in chunks(len(self.cells), 1024):
            own = inverted(method.linearisation(self.law.on(at), velocity[..., at]))
            inverse[..., at] = own * identity(3) if is_scalar(own) else own
        return inverse

    def _assemble(self, mobility: Array) -> None:
        matrices, numbers = self.system.matrices, self.system.unknowns.numbers
        for matrix in matrices:
            matrix.zeroEntries()
        for at in chunks(len(self.cells), 1024):
            rows = np.ascontiguousarray(numbers[self._gradient.functions[:, at]].T)
            entries = self._gradient.cell_matrices(mobility[..., at], at)
            for matrix, own in zip(matrices, entries, strict=False):
                matrix.setValuesRCV(rows, rows, own, addv=True)
        for matrix in matrices:
            matrix.assemble()

    @cached_property
    def _nodes(self) -> Indices:
        """[cell, node]: where Firedrake keeps a velocity's values."""
        return self.cells.nodes(self.velocity_space)

    @cached_property
    def _token(self) -> object:
        """Stands for these data, in a system that another problem may borrow."""
        return object()

    @cached_property
    def _is_linear(self) -> bool:
        return not self.mesh.comm.allreduce(int(not self.law.is_linear))

    @cached_property
    def _is_aligned(self) -> bool:
        """Whether the law's coefficients are all scalars or diagonal matrices."""
        matrices = (x for x in self.law.coefficients.values() if not is_scalar(x))
        is_turned = [x[i, j].any() for x in matrices for i, j in combinations(range(3), 2)]
        return not self.mesh.comm.allreduce(sum(is_turned))


class CustomBlockScheme(BlockScheme):
    """For a user's own law, which Firedrake evaluates at the velocity's nodes."""

    _is_linear = _is_aligned = False

    def drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.drag, flow)

    def inertial_drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.inertial_drag, flow)

    def as_velocity(self, force: Array, velocity: Array) -> Array:
        return force / self._at_nodes(self.law.secant, velocity)

    def _inverse_jacobian(self, method: Linearisation, velocity: Array) -> Array:
        return self._at_nodes(lambda u: fd.inv(method.linearisation(self.law, u)), velocity)

    def _speed_under_force(self) -> float:
        return 0.0

    def _at_nodes(self, function: Callable[[Expr], Expr], velocity: Array) -> Array:
        self.assign(u := fd.Function(self.velocity_space), velocity)
        field = function(u)
        values = fd.Function(broken_space(self.mesh, field.ufl_shape, 1)).interpolate(field)
        return np.moveaxis(values.dat.data_ro[self._nodes], (0, 1), (-1, -2))
