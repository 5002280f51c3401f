"""The one linear step, with the velocity eliminated cell by cell.

Let d = f - ∇p, and let J stand in for the derivative of the drag at u. With M = J⁻¹,

    δu = M (d - A(u) - ∇δp),
    ∫ M ∇δp·∇q = ∫ (u + M (d - A(u)))·∇q + ∫ b q - ∫ g q    for all pressures q.

J = α + R + c |u| gives the paper's iteration, and J = A'(u) gives Newton's method.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import firedrake as fd

from forchheimer.fem.cells import Array, assign_at_nodes, at_nodes
from forchheimer.fem.matrices import times
from forchheimer.model.sampled_law import SampledLaw
from forchheimer.scheme.discrete import Discretisation

#: J, from the drag law and the velocity.
Linearisation = Callable[[SampledLaw, Array], Array]


@dataclass(eq=False)
class Iterate:
    """The state after `iterations` steps."""

    discrete: Discretisation
    velocity: fd.Function
    pressure: fd.Function
    #: f_h - ∇p_h. It is updated by increments, so that its round-off does not stall the iteration.
    drive: fd.Function
    #: What the last step added to u_h and to ∇p_h.
    velocity_change: fd.Function
    gradient_change: fd.Function
    #: The α of the last step.
    damping: fd.Constant
    iterations: int

    @classmethod
    def allocate(cls, discrete: Discretisation) -> Iterate:
        velocity = fd.Function(discrete.velocity_space, name="velocity")
        pressure = fd.Function(discrete.pressure_space, name="pressure")
        drive, *changes = (fd.Function(discrete.velocity_space) for _ in range(3))
        return cls(discrete, velocity, pressure, drive, changes[0], changes[1], fd.Constant(0), 0)

    def velocity_norms(self) -> tuple[float, float]:
        """‖δu‖₃ and ‖u_h‖₃."""
        norm = self.discrete.norm
        return norm(self.velocity_change.dat.data_ro, 3), norm(self.velocity.dat.data_ro, 3)

    def gradient_norms(self) -> tuple[float, float]:
        """‖∇δp‖₃⸝₂ and ‖∇p_h‖₃⸝₂."""
        norm = self.discrete.norm
        gradient = self.discrete.sampled_force - at_nodes(self.drive)
        return norm(self.gradient_change.dat.data_ro, 1.5), norm.at_nodes(gradient, 1.5)


def step(state: Iterate, linearisation: Linearisation, tolerance: float) -> None:
    """Advance the pressure, and leave δu in `velocity_change` for the caller to add."""
    discrete, law = state.discrete, state.discrete.sampled_law
    velocity = at_nodes(state.velocity)
    mobility = discrete.linearise(lambda at: linearisation(law.on(at), velocity[..., at]))
    drive, drag = at_nodes(state.drive), law.drag(velocity)
    excess = discrete.outflow(velocity + times(mobility, drive - drag)) - discrete.load
    correction = discrete.system.solve(excess, tolerance)
    gradient = discrete.gradient_of(correction)
    drive -= gradient
    state.pressure.dat.data[:] += correction
    assign_at_nodes(state.gradient_change, gradient)
    assign_at_nodes(state.drive, drive)
    assign_at_nodes(state.velocity_change, times(mobility, drive - drag))
