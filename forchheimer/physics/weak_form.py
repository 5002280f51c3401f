"""The weak form of the problem, term by term.

Find a discontinuous u, and a continuous p that takes the given pressures, such that

    ∫ (A(u) + ∇p - f)·v = 0           for all velocities v,
    ∫ u·∇q + ∫ b q - ∫ g q ds = 0     for all pressures q that vanish where p is given.

This is the paper's V1h. On a boundary with a total rate, p and q are constant. Links add the
terms of solver/links/network.py.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import firedrake as fd
from firedrake import dot, grad
from pyadjoint import stop_annotating
from ufl import Form
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.physics.boundaries import Boundary, boundary_integral, markers_of
from forchheimer.physics.problem import Problem


@dataclass(frozen=True, eq=False)
class WeakForm:
    """Every integral has the problem's thickness, which is 2πx on an axisymmetric section."""

    problem: Problem
    #: Of the quadrature rule for the terms that have a velocity in them.
    degree: int

    def momentum(self, u: Expr, p: Expr, v: Expr) -> Form:
        """∫ (A(u) + ∇p - f)·v."""
        return self.inner(self.problem.law(u) + grad(p) - self.problem.force, v)

    def mass(self, u: Expr, q: Expr) -> Form:
        """∫ u·∇q + ∫ b q - ∫ g q ds. For the exact u, that is ∫ u·n q ds where p is given."""
        return self.inner(u, grad(q)) - self.load(q, self.problem.quadrature_degree)

    def load(self, q: Expr, degree: int) -> Form:
        """∫ g q ds - ∫ b q. A total rate acts as an even flux g, because q is constant there."""
        problem = self.problem
        even_fluxes = {at: rate / self._areas[at] for at, rate in problem.rates.items()}
        load = -problem.source * q * problem.thickness * fd.dx(problem.mesh, degree=degree)
        for at, flux in {**problem.fluxes, **even_fluxes}.items():
            load += self.on_boundary(flux * q, at, degree)
        return load

    def pressure_conditions(self, space: Any) -> list[tuple[Expr, fd.DirichletBC]]:
        """Each given pressure, with the condition that imposes it at the nodes."""
        return [
            (pressure, fd.DirichletBC(space, fd.Function(space).interpolate(pressure), marker))
            for at, pressure in self.problem.pressures.items()
            for marker in markers_of(at)
        ]

    def inner(self, a: Expr, b: Expr) -> Form:
        """∫ a·b."""
        return dot(a, b) * self.problem.thickness * self.dx

    def on_boundary(self, integrand: Expr, boundary: Boundary, degree: int) -> Form:
        return boundary_integral(
            self.problem.mesh, integrand * self.problem.thickness, boundary, degree
        )

    def area(self, boundary: Boundary) -> float:
        with stop_annotating():
            return float(fd.assemble(self.on_boundary(1, boundary, self.problem.quadrature_degree)))

    @property
    def dx(self) -> fd.Measure:
        return fd.dx(self.problem.mesh, degree=self.degree)

    @cached_property
    def _areas(self) -> dict[Boundary, float]:
        areas = {at: self.area(at) for at in self.problem.rates}
        for area in areas.values():
            require_area(area)
        return areas


def require_area(area: float) -> None:
    if not area > 0:
        raise InputError("a boundary on the axis has no area, so it cannot be given a rate")
