"""Exact line search on the convex energy ∫ φ(u) - (f - ∇p)·u."""

from __future__ import annotations

import math

import firedrake as fd
from firedrake.assemble import get_assembler
from scipy.optimize import brentq

from forchheimer.scheme.step import Iterate

# Where the quadratic drag dominates, Newton's step covers half of an overshoot.
_LONGEST_STEP = 2.0


class LineSearch:
    """Finds the t that minimises the energy of u + t δu, for a δu that conserves mass."""

    def __init__(self, state: Iterate) -> None:
        self._length = fd.Constant(0)
        drag = state.discrete.law.drag(state.velocity + self._length * state.velocity_change)
        self._slope = get_assembler(
            state.discrete.integral(fd.dot(drag - state.drive, state.velocity_change))
        )

    def _slope_at(self, length: float) -> float:
        self._length.assign(length)
        return float(self._slope.assemble())

    def __call__(self) -> float:
        at_start, at_full_step = self._slope_at(0), self._slope_at(1)
        if not (at_start < 0 and -1e-4 * at_start <= abs(at_full_step) < math.inf):
            return 1.0  # it is already the best, or round-off or overflow hides the slope
        if at_full_step > 0:
            return float(brentq(self._slope_at, 0, 1, xtol=1e-300, rtol=1e-4, maxiter=500))
        if not self._slope_at(_LONGEST_STEP) > 0:
            return _LONGEST_STEP
        return float(brentq(self._slope_at, 1, _LONGEST_STEP, rtol=1e-4))
