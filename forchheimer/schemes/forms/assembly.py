"""The discrete problem as Firedrake assembles it from the weak form, for any law and any mesh.

The velocity is discontinuous, so its matrices are inverted cell by cell. Slate does that inside
the kernels. With G for the matrix of ∫ ∇p·v, the pressure's matrix is Gᵀ J⁻¹ G.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import firedrake as fd
import numpy as np
from firedrake import dot, grad
from firedrake.assemble import get_assembler
from ufl.core.expr import Expr

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import assign_by_cell, broken_field, broken_space, by_cell, total
from forchheimer.fem.presets import Options
from forchheimer.mesh.entities import Markers, place_of_largest
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.mesh.linear_fields import to_corners
from forchheimer.physics.algebra import is_scalar, magnitude_power
from forchheimer.physics.drag import Law
from forchheimer.physics.problem import Problem
from forchheimer.physics.weak_form import WeakForm
from forchheimer.schemes.conductor import Linearisation, Mobility
from forchheimer.schemes.data import require_coefficients
from forchheimer.schemes.discretisation import Discretisation, RockFlow
from forchheimer.schemes.forms.boundaries import (
    boundary_flow,
    boundary_mean,
    largest_given_pressures,
)
from forchheimer.schemes.pressure_system import PressureSystem


class FormDiscretisation(Discretisation):
    """If `projected`, the law's coefficients and the force are projected as the kernels' are.

    That misses no thin feature, and needs the built-in law on straight simplices. Otherwise the
    data enter as they are, through a fixed quadrature rule.
    """

    def __init__(
        self, problem: Problem, preset: str, options: Options, *, projected: bool = False
    ) -> None:
        if has_blocks(problem.mesh):
            raise InputError(
                "a form cannot see the markers or the inactive cells of a mesh of blocks: solve"
                " with assembly='auto', and off pyadjoint's tape"
            )
        super().__init__(problem, preset, options)
        self._velocity, self._field = (fd.Function(self.velocity_space) for _ in range(2))
        self._pressure, self._damping = fd.Function(self.pressure_space), fd.Constant(0)
        self._trial, self._test = (
            f(self.velocity_space) for f in (fd.TrialFunction, fd.TestFunction)
        )
        self._assemblers: dict[Any, Callable[[], Any]] = {}
        #: Gᵀ J⁻¹ G on all nodes, before the boundary conditions restrict it.
        self._matrix: Any = None
        if projected:
            self._project_medium()
        else:
            self._check_medium()
            degree = max(problem.quadrature_degree, 2 * self.velocity_degree)
            self.weak_form = WeakForm(problem, degree)
            self.force = self._project("force", lambda: problem.force)
        self._impose(largest_given_pressures(self.weak_form, self.pressure_space))

    def values(self, function: fd.Function) -> Array:
        return by_cell(function).copy()

    def assign(self, function: fd.Function, values: Array) -> None:
        assign_by_cell(function, values)

    def drag(self, velocity: Array) -> Array:
        self.assign(self._velocity, velocity)
        return self._project("drag", lambda: self._law(self._velocity))

    def inertial_drag(self, velocity: Array) -> Array:
        self.assign(self._velocity, velocity)
        return self._project("inertial drag", lambda: self._law.inertial_drag(self._velocity))

    def as_velocity(self, force: Array, velocity: Array) -> Array:
        self.assign(self._velocity, velocity)
        self.assign(self._field, force)
        return self._project(
            "speed", lambda: fd.inv(self._law.secant(self._velocity)) * self._field
        )

    def gradient(self, pressure: Array, terminals: Array) -> Array:
        self._pressure.dat.data_wo[:] = pressure
        return self._project("gradient", lambda: grad(self._pressure))

    def outflow(self, velocity: Array) -> Array:
        self.assign(self._field, velocity)
        outflow = self._assemble(
            "outflow", lambda: self.weak_form.inner(self._field, grad(self._q))
        )
        return np.array(outflow.dat.data_ro)

    def linearise(self, method: Linearisation, velocity: Array) -> Mobility:
        self.assign(self._velocity, velocity)
        self._damping.assign(method.constant_damping)
        kind = type(method), method.is_auto

        def inverse() -> fd.slate.TensorBase:
            return self._inverse(method.linearisation(self._law, self._velocity, self._damping))

        def schur_complement() -> fd.slate.TensorBase:
            momentum = self.weak_form.momentum(self._velocity, self._pressure, self._test)
            gradient = fd.Tensor(fd.derivative(momentum, self._pressure))
            return gradient.T * inverse() * gradient

        def mobility(force: Array) -> Array:
            self.assign(self._velocity, velocity)
            self.assign(self._field, force)
            return self._cellwise(("mobility", kind), lambda: inverse() * self._tested(self._field))

        self._matrix = self._assemble(("matrix", kind), schur_complement, self._matrix)
        self._matrix.petscmat.ptap(self.system.unknowns.spread, result=self.system.matrices[0])
        return mobility

    def inner(self, a: Array, b: Array) -> float:
        self.assign(self._velocity, a)
        self.assign(self._field, b)
        return float(
            self._assemble("inner", lambda: self.weak_form.inner(self._velocity, self._field))
        )

    def norm(self, values: Array, exponent: float) -> float:
        if self.velocity_degree == 0:  # assembling each step's norms would add a fifth to its cost
            powers = magnitude_power(values, exponent)
            return float(total(self.mesh, powers * self._cell_volumes) ** (1 / exponent))
        self.assign(self._field, values)
        integral = self._assemble(
            exponent, lambda: magnitude_power(self._field, exponent) * self.weak_form.dx
        )
        return float(integral) ** (1 / exponent)

    def riesz_representative(self, functional: fd.Cofunction) -> Array:
        """The field a with ∫ a·v = functional(v) for all velocities v."""
        return self.values(
            fd.assemble(self._inverse(fd.as_ufl(1)) * fd.AssembledVector(functional))
        )

    def assemble_load(self, degree: int) -> Array:
        return self._vector(self.weak_form.load(self._q, degree))

    def flow_rate(self, flow: RockFlow, markers: Markers, from_links: Array | float) -> float:
        return boundary_flow(
            self.weak_form, self.pressure_space, flow.velocity, markers, from_links
        )

    def mean_pressure(self, pressure: fd.Function, markers: Markers) -> float:
        return boundary_mean(self.weak_form, pressure, markers)

    def area(self, markers: Markers) -> float:
        return self.weak_form.area(markers)

    def coordinate(self, direction: Array) -> Array:
        along = dot(fd.Constant(direction), fd.SpatialCoordinate(self.mesh))
        return np.array(fd.Function(self.pressure_space).interpolate(along).dat.data_ro)

    def gradient_noise(self, pressure: fd.Function) -> Array:
        inverse_height = fd.sqrt(fd.inner(*[fd.JacobianInverse(self.mesh)] * 2))
        return self._at_centres(abs(pressure) * inverse_height)[0]

    @cached_property
    def node_volumes(self) -> Array:
        dx = fd.dx(self.mesh, degree=max(self.weak_form.degree, self.problem.degree + 1))
        return self._vector(self._q * self.problem.thickness * dx)

    @cached_property
    def system(self) -> PressureSystem:
        unknowns = self.pieces.unknowns()
        restricted = [self._matrix.petscmat.ptap(unknowns.spread)]
        return PressureSystem(unknowns, restricted, self._options, symmetric=self._law.is_symmetric)

    @cached_property
    def _cell_volumes(self) -> Array:
        return self._vector(fd.TestFunction(broken_space(self.mesh)) * self.weak_form.dx)

    @property
    def _law(self) -> Law:
        return self.weak_form.problem.law

    @property
    def _q(self) -> fd.Argument:
        return fd.TestFunction(self.pressure_space)

    def _project_medium(self) -> None:
        """The rule has one point for each of the velocity's nodes, as that of the kernels has."""
        law, force = self.data.projected_medium()
        self.force = to_corners(force)
        *coefficients, force = (
            broken_field(self.mesh, to_corners(x)) for x in (*law.coefficients.values(), force)
        )
        law = self.problem.law.with_coefficients(coefficients)
        self.weak_form = WeakForm(self.problem.with_law(law, force=force), 2 * self.velocity_degree)

    def _check_medium(self) -> None:
        problem = self.problem
        law = problem.law.sampled(map(self._at_centres, problem.law.coefficients.values()))

        def place(values: Array) -> str:
            centres = self._at_centres(fd.SpatialCoordinate(self.mesh))[:, 0]
            return place_of_largest(self.mesh, values, lambda cell: centres[:, cell])

        require_coefficients(self.mesh, law, self._at_centres(problem.force), place)

    def _at_centres(self, field: Expr) -> Array:
        return by_cell(fd.Function(broken_space(self.mesh, field.ufl_shape)).interpolate(field))

    def _inverse(self, coefficient: Expr) -> fd.slate.TensorBase:
        """The inverse of the matrix of ∫ (coefficient u)·v on each cell."""
        matrix = fd.Tensor(self.weak_form.inner(coefficient * self._trial, self._test))
        # Dividing is ten times faster than LAPACK's inverse.
        is_diagonal = is_scalar(coefficient) and self.velocity_degree == 0
        return (fd.DiagonalTensor(matrix) if is_diagonal else matrix).inv

    def _tested(self, field: Expr) -> fd.Tensor:
        return fd.Tensor(self.weak_form.inner(field, self._test))

    def _project(self, key: str, field: Callable[[], Expr]) -> Array:
        return self._cellwise(key, lambda: self._inverse(fd.as_ufl(1)) * self._tested(field()))

    def _cellwise(self, key: Any, expression: Callable[[], fd.slate.TensorBase]) -> Array:
        return self.values(self._assemble(key, expression))

    def _vector(self, form: fd.Form) -> Array:
        if form.empty():  # UFL drops what is identically zero, and with it the test function
            return np.zeros(self.pressure_space.node_set.size)
        return np.array(fd.assemble(form).dat.data_ro)

    def _assemble(self, key: Any, form: Callable[[], Any], into: Any = None) -> Any:
        """Builds a form's assembler and its result once, since that takes longer than a step."""
        if key in self._assemblers:
            return self._assemblers[key]()
        assembler = get_assembler(form())
        result = assembler.assemble(tensor=into)
        tensor = None if isinstance(result, float) else result
        self._assemblers[key] = partial(assembler.assemble, tensor=tensor)
        return result
