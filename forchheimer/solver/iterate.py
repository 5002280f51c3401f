"""The state of an iteration."""

from __future__ import annotations

from dataclasses import dataclass, field

import firedrake as fd

from forchheimer.errors import counted
from forchheimer.fem.taping import without_derivative
from forchheimer.physics.problem import Problem
from forchheimer.solver.discretisation import Discretisation
from forchheimer.solver.links.network import LinkState


@dataclass(eq=False, repr=False)
class Iterate:
    """The state of an iteration after some steps.

    - `velocity`: The discrete velocity u_h.
    - `pressure`: The discrete pressure p_h.
    - `velocity_change`: What the last step added to u_h.
    - `iterations`: The number of steps so far.
    """

    discrete: Discretisation
    velocity: fd.Function
    pressure: fd.Function
    #: The driving force f_h - ∇p_h. It is updated by increments, because the round-off of forming
    #: it anew would stall the iteration.
    drive: fd.Function
    velocity_change: fd.Function
    #: What the last step added to ∇p_h.
    gradient_change: fd.Function
    #: The α of the last step.
    damping: fd.Constant
    iterations: int
    links: LinkState = field(default_factory=LinkState, kw_only=True)
    #: The user's own problem, of which `discrete` has a frozen copy.
    stated: Problem | None = field(default=None, kw_only=True)

    @classmethod
    def allocate(cls, discrete: Discretisation, stated: Problem | None = None) -> Iterate:
        velocity = fd.Function(discrete.velocity_space, name="velocity")
        pressure = fd.Function(discrete.pressure_space, name="pressure")
        force, *changes = (fd.Function(discrete.velocity_space) for _ in range(3))
        fields = velocity, pressure, force, changes[0], changes[1]
        links = discrete.links.at_rest()
        return cls(discrete, *fields, fd.Constant(0), 0, links=links, stated=stated)

    def __repr__(self) -> str:
        return f"<Iterate after {counted(self.iterations, 'step')}>"

    @property
    def problem(self) -> Problem:
        """The problem as it was given. If you change its data later, the results do not change."""
        return self.stated or self.discrete.problem

    @property
    def driving_force(self) -> fd.Function:
        """The force f_h - ∇p_h, which the drag balances."""
        return self.drive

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
