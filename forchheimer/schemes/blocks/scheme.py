"""The discrete problem on a mesh of blocks: a trilinear pressure, and velocities at Gauss points.

With 2 × 2 × 2 points, the velocity has one node for each point of the rule. The momentum equation
then holds point by point, as ../kernels.py needs, and Firedrake assembles the pressure's matrix.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import firedrake as fd
import numpy as np
from firedrake import dot, grad
from ufl.core.expr import Expr

from forchheimer.arrays import Array, Indices, chunks
from forchheimer.arrays.matrices import inverse_rows, inverted, times
from forchheimer.fem.cells import broken_field, broken_space, cell_field
from forchheimer.fem.garbage import free_forms
from forchheimer.fem.presets import Options
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.mesh.patches import sparsity_from_plan
from forchheimer.physics.algebra import is_scalar, plus
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.schemes.blocks.exact_data import inexact_data
from forchheimer.schemes.blocks.gradient import TrilinearGradient
from forchheimer.schemes.blocks.two_point import TwoPoint, moments_of
from forchheimer.schemes.conductor import Linearisation, Mobility
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.given import Defects, GivenData
from forchheimer.schemes.pressure_system import PressureSystem
from forchheimer.schemes.scheme import Scheme

# On a flat block, the trilinear matrix has entries half as large as the largest between nodes that
# are hardly coupled. With the threshold at a half, multigrid can take twice as long.
_THRESHOLD, _FOR_TRILINEAR = "pc_hypre_boomeramg_strong_threshold", 0.7


class BlockScheme(Scheme):
    """The medium's data are constant on each cell. Nothing flows in an inactive one."""

    name = "blocks"

    def __init__(
        self, problem: Problem, preset: str, options: Options, system: PressureSystem | None = None
    ) -> None:
        super().__init__(problem, preset, options, system)
        if _THRESHOLD in self._options and _THRESHOLD not in options:
            self._options[_THRESHOLD] = _FOR_TRILINEAR

    def _make_gradient(self) -> TrilinearGradient:
        return TrilinearGradient(self.pressure_space, self.cells)

    @property
    def cells(self) -> Hexahedra:
        assert isinstance(self.data.cells, Hexahedra)
        return self.data.cells

    def pressure_form(self, method: Linearisation, velocity: Array) -> fd.Form:
        """∫ M ∇p·∇q, where M is the inverse of the method's J.

        All data enter as functions or constants, so that new data compile no new kernel.
        """
        mesh, space = self.mesh, self.pressure_space
        law = self.problem.law.with_coefficients(
            broken_field(mesh, x) for x in self.law.coefficients.values()
        )
        if self._is_linear and not method.constant_damping:
            jacobian = law.resistance
        else:
            self.assign(u := fd.Function(self.velocity_space), velocity)
            jacobian = method.linearisation(law, u, fd.Constant(method.constant_damping))
        if is_scalar(jacobian):
            mobility = 1 / jacobian
        elif not law.is_symmetric:
            mobility = fd.inv(jacobian)
        else:
            mobility = fd.as_matrix(
                inverse_rows([[jacobian[i, j] for j in range(3)] for i in range(3)])
            )
        p, q = fd.TrialFunction(space), fd.TestFunction(space)
        is_active = cell_field(mesh, self.cells.is_active.astype(float))
        return is_active * dot(mobility * grad(p), grad(q)) * fd.dx(mesh, degree=2)

    def linearise(self, method: Linearisation, velocity: Array) -> Mobility:
        system = self.system
        # Darcy's matrix is the same at every step.
        if not (self._is_linear and system.assembled_for == (self._token, method.constant_damping)):
            with sparsity_from_plan(self.pressure_space):
                whole = fd.assemble(self.pressure_form(method, velocity)).petscmat
            system.restrict(whole)
            whole.destroy()
            free_forms(self.mesh)
            system.assembled_for = self._token, method.constant_damping

        return self._mobility(method, velocity)

    @cached_property
    def system(self) -> PressureSystem:
        unknowns, symmetric = self.pieces.unknowns(), self.law.is_symmetric
        return PressureSystem(unknowns, fd.PETSc.Mat(), self._options, symmetric=symmetric)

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

    def _mobility(self, method: Linearisation, velocity: Array) -> Mobility:
        if self._is_linear:
            return partial(times, inverted(plus(self.law.resistance, method.constant_damping)))

        def mobility(force: Array) -> Array:
            velocities = np.empty(velocity.shape)
            for at in chunks(velocity.shape[-1], 2048):
                jacobian = method.linearisation(self.law.on(at), velocity[..., at])
                velocities[..., at] = times(inverted(jacobian), force[..., at])
            return velocities

        return mobility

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


class CustomBlockScheme(BlockScheme):
    """For a user's own law, which Firedrake evaluates at the velocity's nodes."""

    _is_linear = False

    def drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.drag, flow)

    def inertial_drag(self, flow: Array) -> Array:
        return self._at_nodes(self.law.inertial_drag, flow)

    def as_velocity(self, force: Array, velocity: Array) -> Array:
        return force / self._at_nodes(self.law.secant, velocity)

    def _mobility(self, method: Linearisation, velocity: Array) -> Mobility:
        inverse = self._at_nodes(lambda u: fd.inv(method.linearisation(self.law, u)), velocity)
        return partial(times, inverse)

    def _speed_under_force(self) -> float:
        return 0.0

    def _at_nodes(self, function: Callable[[Expr], Expr], velocity: Array) -> Array:
        self.assign(u := fd.Function(self.velocity_space), velocity)
        field = function(u)
        values = fd.Function(broken_space(self.mesh, field.ufl_shape, 1)).interpolate(field)
        return np.moveaxis(values.dat.data_ro[self._nodes], (0, 1), (-1, -2))
