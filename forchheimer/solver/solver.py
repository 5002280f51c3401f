"""`Solver` and `solve`, which choose the assembly and the defaults."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial

from pyadjoint import annotate_tape, no_annotations

from forchheimer.errors import ConvergenceError, InputError, InputWarning, require_type
from forchheimer.fem.presets import Options
from forchheimer.physics.problem import Problem
from forchheimer.physics.substitution import frozen
from forchheimer.schemes.choice import Assembly, discretise
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.iteration import converge, iterates
from forchheimer.solver.methods import Damped, Method, Newton
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import Start
from forchheimer.solver.stopping import Converged, StoppingRule, as_rule
from forchheimer.solver.tape import solve_on_tape

_METHODS = 'Newton(), Damped(alpha) or Damped("auto")'


class Solver:
    """Holds the matrix and the linear solver, so that several solves of a problem can share them.

    The problem's data are read once. `preset` is "cholesky", "gamg", "hypre" or "auto", and PETSc
    `options` override it. With `assembly="forms"`, Firedrake assembles the weak form even where
    array kernels could.

    `like` is an earlier solution that lends its matrix and linear solver. It must have the same
    mesh, the same degree and the same kind of condition on each boundary.
    """

    @no_annotations
    def __init__(
        self,
        problem: Problem,
        *,
        preset: str = "auto",
        options: Options | None = None,
        like: Iterate | None = None,
        assembly: Assembly = "auto",
    ) -> None:
        require_type("problem", problem, Problem, "a Problem")
        require_type("like", like, Iterate | None, "a Solution")
        self._preset, self._options = preset, dict(options or {})
        lender = like.discrete if like else None
        discrete = discretise(frozen(problem), assembly, preset, self._options, lender)
        self._state = Iterate.allocate(problem, discrete)
        self._unchecked_options = set(self._options)

    def iterate(
        self, method: Method, start: Start = "darcy", *, linear_tolerance: float | None = None
    ) -> Iterator[Iterate]:
        """Yield the state after each step, without end. The next step overwrites it.

        The Darcy solve that gives the starting guess is not counted as a step. Each linear
        solve finds the step's correction to within `linear_tolerance` of its size.
        """
        require_type("method", method, Method, _METHODS)
        steps = iterates(self._state, method, start, linear_tolerance or method.linear_tolerance)
        while not annotate_tape():  # the caller may turn the tape on between two steps
            state = next(steps)
            self._check_options(state)
            yield state
        raise InputError("pyadjoint cannot record single iterates: use solve, or stop annotating")

    def solve(
        self,
        method: Method | None = None,
        *,
        start: Start = "darcy",
        stop: StoppingRule | Callable[[Iterate], bool] | None = None,
        max_iterations: int | None = None,
        monitor: Callable[[int, float], None] | None = None,
    ) -> Solution:
        """Iterate until `stop` holds, or raise `ConvergenceError`.

        The defaults are `Newton()`, `Converged()`, and 100 Newton or 5000 damped steps. `start` is
        "darcy", "zero" or a velocity. `monitor` receives the number and the measure of each step.

        `stop` is a `StoppingRule`, or a function that takes the `Iterate` after each step and
        returns True to stop. The measure of such a function is 1 until then, and 0 at the end.
        """
        require_type("method", method, Method | None, _METHODS)
        method, stop = method or Newton(), Converged() if stop is None else as_rule(stop)
        if max_iterations is None:
            max_iterations = 5000 if isinstance(method, Damped) else 100
        if max_iterations < 1:
            raise InputError(f"max_iterations must be at least 1, not {max_iterations}")
        run = partial(
            converge, method=method, start=start, stop=stop, max_iterations=max_iterations
        )
        try:
            if annotate_tape():
                solution = solve_on_tape(self._state, self._preset, self._options, run, monitor)
            else:
                solution = run(self._state, monitor=monitor)
        except ConvergenceError as error:
            self._check_options(error.solution)
            raise
        self._check_options(solution)
        return solution

    def _check_options(self, state: Iterate) -> None:
        for option in sorted(self._unchecked_options & state.discrete.system.linear_solver.unused):
            message = f"PETSc did not use the option {option!r}: check its spelling"
            warnings.warn(message, InputWarning, stacklevel=3)
        self._unchecked_options.clear()


def solve(
    problem: Problem,
    method: Method | None = None,
    *,
    start: Start = "darcy",
    stop: StoppingRule | Callable[[Iterate], bool] | None = None,
    max_iterations: int | None = None,
    monitor: Callable[[int, float], None] | None = None,
    preset: str = "auto",
    options: Options | None = None,
    assembly: Assembly = "auto",
) -> Solution:
    """Solve one problem. The arguments are those of `Solver` and of `Solver.solve`."""
    return Solver(problem, preset=preset, options=options, assembly=assembly).solve(
        method, start=start, stop=stop, max_iterations=max_iterations, monitor=monitor
    )
