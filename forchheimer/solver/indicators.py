"""The paper's error indicators η^L, η^D1 and η^D2, and the data oscillation beside them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, reduce

import firedrake as fd
import numpy as np
from firedrake import dot, dS, ds, dx
from pyadjoint import no_annotations
from ufl.core.expr import Expr
from ufl.geometry import CellEdgeVectors

from forchheimer.arrays import Array
from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import Fill, broken_field, broken_space, cell_field, cell_means, total
from forchheimer.fem.taping import without_derivative
from forchheimer.mesh.coordinates import require_simplices
from forchheimer.mesh.markers import Boundary
from forchheimer.physics.algebra import magnitude, plus
from forchheimer.physics.integrals import boundary_integral
from forchheimer.solver.approximation import Approximation
from forchheimer.solver.iterate import Iterate

#: The ways to add up the indicators, which `error_indicators` describes. With each is the power in
#: which it adds the cells' η^D2.
TOTALS = {"as_printed": 2, "reconciled": 2, "cubes": 3}


@dataclass(frozen=True, eq=False)
class Indicators:
    """The paper's indicators. Each array has this rank's cells, in the order of a P0 function.

    - `linearisation`: η^L = ‖u^{i+1} - u^i‖₂.
    - `momentum`: η^D1, the L² norm of the residual of the linearised momentum equation.
    - `mass`: η^D2 = h ‖b_h‖₃ + Σ h_e^{1/3} ‖φ_e‖₃, the defect in the conservation of mass.
    - `total`: The name of the way in which they are added up, as in `error_indicators`.
    """

    mesh: fd.MeshGeometry = field(repr=False)
    linearisation: Array = field(repr=False)
    momentum: Array = field(repr=False)
    mass: Array = field(repr=False)
    total: str = "as_printed"
    #: The velocity and the pressure that they come from.
    _sources: tuple[fd.Function, ...] = field(default=(), repr=False)

    @property
    def linearisation_total(self) -> float:
        """η^L for the whole mesh, as the root of the sum of squares."""
        return self._norm(self.linearisation, 2)

    def discretisation_total(self, sum_norms: bool = False) -> float:
        """η^D for the whole mesh. With `sum_norms`, it is ‖η^D1‖ + ‖η^D2‖ in any `total`."""
        momentum, mass = self._norm(self.momentum, 2), self._norm(self.mass, TOTALS[self.total])
        adds_norms = sum_norms or self.total == "reconciled"
        return momentum + mass if adds_norms else (momentum**2 + mass**2) ** 0.5

    @property
    def parts(self) -> fd.Function:
        """A value on each cell, for adaptivity. Their squares add up to ‖η^D1‖² + ‖η^D2‖².

        As cubes, a cell's share of ‖η^D2‖₃² is (η^D2)³ / ‖η^D2‖₃.
        """
        exponent = TOTALS[self.total]
        shares = self.mass / (self._norm(self.mass, exponent) or 1)
        values = np.hypot(self.momentum, self.mass * shares ** (exponent / 2 - 1))
        parts = cell_field(self.mesh, values, "indicator")
        return without_derivative(parts, "an indicator", *self._sources)

    def _norm(self, values: Array, exponent: int) -> float:
        norm = total(self.mesh, values**exponent) ** (1 / exponent)
        return without_derivative(float(norm), "an indicator", *self._sources)


class Estimator:
    """Evaluates the indicators of a state again and again, with assemblers built once."""

    def __init__(
        self, state: Iterate | Approximation, total: str, project_force: bool, degree: int
    ) -> None:
        require_type("state", state, Iterate | Approximation, "a Solution or an Approximation")
        if total not in TOTALS:
            raise InputError(f"unknown total {total!r}: choose one of {', '.join(TOTALS)}")
        self._state, self._total, self._degree = state, total, degree
        self._problem = problem = state.discrete.problem
        require_simplices(
            problem.mesh, "the paper's indicators need straight triangles or tetrahedra"
        )
        if problem.degree > 1 or problem.rates or problem.links or problem.axisymmetric:
            raise InputError(
                "the paper's indicators cover only degree 1, with no total rates, no links and no"
                " axis: use the error bound"
            )
        self._mean_force = broken_field(problem.mesh, state.discrete.force)
        self._mesh = problem.mesh
        self._test = fd.TestFunction(broken_space(self._mesh))
        #: The cell means of the drag A(u).
        self._mean_drag = fd.Function(state.velocity.function_space())
        force = self._mean_force if project_force and total != "reconciled" else problem.force
        residual = force - fd.grad(state.pressure) - self._linearised_drag()
        change = state.velocity_change
        self._linearisation = self._fill(dot(change, change) * self._test * dx(degree=0))
        self._momentum = self._fill(dot(residual, residual) * self._test * dx(degree=degree))
        self._mass = self._fill(self._mass_form())

    def __call__(self) -> Indicators:
        discrete = self._state.discrete
        discrete.assign(self._mean_drag, discrete.drag(discrete.values(self._state.velocity)))
        return Indicators(
            self._mesh,
            linearisation=np.sqrt(self._linearisation().dat.data_ro),
            momentum=np.sqrt(self._momentum().dat.data_ro),
            mass=self._mass().dat.data_ro.copy(),
            total=self._total,
            _sources=(self._state.velocity, self._state.pressure),
        )

    def oscillations(self) -> tuple[Array, Array, Array]:
        problem, test, degree = self._problem, self._test, self._degree
        force = problem.force - self._mean_force
        source = fd.CellDiameter(self._mesh) * abs(problem.source - self._mean_source)
        on_boundary = 0 * ds(self._mesh)
        for at, flux in problem.fluxes.items():
            density = self._facet_diameter * abs(flux - self._mean_flux) ** 3
            on_boundary += boundary_integral(self._mesh, density * test, at, degree)
        return (
            np.sqrt(self._fill(dot(force, force) * test * dx(degree=degree))().dat.data_ro),
            np.cbrt(self._fill(source**3 * test * dx(degree=degree))().dat.data_ro),
            np.cbrt(self._fill(on_boundary)().dat.data_ro),
        )

    def _linearised_drag(self) -> Expr:
        """α δ + (R + c |u - δ|) u, for the step δ that led to u.

        In the solver's own steps, its cell mean is the driving force, and it varies on a cell as
        the drag does. Written so, it needs no α, and holds for Newton's and for halved steps too.
        """
        state, law = self._state, self._problem.law
        if isinstance(state, Iterate):
            return state.driving_force + law(state.velocity) - self._mean_drag
        change, previous = state.velocity_change, state.velocity - state.velocity_change
        return law(previous) + plus(law.secant(previous), state.damping) * change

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
            form += boundary_integral(self._mesh, value * test, at, self._degree)
        return Fill(fd.Function(space), form)()


@no_annotations
def error_indicators(
    state: Iterate | Approximation,
    *,
    total: str = "as_printed",
    project_force: bool = True,
    degree: int = 10,
) -> Indicators:
    """Compute the paper's indicators, by quadrature of the given degree.

    The state is a `Solution`, an `Iterate`, or an `Approximation` from your own solver. Its problem
    must be of degree 1, with no rates, no links and no axis. The `total` says how η^D is formed:

    - "as_printed": η^D1 has the cell means f_h, and η^D is the root of the sum of all squares.
      On a smooth solution in d dimensions, that has the order 1 - d/6 where the error has 1.
    - "reconciled": η^D1 has f itself, and η^D = ‖η^D1‖ + ‖η^D2‖, each a root of squares. This is
      the reading that gives the paper's tables.
    - "cubes": As printed, but η^D2, which is an L³ norm, is added up as cubes. It has order 1.

    With `project_force=False`, η^D1 has f itself in any total, and so includes its oscillation.
    """
    return Estimator(state, total, project_force, degree)()


@no_annotations
def data_oscillation(
    state: Iterate | Approximation, *, degree: int = 10
) -> tuple[Array, Array, Array]:
    """‖f - f_h‖₂, h ‖b - b_h‖₃ and (Σ h_e ‖g - g_h‖₃³)^{1/3}, each on this rank's cells."""
    return Estimator(state, "as_printed", True, degree).oscillations()
