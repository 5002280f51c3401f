"""Repeats the step until a stopping rule holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from forchheimer.errors import ConvergenceError
from forchheimer.fem.cells import largest
from forchheimer.fem.garbage import free_garbage
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.linear_flow import LinearFlow
from forchheimer.solver.methods import Method, Newton
from forchheimer.solver.solution import Solution
from forchheimer.solver.start import Start, begin, refresh_drops
from forchheimer.solver.step import step
from forchheimer.solver.stopping import Converged, StoppingRule, Until

_MASS_DEFECT = 1e-11
# Once the driving force has fallen by this factor, the round-off of its increments would show.
_OVERSHOOT = 1e3


def iterates(state: Iterate, method: Method, start: Start, tolerance: float) -> Iterator[Iterate]:
    """Yields the same `state` after each step. `tolerance` is that of the linear solves."""
    discrete, mesh = state.discrete, state.discrete.mesh
    free_garbage(mesh)
    conserves_mass = begin(state, method, start, tolerance)

    def largest_driving_force() -> float:
        return largest(mesh, np.abs(state.driving_force.dat.data_ro))

    strongest, body_force = largest_driving_force(), largest(mesh, np.abs(discrete.force))
    while True:
        step(state, method, tolerance, conserves_mass=conserves_mass)
        strongest = max(strongest, present := largest_driving_force())
        if strongest > _OVERSHOOT * (present + body_force):
            refresh_drops(state, [x.force for x in discrete.conductors])
            strongest = present
        conserves_mass = True
        state.iterations += 1
        yield state


def converge(
    state: Iterate,
    method: Method,
    start: Start,
    stop: StoppingRule,
    max_iterations: int,
    monitor: Callable[[int, float], None] | None = None,
) -> Solution:
    """A copy of the first iterate that meets the rule. Raises `ConvergenceError` if none does."""
    # The mass defect that remains is the last correction times the linear tolerance.
    for_mass = _MASS_DEFECT / max(stop.tolerance, _MASS_DEFECT)
    tolerance = min(method.linear_tolerance, for_mass)
    is_plain = isinstance(method, Newton) and isinstance(stop, Converged) and start == "darcy"
    if is_plain and (linear := LinearFlow.like(state)):
        steps, keep, state = linear.steps(tolerance), linear.kept, linear
    else:
        steps, keep = iterates(state, method, start, tolerance), partial(Solution.copy_of, state)
    measure, history = stop.watch(state), []
    for _ in steps:
        history.append(measure())
        if monitor:
            monitor(state.iterations, history[-1])
        if history[-1] <= stop.tolerance:
            return keep(converged=True, history=history)
        if state.iterations >= max_iterations or math.isnan(history[-1]):
            break
    measures = f"the stopping measure is {history[-1]:.2e}, and the tolerance {stop.tolerance:.2e}"
    cause = "`stop` never returned True" if isinstance(stop, Until) else measures
    raise ConvergenceError(
        f"not converged after {len(history)} steps: {cause}",
        keep(converged=False, history=history),
    )
