"""The damped iteration and Newton's method: two ways to fill the one linear step."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeAlias

import firedrake as fd
import numpy as np

from forchheimer.errors import ConvergenceError, InputError, InputWarning
from forchheimer.fem.cells import Array, assign_at_nodes, largest
from forchheimer.fem.garbage import free_garbage
from forchheimer.fem.matrices import shifted
from forchheimer.fem.presets import Options
from forchheimer.model.problem import Problem
from forchheimer.model.sampled_law import SampledLaw
from forchheimer.scheme.discrete import Discretisation
from forchheimer.scheme.line_search import best_length
from forchheimer.scheme.solution import Solution
from forchheimer.scheme.step import Iterate, step
from forchheimer.scheme.stopping import Converged, StoppingRule

#: A function is a guess of the velocity.
Start: TypeAlias = Literal["zero", "darcy"] | fd.Function

_MASS_DEFECT = 1e-11
# Once the drive has fallen by this factor, the round-off of its increments would show.
_OVERSHOOT = 1e3


@dataclass(frozen=True)
class Damped:
    """The paper's iteration. `damping` is α, in the units of the resistance."""

    damping: float
    #: Each step corrects what the last linear solve left, so a rough solve changes no count.
    linear_tolerance: ClassVar[float] = 1e-3

    def __post_init__(self) -> None:
        if not 0 <= self.damping < math.inf:
            raise InputError(f"the damping must be finite and >= 0, not {self.damping}")

    def linearisation(self, law: SampledLaw, velocity: Array) -> Array:
        return np.asarray(shifted(law.secant(velocity), self.damping))


@dataclass(frozen=True)
class Newton:
    """Newton's method, with an exact line search on the energy."""

    linear_tolerance: ClassVar[float] = 1e-5

    def linearisation(self, law: SampledLaw, velocity: Array) -> Array:
        return np.asarray(law.derivative(velocity))


Method = Damped | Newton


