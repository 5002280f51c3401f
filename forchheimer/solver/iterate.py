"""The state of an iteration."""

from __future__ import annotations

from dataclasses import dataclass, field

import firedrake as fd

from forchheimer.solver.discretisation import Discretisation
from forchheimer.solver.links.network import LinkState


@dataclass(eq=False)
class Iterate:
    """The state after `iterations` steps."""

    discrete: Discretisation
    #: The discrete velocity u_h.
    velocity: fd.Function
    #: The discrete pressure p_h.
    pressure: fd.Function
    #: The driving force f_h - ∇p_h. It is updated by increments, because the round-off of forming
    #: it anew would stall the iteration.
    drive: fd.Function
    #: What the last step added to u_h.
    velocity_change: fd.Function
    #: What it added to ∇p_h.
    gradient_change: fd.Function
    #: The α of the last step.
    damping: fd.Constant
    #: The number of steps so far.
    iterations: int
    links: LinkState = field(default_factory=LinkState, kw_only=True)

    @classmethod
    def allocate(cls, discrete: Discretisation) -> Iterate:
        velocity = fd.Function(discrete.velocity_space, name="velocity")
        pressure = fd.Function(discrete.pressure_space, name="pressure")
        force, *changes = (fd.Function(discrete.velocity_space) for _ in range(3))
        fields = velocity, pressure, force, changes[0], changes[1]
        return cls(discrete, *fields, fd.Constant(0), 0, links=discrete.links.at_rest())

    @property
    def driving_force(self) -> fd.Function:
        """The force f_h - ∇p_h, which the drag balances."""
        return self.drive

    def velocity_norms(self) -> tuple[float, float]:
        """The L³ norms of the last change of u_h, and of u_h itself."""
        norm, values = self.discrete.norm, self.discrete.values
        return norm(values(self.velocity_change), 3), norm(values(self.velocity), 3)

    def gradient_norms(self) -> tuple[float, float]:
        """The norms of the last change of ∇p_h, and of ∇p_h itself, with the exponent 3/2."""
        norm, values = self.discrete.norm, self.discrete.values
        gradient = self.discrete.force - values(self.driving_force)
        return norm(values(self.gradient_change), 1.5), norm(gradient, 1.5)
