"""The paper's error indicators η^L, η^D1 and η^D2, and the data oscillation beside them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, reduce

import firedrake as fd
import numpy as np
from firedrake import dot, dS, ds, dx
from pyadjoint import no_annotations
from ufl.core.expr import Expr
from ufl.geometry import CellEdgeVectors

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import Fill, broken_field, broken_space, cell_field, cell_means, total
from forchheimer.mesh.coordinates import has_straight_simplices
from forchheimer.physics.algebra import magnitude, plus
from forchheimer.physics.boundaries import Boundary
from forchheimer.solver.iterate import Iterate


@dataclass(frozen=True, eq=False)
class Indicators:
    """The paper's indicators. Each array has this rank's cells, in the order of a P0 function."""

    mesh: fd.MeshGeometry
    #: η^L = ‖u^{i+1} - u^i‖₂.
    linearisation: Array
    #: η^D1, the L² norm of the residual of the linearised momentum equation.
    momentum: Array
    #: η^D2 = h ‖b_h‖₃ + Σ h_e^{1/3} ‖φ_e‖₃, the defect in the conservation of mass.
    mass: Array

    @property
    def linearisation_total(self) -> float:
        """η^L for the whole mesh, as the root of the sum of squares."""
        return self._root_of_squares(self.linearisation)

    def discretisation_total(self, sum_norms: bool = False) -> float:
        """η^D: the paper's root of squares or, with `sum_norms`, ‖η^D1‖ + ‖η^D2‖."""
        norms = self._root_of_squares(self.momentum), self._root_of_squares(self.mass)
        return sum(norms) if sum_norms else math.hypot(*norms)

    @property
    def parts(self) -> fd.Function:
        """((η^D1)² + (η^D2)²)^{1/2} on each cell, for adaptivity."""
        return cell_field(self.mesh, np.hypot(self.momentum, self.mass), "indicator")

    def _root_of_squares(self, values: Array) -> float:
        return math.sqrt(total(self.mesh, values**2))


class Estimator:
    """Evaluates the indicators of a state again and again, with assemblers built once."""

    def __init__(self, state: Iterate, *, project_force: bool = True, degree: int = 10) -> None:
        self._state, self._degree = state, degree
        self._problem = problem = state.discrete.problem
        if not has_straight_simplices(problem.mesh):
            raise InputError("the paper's indicators need straight triangles or tetrahedra")
        if problem.degree > 1 or problem.rates or problem.links or problem.axisymmetric:
            raise InputError(
                "the paper's indicators cover only degree 1, with no total rates, no links and no"
                " axis: use the error bound"
            )
        self._mean_force = broken_field(problem.mesh, state.discrete.force)
        self._mesh = problem.mesh
        self._test = fd.TestFunction(broken_space(self._mesh))
        change, previous = state.velocity_change, state.velocity - state.velocity_change
        jacobian = plus(problem.law.secant(previous), state.damping)
        linearised_drag = problem.law(previous) + jacobian * change
        force = self._mean_force if project_force else problem.force
        residual = force - fd.grad(state.pressure) - linearised_drag
        self._linearisation = self._fill(dot(change, change) * self._test * dx(degree=0))
        self._momentum = self._fill(dot(residual, residual) * self._test * dx(degree=degree))
        self._mass = self._fill(self._mass_form())

    def __call__(self) -> Indicators:
        return Indicators(
            self._mesh,
            np.sqrt(self._linearisation().dat.data_ro),
            np.sqrt(self._momentum().dat.data_ro),
            self._mass().dat.data_ro.copy(),
        )

    def oscillations(self) -> tuple[Array, Array, Array]:
        problem, test, degree = self._problem, self._test, self._degree
        force = problem.force - self._mean_force
        source = fd.CellDiameter(self._mesh) * abs(problem.source - self._mean_source)
        on_boundary = 0 * ds(self._mesh)
        for at, flux in problem.fluxes.items():
            density = self._facet_diameter * abs(flux - self._mean_flux) ** 3
            on_boundary += density * test * ds(at, degree=degree)
        return (
            np.sqrt(self._fill(dot(force, force) * test * dx(degree=degree))().dat.data_ro),
            np.cbrt(self._fill(source**3 * test * dx(degree=degree))().dat.data_ro),
            np.cbrt(self._fill(on_boundary)().dat.data_ro),
        )

    def _fill(self, form: fd.Form) -> Fill:
        return Fill(fd.Function(self._test.function_space()), form)

    def _mass_form(self) -> fd.Form:
        """The L³ norm of a constant v on a set S is ∫_S |v| |S|^{-2/3}."""
        mesh, test, velocity = self._mesh, self._test, self._state.velocity
        normal = fd.FacetNormal(mesh)
        cell_weight = fd.CellDiameter(mesh) * fd.CellVolume(mesh) ** (-2 / 3)
        facet_weight = self._facet_diameter ** (1 / 3) * fd.FacetArea(mesh) ** (-2 / 3)
        # A given pressure leaves u·n free, so there is no defect to measure.
        is_free = self._facet_means(dict.fromkeys(self._problem.pressures, fd.Constant(1)))
        inside = abs(fd.jump(velocity, normal)) / 2
        outside = abs(dot(velocity, normal) - self._mean_flux) * (1 - is_free)
        return (
            cell_weight * abs(self._mean_source) * test * dx(degree=0)
            + facet_weight("+") * inside * (test("+") + test("-")) * dS(degree=0)
            + facet_weight * outside * test * ds(degree=0)
        )

    @property
    def _facet_diameter(self) -> Expr:
        if self._problem.dimension == 2:
            return fd.FacetArea(self._mesh)
        # Firedrake cannot compile MaxFacetEdgeLength. A face's edges are those with no normal part.
        edges, normal = CellEdgeVectors(self._mesh), fd.FacetNormal(self._mesh)
        lengths = [
            fd.conditional(abs(dot(edge, normal)) < 1e-9 * magnitude(edge), magnitude(edge), 0)
            for edge in (edges[index, :] for index in range(6))
        ]
        return reduce(fd.max_value, lengths)

    @cached_property
    def _mean_source(self) -> fd.Function:
        return cell_means(self._mesh, self._problem.source, self._degree)

    @cached_property
    def _mean_flux(self) -> fd.Function:
        return self._facet_means(dict(self._problem.fluxes))

    def _facet_means(self, data: dict[Boundary, Expr]) -> fd.Function:
        space = fd.FunctionSpace(self._mesh, "HDiv Trace", 0)
        test = fd.TestFunction(space) / fd.FacetArea(self._mesh)
        form = 0 * ds(self._mesh)
        for at, value in data.items():
            form += value * test * ds(at, degree=self._degree)
        return Fill(fd.Function(space), form)()


@no_annotations
def error_indicators(state: Iterate, *, project_force: bool = True, degree: int = 10) -> Indicators:
    """Compute the paper's indicators of a solution, by quadrature of the given degree.

    The problem must be of degree 1, with no rates, no links and no axis. The paper's η^D1 has the
    cell mean f_h. Without `project_force` it has f itself, and so includes the oscillation of f.
    """
    return Estimator(state, project_force=project_force, degree=degree)()


@no_annotations
def data_oscillation(state: Iterate, *, degree: int = 10) -> tuple[Array, Array, Array]:
    """‖f - f_h‖₂, h ‖b - b_h‖₃ and (Σ h_e ‖g - g_h‖₃³)^{1/3}, each on this rank's cells."""
    return Estimator(state, degree=degree).oscillations()