class Solver:
    """Everything that solves on one mesh have in common. The problem's data are read once.

    `preset` is "cholesky", "gamg", "hypre" or "auto". PETSc `options` override it.
    `like` lends its matrix and linear solver: it solves other data on the same mesh, at the same
    degree, with the same kind of condition on each boundary.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        preset: str = "auto",
        options: Options | None = None,
        like: Iterate | None = None,
    ) -> None:
        lender = like.discrete if like else None
        self._state = Iterate.allocate(Discretisation(problem, preset, options or {}, lender))
        self._unchecked = set(options or ())

    def iterate(
        self, method: Method, start: Start = "darcy", *, linear_tolerance: float | None = None
    ) -> Iterator[Iterate]:
        """Yield the state after each step, without end. The next step overwrites it.

        The Darcy solve that gives the starting guess is not counted as a step. Each linear
        solve finds the step's correction to within `linear_tolerance` of its size.
        """
        state, tolerance = self._state, linear_tolerance or method.linear_tolerance
        free_garbage(state.discrete.mesh)
        conserves_mass = self._start(method, start, tolerance)
        state.damping.assign(method.damping if isinstance(method, Damped) else 0)
        strongest = self._largest_drive()
        force = largest(state.discrete.mesh, np.abs(state.discrete.sampled_force))
        while True:
            self._advance(method, conserves_mass, tolerance)
            strongest = max(strongest, drive := self._largest_drive())
            if strongest > _OVERSHOOT * (drive + force):
                self._refresh_drive(state.discrete.sampled_force)
                strongest = drive
            conserves_mass = True
            state.iterations += 1
            yield state

    def solve(
        self,
        method: Method | None = None,
        *,
        start: Start = "darcy",
        stop: StoppingRule | None = None,
        max_iterations: int | None = None,
        monitor: Callable[[int, float], None] | None = None,
    ) -> Solution:
        """Iterate until `stop` holds, or raise `ConvergenceError`.

        The defaults are `Newton()`, `Converged()`, and 100 Newton or 5000 damped steps.
        `monitor` receives the number and the measure of each step.
        """
        method, stop = method or Newton(), stop or Converged()
        if max_iterations is None:
            max_iterations = 5000 if isinstance(method, Damped) else 100
        if max_iterations < 1:
            raise InputError(f"max_iterations must be at least 1, not {max_iterations}")
        measure, history = stop.watch(self._state), []
        # The mass defect that remains is the last correction times the linear tolerance.
        for_mass = _MASS_DEFECT / max(stop.tolerance, _MASS_DEFECT)
        linear_tolerance = min(method.linear_tolerance, for_mass)
        for state in self.iterate(method, start, linear_tolerance=linear_tolerance):
            history.append(measure())
            if monitor:
                monitor(state.iterations, history[-1])
            if history[-1] <= stop.tolerance:
                return Solution.copy_of(state, converged=True, history=history)
            if state.iterations >= max_iterations or math.isnan(history[-1]):
                break
        raise ConvergenceError(
            f"not converged after {len(history)} steps: the measure is {history[-1]:.2e},"
            f" and the tolerance {stop.tolerance:.2e}",
            Solution.copy_of(self._state, converged=False, history=history),
        )

    def _start(self, method: Method, start: Start, tolerance: float) -> bool:
        """Returns whether the velocity conserves mass.

        A uniform force is the gradient of a hydrostatic pressure. Both are left out until the
        drive is known, which their round-off would swamp where the drag is slight.
        """
        state, discrete = self._state, self._state.discrete
        is_guess = isinstance(start, fd.Function)
        if not is_guess and start not in ("zero", "darcy"):
            raise InputError(f"start must be 'zero', 'darcy' or a velocity, not {start!r}")
        state.iterations = 0
        state.velocity.dat.data_wo[:] = 0
        fixed, hydrostatic = discrete.pieces.fixed, np.zeros(len(discrete.load))
        if discrete.uniform_force.any():
            hydrostatic = discrete.coordinate(discrete.uniform_force)
        state.pressure.dat.data_wo[:] = self._lifted(hydrostatic)
        force = discrete.sampled_force - discrete.uniform_force[:, None, None]
        self._refresh_drive(force)
        conserves_mass = discrete.is_homogeneous and not is_guess
        if isinstance(start, fd.Function):
            if start.function_space() == discrete.velocity_space:
                state.velocity.dat.data_wo[:] = start.dat.data_ro
            else:
                state.velocity.interpolate(start)
        elif start == "darcy":
            # At u = 0 and α = 0, either linearisation is Darcy's law.
            undamped = Damped(0) if isinstance(method, Damped) else method
            self._advance(undamped, conserves_mass, tolerance)
            self._refresh_drive(force)
            conserves_mass = True
        pressure = state.pressure.dat.data
        pressure += hydrostatic
        pressure[fixed] = discrete.given_pressures
        return conserves_mass

    def _lifted(self, hydrostatic: Array) -> Array:
        """The given pressures, with their mean inside so that a large offset costs no digits."""
        discrete = self._state.discrete
        pieces, values = discrete.pieces, np.zeros(len(hydrostatic))
        values[pieces.fixed] = discrete.given_pressures - hydrostatic[pieces.fixed]
        means = pieces.sums(values) / np.maximum(pieces.sums(pieces.fixed.astype(float)), 1)
        values = np.where(pieces.fixed, values, means[pieces.labels])
        # With the hydrostatic part, a boundary that has a total rate must have one pressure.
        for group in range(len(discrete.problem.rates)):
            is_tied = pieces.groups == group
            values[is_tied] += largest(discrete.mesh, hydrostatic[is_tied]) - hydrostatic[is_tied]
        return values

    def _largest_drive(self) -> float:
        return largest(self._state.discrete.mesh, np.abs(self._state.drive.dat.data_ro))

    def _refresh_drive(self, force: Array) -> None:
        state, discrete = self._state, self._state.discrete
        assign_at_nodes(state.drive, force - discrete.gradient_of(state.pressure.dat.data_ro))

    @np.errstate(all="ignore")  # an overflow shows as a failed solve
    def _advance(self, method: Method, conserves_mass: bool, tolerance: float) -> None:
        state, discrete = self._state, self._state.discrete
        step(state, method.linearisation, tolerance)
        for option in sorted(self._unchecked & discrete.system.linear_solver.unused):
            message = f"PETSc did not use the option {option!r}: check its spelling"
            warnings.warn(message, InputWarning, stacklevel=2)
        self._unchecked.clear()
        # Only a whole step repairs a velocity that does not yet conserve mass.
        if isinstance(method, Newton) and conserves_mass:
            state.velocity_change.dat.data[:] *= best_length(state)
        state.velocity.dat.data[:] += state.velocity_change.dat.data_ro
        if discrete.pieces.floating.any():
            pressure, volumes = state.pressure.dat.data, discrete.node_volumes
            pressure -= discrete.pieces.floating_means(pressure * volumes, volumes)


def solve(
    problem: Problem,
    method: Method | None = None,
    *,
    start: Start = "darcy",
    stop: StoppingRule | None = None,
    max_iterations: int | None = None,
    monitor: Callable[[int, float], None] | None = None,
    preset: str = "auto",
    options: Options | None = None,
) -> Solution:
    """Solve one problem. The arguments are those of `Solver` and of `Solver.solve`."""
    return Solver(problem, preset=preset, options=options).solve(
        method, start=start, stop=stop, max_iterations=max_iterations, monitor=monitor
    )
