"""The weak form of the problem, term by term.

Find a discontinuous u, and a continuous p that takes the given pressures, such that

    ∫ (A(u) + ∇p - f)·v = 0           for all velocities v,
    ∫ u·∇q + ∫ b q - ∫ g q ds = 0     for all pressures q that vanish where p is given.

This is the paper's V1h. Each link takes a flow Q(p - p_outside) from the medium, which adds -∫ Q q
to the second equation. A total rate is met by a terminal: one more unknown pressure, which is that
of a boundary or that outside a link. Its equation says that the flows to it add up to the rate.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import firedrake as fd
from firedrake import dot, grad
from pyadjoint import stop_annotating
from ufl import Form
from ufl.core.expr import Expr

from forchheimer.errors import InputError
from forchheimer.mesh.markers import Boundary, lies_inside, markers_of
from forchheimer.physics.integrals import boundary_integral, region_integral
from forchheimer.physics.problem import Problem


@dataclass(frozen=True, eq=False)
class WeakForm:
    """Every integral has the problem's thickness, which is 2πx on an axisymmetric section."""

    problem: Problem
    #: Of the quadrature rule for the terms that have a velocity in them.
    degree: int
    #: By name, the Q of each link. Only pyadjoint needs these: the schemes solve for Q on arrays.
    link_flows: Mapping[str, Expr] = field(default_factory=dict)

    def momentum(self, u: Expr, p: Expr, v: Expr) -> Form:
        """∫ (A(u) + ∇p - f)·v."""
        return self.inner(self.problem.law(u) + grad(p) - self.problem.force, v)

    def mass(self, u: Expr, q: Expr) -> Form:
        """∫ u·∇q + ∫ b q - ∫ g q ds - ∫ Q q. For the exact u, it is ∫ u·n q ds on the rest."""
        mass = self.inner(u, grad(q)) - self.load(q, self.problem.quadrature_degree)
        return sum((self.on_link(-flow * q, name) for name, flow in self.link_flows.items()), mass)

    def load(self, q: Expr, degree: int) -> Form:
        """∫ g q ds - ∫ b q."""
        problem = self.problem
        load = -problem.source * q * problem.thickness * fd.dx(problem.mesh, degree=degree)
        for at, flux in problem.fluxes.items():
            load += self.on_boundary(flux * q, at, degree)
        return load

    def terminals(self, tests: Sequence[float]) -> Form:
        """Σ test (∫ Q - rate) over the terminals. `mass` has the flow through a boundary."""
        problem, dx = self.problem, fd.dx(self.problem.mesh, degree=0)
        with stop_annotating():
            volume = fd.assemble(1 * dx)
        pairs = zip(tests, problem.total_rates, strict=True)
        terms = [fd.Constant(-test / volume) * rate * dx for test, rate in pairs]
        for name, terminal in problem.link_terminals.items():
            terms.append(self.on_link(fd.Constant(tests[terminal]) * self.link_flows[name], name))
        return sum(terms, Form([]))

    def with_links(self, p: Expr, terminals: Sequence[Expr]) -> WeakForm:
        """The same form with the flows that these pressures drive through the links."""
        unknown = {name: terminals[number] for name, number in self.problem.link_terminals.items()}
        flows = {
            name: link.flow_under(p - unknown.get(name, 0) - link.given_pressure)
            for name, link in self.problem.links.items()
        }
        return replace(self, link_flows=flows)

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

    def on_link(self, integrand: Expr, name: str) -> Form:
        problem, link = self.problem, self.problem.links[name]
        integral = boundary_integral if link.region is None else region_integral
        integrand *= problem.thickness
        return integral(problem.mesh, integrand, link.markers, link_degree(problem))

    def area(self, boundary: Boundary) -> float:
        with stop_annotating():
            return float(fd.assemble(self.on_boundary(1, boundary, self.problem.quadrature_degree)))

    @property
    def dx(self) -> fd.Measure:
        return fd.dx(self.problem.mesh, degree=self.degree)


def link_degree(problem: Problem) -> int:
    """The degree of the quadrature rule at whose points a link obeys its law."""
    return 2 * problem.degree + 2


def require_link_forms(problem: Problem) -> None:
    """UFL cannot join the two sides of a slit, and `WeakForm` has no terms on interior facets."""
    for name, link in problem.links.items():
        is_inside = link.region is None and any(lies_inside(problem.mesh, x) for x in link.markers)
        if is_inside or not link.has_outside:
            raise InputError(
                f"pyadjoint cannot record the link {name!r}, which is a screen, a fracture or on"
                " interior facets: stop annotating for this solve"
            )
