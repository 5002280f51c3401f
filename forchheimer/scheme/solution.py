"""The result of a solve, and the quantities that engineers ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import firedrake as fd
import numpy as np
from firedrake import dot, ds, dx
from ufl.core.expr import Expr

from forchheimer.fem.cells import Array, count_cells, count_vertices, total
from forchheimer.model.law import magnitude
from forchheimer.model.problem import Boundary, Problem, markers_of
from forchheimer.scheme.step import Iterate


@dataclass(eq=False)
class Solution(Iterate):
    """A P0 `velocity` and a P1 `pressure`, with the stopping rule's measure at each step."""

    converged: bool
    history: tuple[float, ...]

    @classmethod
    def copy_of(cls, state: Iterate, *, converged: bool, history: Sequence[float]) -> Solution:
        return cls(
            state.discrete,
            state.velocity.copy(deepcopy=True),
            state.pressure.copy(deepcopy=True),
            state.drive.copy(deepcopy=True),
            state.velocity_change.copy(deepcopy=True),
            state.gradient_change.copy(deepcopy=True),
            fd.Constant(float(state.damping)),
            state.iterations,
            converged,
            tuple(history),
        )

    @property
    def problem(self) -> Problem:
        return self.discrete.problem

    @property
    def cells(self) -> int:
        return count_cells(self.problem.mesh)

    @property
    def vertices(self) -> int:
        return count_vertices(self.problem.mesh)

    def flow_rate(self, boundary: Boundary) -> float:
        """The outward flow. Over the whole boundary, these add up to the source.

        On a pressure boundary it is the residual of the mass equation at the boundary's nodes;
        the integral of u_h·n would not balance.
        """
        problem, markers = self.problem, set(markers_of(boundary))
        problem.require_boundary(boundary)
        rate = 0.0
        for at, flux in problem.fluxes.items():
            if shared := tuple(sorted(markers.intersection(markers_of(at)))):
                measure = ds(shared, domain=problem.mesh, degree=problem.quadrature_degree)
                rate += float(fd.assemble(flux * measure))
        if shared := tuple(sorted(markers.intersection(problem.pressure_markers))):
            outflow, area = self._at_nodes(shared)
            rate += total(problem.mesh, outflow + area * self._unaccounted_flux)
        return rate

    def mean_pressure(self, boundary: Boundary) -> float:
        self.problem.require_boundary(boundary)
        measure = ds(boundary, domain=self.problem.mesh)
        return float(fd.assemble(self.pressure * measure) / fd.assemble(1 * measure))

    def inertial_share(self) -> float:
        """The part of the dissipated power ∫ A(u)·u that the term c |u|³ takes."""
        law, velocity = self.discrete.law, self.velocity
        inertial = fd.assemble(law.inertia * magnitude(velocity) ** 3 * dx(degree=0))
        whole = fd.assemble(dot(law.drag(velocity), velocity) * dx(degree=0))
        return float(inertial / whole) if whole > 0 else 0.0

    def _at_nodes(self, markers: tuple[int, ...]) -> tuple[Array, Array]:
        """∫ u_h·n q and ∫ q over part of the boundary, for each hat function q."""
        test = fd.TestFunction(self.discrete.pressure_space)

        def tested(density: Expr) -> Array:
            return np.asarray(fd.assemble(density * test * ds(markers)).dat.data_ro)

        return tested(dot(self.velocity, fd.FacetNormal(self.problem.mesh))), tested(1)

    @cached_property
    def _unaccounted_flux(self) -> Array:
        """The residual beyond u_h·n, per area: boundaries that meet at a node share it so."""
        test = fd.TestFunction(self.discrete.pressure_space)
        residual = fd.assemble(dot(self.velocity, fd.grad(test)) * dx).dat.data_ro
        outflow, area = self._at_nodes(self.problem.pressure_markers)
        beyond = residual - self.discrete.load - outflow
        return np.asarray(np.divide(beyond, area, out=np.zeros_like(area), where=area > 0))
