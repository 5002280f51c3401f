"""The method of manufactured solutions: choose u and p, and work out the data that they solve."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import firedrake as fd
import numpy as np
from ufl.algorithms.analysis import extract_type
from ufl.core.expr import Expr
from ufl.domain import extract_domains

from forchheimer.convergence.errors import Errors
from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import holds_everywhere
from forchheimer.fem.taping import recorded_copy
from forchheimer.mesh.geometry import marked_points
from forchheimer.mesh.markers import Boundary, boundary_markers, inside_and_cut
from forchheimer.physics.problem import Problem, as_field
from forchheimer.solver.approximation import Approximation
from forchheimer.solver.iterate import Iterate


@dataclass(frozen=True, eq=False)
class Exact:
    """A problem with its solution. `manufactured` makes one, or you can state your own.

    - `problem`: The `Problem` to solve.
    - `velocity`, `pressure`: Its exact solution, as UFL expressions.
    """

    problem: Problem
    velocity: Expr = field(repr=False)
    pressure: Expr = field(repr=False)

    def errors(self, state: Iterate | Approximation, *, degree: int = 10) -> Errors:
        """The errors of a solution on the same mesh, by quadrature of the given degree."""
        require_type("state", state, Iterate | Approximation, "a Solution or an Approximation")
        if state.problem.mesh is not (mesh := self.problem.mesh):
            raise InputError("the solution is on another mesh: pose the exact one on that mesh")

        def norm(field: Expr, exponent: float) -> float:
            # Firedrake leaves constants off the tape, and drops an integrand that is plainly zero.
            constants = sorted(extract_type(field, fd.Constant), key=fd.Constant.count)
            field = fd.replace(field, {x: recorded_copy(x, mesh) for x in constants})
            density = (fd.inner(field, field) + fd.Constant(0)) ** (exponent / 2)
            return fd.assemble(density * thickness * fd.dx(mesh, degree=degree)) ** (1 / exponent)

        gradient, thickness = _gradient(self.pressure, mesh), self.problem.thickness
        return Errors(
            norm(self.velocity - state.velocity, 3),
            norm(self.velocity, 3),
            norm(gradient - fd.grad(state.pressure), 1.5),
            norm(gradient, 1.5),
        )


def manufactured(
    mesh: fd.MeshGeometry,
    velocity: Any,
    pressure: Any,
    *,
    pressure_on: Boundary = (),
    **medium: Any,
) -> Exact:
    """The problem that has this velocity u and this pressure p, which are UFL expressions.

    Its force is f = A(u) + ∇p, and its source is b = div u. It has the pressure p on the boundaries
    `pressure_on`, and the flux g = u·n on all others. The other arguments are those of `Problem`,
    such as `resistance`, `inertia`, `law` and `quadrature_degree`.
    """
    if given := {"force", "source", "pressures", "fluxes", "rates", "links"}.intersection(medium):
        raise TypeError(f"`{given.pop()}` cannot be given, as the solution decides all the data")
    problem = Problem(mesh, **medium)
    u, p = as_field("velocity", velocity, (problem.dimension,)), as_field("pressure", pressure, ())
    markers = tuple(boundary_markers(mesh))
    marked = marked_points(mesh, mesh.exterior_facets.unique_markers)
    if not holds_everywhere(mesh, np.isin(mesh.exterior_facets.facets, marked)):
        raise InputError("a part of the boundary has no marker, so its flux cannot be given")
    held = inside_and_cut(mesh, markers, pressure_on)[0]
    free = tuple(marker for marker in markers if marker not in held)
    posed = replace(
        problem,
        force=problem.law(u) + _gradient(p, mesh),
        source=fd.tr(_gradient(problem.thickness * u, mesh)) / problem.thickness,
        pressures={pressure_on: p} if pressure_on != () else {},
        fluxes={free: fd.dot(u, fd.FacetNormal(mesh))} if free else {},
    )
    return Exact(posed, u, p)


def _gradient(field: Expr, mesh: fd.MeshGeometry) -> Expr:
    """UFL cannot find the dimension of a constant's gradient by itself."""
    return (
        fd.grad(field)
        if extract_domains(field)
        else fd.zero(*field.ufl_shape, mesh.geometric_dimension)
    )
