"""A velocity and a pressure from another solver, in the form that the indicators read."""

from __future__ import annotations

import firedrake as fd
from pyadjoint import no_annotations

from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import count_vertices
from forchheimer.physics.problem import Problem
from forchheimer.physics.substitution import frozen
from forchheimer.schemes.choice import discretise


class Approximation:
    """Your own solver's answer to a problem, for the indicators and for the true errors.

    As in the paper, the `velocity` is constant on each cell, and the `pressure` is continuous and
    linear. For a step of the paper's iteration, also give the `previous` velocity and the `damping`
    α. Without them, η^L is zero and η^D1 is the residual of the nonlinear equation.
    """

    @no_annotations
    def __init__(
        self,
        problem: Problem,
        velocity: fd.Function,
        pressure: fd.Function,
        *,
        previous: fd.Function | None = None,
        damping: float = 0.0,
    ) -> None:
        require_type("problem", problem, Problem, "a Problem")
        self.discrete = discrete = discretise(frozen(problem), "auto", "auto", {}, None)
        previous = velocity if previous is None else previous
        _require_in(discrete.velocity_space, "velocity", velocity)
        _require_in(discrete.velocity_space, "previous", previous)
        _require_in(discrete.pressure_space, "pressure", pressure)
        self.problem, self.velocity, self.pressure = problem, velocity, pressure
        self.velocity_change = fd.Function(discrete.velocity_space).interpolate(velocity - previous)
        self.damping, self.vertices = fd.Constant(damping), count_vertices(problem.mesh)


def _require_in(space: fd.functionspaceimpl.WithGeometry, name: str, field: fd.Function) -> None:
    require_type(name, field, fd.Function, "a Function, such as one of a mixed one's subfunctions")
    own = field.function_space()
    if own.mesh() is not space.mesh() or own.ufl_element() != space.ufl_element():
        raise InputError(
            f"`{name}` must be on the problem's mesh, and have the element {space.ufl_element()}"
        )
