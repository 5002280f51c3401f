"""The one linear step, with the velocity eliminated cell by cell.

Let d = f - ∇p, and let J stand in for the derivative of the drag at u. With M = J⁻¹,

    δu = M (d - A(u) - ∇δp),
    ∫ M ∇δp·∇q = ∫ (u + M (d - A(u)))·∇q + ∫ b q - ∫ g q    for all q in P1.

J = α + R + c |u| gives the paper's iteration, and J = A'(u) gives Newton's method.
"""

from __future__ import annotations

from dataclasses import dataclass

import firedrake as fd
from firedrake import dot, dx, grad
from firedrake.assemble import get_assembler
from ufl.core.expr import Expr

from forchheimer.fem.cells import Fill
from forchheimer.fem.linear import LinearSolver, Options
from forchheimer.model.law import inverted
from forchheimer.scheme.discrete import Discretisation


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
        space, conditions = discrete.pressure_space, discrete.pieces.conditions
        trial, test = fd.TrialFunction(space), fd.TestFunction(space)
        mobility = inverted(linearisation)
        imbalance = state.drive - discrete.law.drag(state.velocity)

        stiffness = dot(mobility * grad(trial), grad(test)) * dx(degree=0)
        self._stiffness = get_assembler(stiffness, bcs=conditions, mat_type="aij")
        self._matrix = self._stiffness.allocate()
        self._linear_solver = LinearSolver(self._matrix.petscmat, options)

        predicted = state.velocity + mobility * imbalance
        self._residual = Fill(fd.Function(space), dot(predicted, grad(test)) * dx(degree=0))
        self._correction = fd.Function(space)
        self._gradient = Fill.with_means(state.gradient_change, grad(self._correction))
        self._direction = Fill.with_means(state.velocity_change, mobility * imbalance)

    def __call__(self, tolerance: float) -> None:
        """Advance the pressure, and leave δu in `velocity_change` for the caller to add."""
        state, held = self._state, self._state.discrete.pieces.held
        self._stiffness.assemble(tensor=self._matrix)
        residual = self._residual()
        entries = residual.dat.data
        entries -= state.discrete.load
        entries[held] = 0
        with residual.dat.vec_ro as rhs, self._correction.dat.vec_wo as correction:
            self._linear_solver.solve(rhs, correction, tolerance)
        changes = self._correction.dat.data
        changes[held] = 0  # multigrid leaves them only nearly so
        state.pressure.dat.data[:] += changes
        state.drive.dat.data[:] -= self._gradient().dat.data_ro
        self._direction()
