"""The discrete problem on a mesh of blocks: a trilinear pressure, and velocities at Gauss points.

With 2 × 2 × 2 points, the velocity has one node for each point of the rule. The momentum equation
then holds point by point, as ../kernels.py needs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import firedrake as fd
import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import Array, Indices, chunks, picked
from forchheimer.arrays.matrices import as_matrix, inverted, times
from forchheimer.fem.cells import broken_field, broken_space, holds_everywhere
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.physics.algebra import is_scalar, plus
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.blocks.darcy import EdgeFlow
from forchheimer.schemes.blocks.exact_data import inexact_data
from forchheimer.schemes.blocks.gradient import TrilinearGradient
from forchheimer.schemes.blocks.two_point import TwoPoint, moments_of
from forchheimer.schemes.conductor import Linearisation, Mobility
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.given import Defects, GivenData
from forchheimer.schemes.pressure_system import PressureSystem
from forchheimer.schemes.scheme import Scheme


@dataclass(frozen=True)
class _Mobility:
    """Applies M a few cells at a time."""

    #: M at each node of some cells. It has a single value in each cell if the law is linear.
    on: Callable[[slice], Array]

    def __call__(self, force: Array) -> Array:
        flow = np.empty((3, 8, force.shape[-1]))
        for at in chunks(force.shape[-1], 2048):
            flow[..., at] = times(self.on(at), force[..., at])
        return flow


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
        system, mobility = self.system, self._mobility(method, velocity)
        # Darcy's matrix is the same at every step.
        if not (self.is_linear and system.assembled_for == (self._token, method.constant_damping)):
            self._assemble(mobility)
            system.assembled_for = self._token, method.constant_damping
        return mobility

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

    def gradient_field(self, pressure: fd.Function, terminals: Array) -> Polynomial:
        if pressure.function_space() != self.pressure_space:
            return super().gradient_field(pressure, terminals)
        return self._gradient.field(pressure.dat.data_ro_with_halos.copy())

    def outflow_of(self, velocity: Polynomial) -> Array:
        return self._gradient.tested(lambda at: velocity.at_nodes(at) * self.weights[:1, at])

    def outflow_under(self, mobility: Mobility, force: Polynomial) -> Array:
        assert isinstance(mobility, _Mobility)
        return self._gradient.tested(
            lambda at: times(mobility.on(at), force.at_nodes(at)) * self.weights[:1, at]
        )

    def darcy_flow(self) -> EdgeFlow | None:
        if not (self.is_linear and self._is_aligned):
            return None
        diagonal = np.einsum("aapn->an", as_matrix(self.law.resistance, 3))
        return EdgeFlow(self._gradient, self.cells, 1 / diagonal)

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
        force = np.empty((3, 2, len(self.cells)))
        if self.is_linear:
            for at in chunks(len(self.cells), 2048):
                force[..., at] = moments_of(self.force[..., at] - gradient.on(at))
            weight = as_matrix(self.law.resistance, 3)
            return TwoPoint(self, self.cells, weight), weight, force
        weight = np.empty((3, 3, 1, len(self.cells)))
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

    def _mobility(self, method: Linearisation, velocity: Array) -> _Mobility:
        if self.is_linear:
            resistance, damping = self.law.resistance, method.constant_damping
            return _Mobility(lambda at: inverted(plus(resistance[..., at], damping)))
        inverse = np.empty((3, 3, 8, len(self.cells)))
        for at in chunks(len(self.cells), 1024):
            own = inverted(method.linearisation(self.law.on(at), velocity[..., at]))
            inverse[..., at] = as_matrix(own, 3)
        return _Mobility(partial(picked, inverse))

    def _assemble(self, mobility: _Mobility) -> None:
        matrices, numbers = self.system.matrices, self.system.unknowns.numbers
        for matrix in matrices:
            matrix.zeroEntries()
        for at in chunks(len(self.cells), 1024):
            rows = np.ascontiguousarray(numbers[self._gradient.functions[:, at]].T)
            entries = self._gradient.cell_matrices(mobility.on(at), at)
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
    def _is_aligned(self) -> bool:
        """Whether the law's coefficients are all scalars or diagonal matrices."""
        matrices = (x for x in self.law.coefficients.values() if not is_scalar(x))
        is_turned = [x[i, j].any() for x in matrices for i, j in combinations(range(3), 2)]
        return holds_everywhere(self.mesh, np.logical_not(is_turned))


class CustomBlockScheme(BlockScheme):
    """For a user's own law, which Firedrake evaluates at the velocity's nodes."""

    _is_aligned = False

    def drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.drag, flow)

    def inertial_drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.inertial_drag, flow)

    def as_velocity(self, force: Array, velocity: Array) -> Array:
        return force / self._at_nodes(self.law.secant, velocity)

    def _mobility(self, method: Linearisation, velocity: Array) -> _Mobility:
        inverse = self._at_nodes(lambda u: fd.inv(method.linearisation(self.law, u)), velocity)
        return _Mobility(partial(picked, inverse))

    def _speed_under_force(self) -> float:
        return 0.0

    def _at_nodes(self, function: Callable[[Expr], Expr], velocity: Array) -> Array:
        field = function(self.as_function(velocity))
        values = fd.Function(broken_space(self.mesh, field.ufl_shape, 1)).interpolate(field)
        return np.moveaxis(values.dat.data_ro[self._nodes], (0, 1), (-1, -2))
