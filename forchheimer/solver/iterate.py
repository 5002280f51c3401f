"""The state of an iteration."""

from __future__ import annotations

from dataclasses import dataclass, field

import firedrake as fd

from forchheimer.fem.cells import count_cells, count_vertices
from forchheimer.fem.taping import without_derivative
from forchheimer.physics.problem import Problem
from forchheimer.solver.discretisation import Discretisation
from forchheimer.solver.links.network import LinkState


@dataclass(eq=False)
class Iterate:
    """The state of an iteration after some steps.

    - `problem`: The problem as it was given. Changing its data later changes no result.
    - `velocity`: The discrete velocity u_h.
    - `pressure`: The discrete pressure p_h.
    - `velocity_change`: What the last step added to u_h.
    - `driving_force`: The force f_h - ∇p_h, which the drag balances.
    - `iterations`: The number of steps so far.
    """

    problem: Problem = field(repr=False)
    #: Its problem is a frozen copy.
    discrete: Discretisation = field(repr=False)
    velocity: fd.Function = field(repr=False)
    pressure: fd.Function = field(repr=False)
    #: It is updated by increments, because the round-off of forming it anew would stall the
    #: iteration.
    driving_force: fd.Function = field(repr=False)
    velocity_change: fd.Function = field(repr=False)
    #: What the last step added to ∇p_h.
    gradient_change: fd.Function = field(repr=False)
    #: The α of the last step.
    damping: fd.Constant = field(repr=False)
    iterations: int
    links: LinkState = field(repr=False)

    @classmethod
    def allocate(cls, problem: Problem, discrete: Discretisation) -> Iterate:
        velocity = fd.Function(discrete.velocity_space, name="velocity")
        pressure = fd.Function(discrete.pressure_space, name="pressure")
        force, *changes = (fd.Function(discrete.velocity_space) for _ in range(3))
        fields = velocity, pressure, force, changes[0], changes[1]
        return cls(problem, discrete, *fields, fd.Constant(0), 0, discrete.links.at_rest())

    @property
    def cells(self) -> int:
        """The number of cells, on all ranks together."""
        return count_cells(self.problem.mesh)

    @property
    def vertices(self) -> int:
        """The number of vertices, on all ranks together."""
        return count_vertices(self.problem.mesh)

    def velocity_norms(self) -> tuple[float, float]:
        """The L³ norms of the last change of u_h, and of u_h itself."""
        norm, values = self.discrete.norm, self.discrete.values
        norms = norm(values(self.velocity_change), 3), norm(values(self.velocity), 3)
        return without_derivative(norms, "velocity_norms", self.velocity, self.pressure)

    def gradient_norms(self) -> tuple[float, float]:
        """The norms of the last change of ∇p_h, and of ∇p_h itself, with the exponent 3/2."""
        norm, values = self.discrete.norm, self.discrete.values
        gradient = self.discrete.force - values(self.driving_force)
        norms = norm(values(self.gradient_change), 1.5), norm(gradient, 1.5)
        return without_derivative(norms, "gradient_norms", self.velocity, self.pressure)
