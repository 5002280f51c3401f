"""The result of a solve, and the quantities that engineers ask of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import firedrake as fd
from pyadjoint import no_annotations

from forchheimer.fem.cells import count_cells, count_vertices
from forchheimer.physics.boundaries import Boundary, markers_of
from forchheimer.physics.problem import Problem
from forchheimer.solver.iterate import Iterate


@dataclass(eq=False)
class Solution(Iterate):
    """A `velocity` and a `pressure`, with the stopping rule's measure at each step."""

    converged: bool
    history: tuple[float, ...]

    @classmethod
    def copy_of(cls, state: Iterate, *, converged: bool, history: Sequence[float]) -> Solution:
        return cls(
            state.discrete,
            state.velocity.copy(deepcopy=True),
            state.pressure.copy(deepcopy=True),
            state.driving_force.copy(deepcopy=True),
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
        self.problem.require_boundary(boundary)
        return self.discrete.flow_rate(self.velocity, markers_of(boundary))

    def mean_pressure(self, boundary: Boundary) -> float:
        self.problem.require_boundary(boundary)
        return self.discrete.mean_pressure(self.pressure, markers_of(boundary))

    @no_annotations
    def inertial_share(self) -> float:
        """The part of the dissipated power ∫ A(u)·u that the term c |u|³ takes."""
        discrete, velocity = self.discrete, self.discrete.values(self.velocity)
        inertial = discrete.inner(discrete.inertial_drag(velocity), velocity)
        return inertial / discrete.inner(discrete.drag(velocity), velocity) if inertial else 0.0
