"""The one linear step, with the velocity eliminated cell by cell.

Let d = f - ∇p, and let J stand in for the derivative of the drag at u. With M = J⁻¹,

    δu = M (d - A(u) - ∇δp),
    ∫ M ∇δp·∇q = ∫ (u + M (d - A(u)))·∇q + ∫ b q - ∫ g q    for all pressures q.

J = α + R + c |u| gives the paper's iteration, and J = A'(u) gives Newton's method.
"""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
from firedrake import dot, grad
from ufl.core.expr import Expr

from forchheimer.fem.cells import Fill, Projection
from forchheimer.fem.linear import Options
from forchheimer.model.law import inverted
from forchheimer.scheme.discrete import Discretisation
from forchheimer.scheme.pressure_system import PressureSystem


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
        gradient = self.discrete.force.dat.data_ro - self.drive.dat.data_ro
        return norm(self.gradient_change.dat.data_ro, 1.5), norm(gradient, 1.5)


class Step:
    """Assemblers, matrix and linear solver for one linearisation J, built once for a mesh."""

    def __init__(self, state: Iterate, linearisation: Expr, options: Options) -> None:
        self._state = state
        discrete = state.discrete
        space = discrete.pressure_space
        mobility = inverted(linearisation)
        imbalance = state.drive - discrete.law.drag(state.velocity)
        self.system = PressureSystem(discrete, mobility, options)
        predicted = state.velocity + mobility * imbalance
        outflow = discrete.integral(dot(predicted, grad(fd.TestFunction(space))))
        self._outflow = Fill(fd.Function(space), outflow)
        self._correction = fd.Function(space)
        self._gradient = Projection(state.gradient_change, grad(self._correction))
        self._direction = Projection(state.velocity_change, mobility * imbalance)

    def __call__(self, tolerance: float) -> None:
        """Advance the pressure, and leave δu in `velocity_change` for the caller to add."""
        state = self._state
        self.system.assemble()
        changes = self.system.solve(self._outflow().dat.data_ro - state.discrete.load, tolerance)
        self._correction.dat.data_wo[:] = changes
        state.pressure.dat.data[:] += changes
        state.drive.dat.data[:] -= self._gradient().dat.data_ro
        self._direction()
