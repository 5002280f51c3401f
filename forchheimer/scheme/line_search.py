"""Exact line search on the convex energy ∫ φ(u) - (f - ∇p)·u."""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from forchheimer.fem.cells import at_nodes, total
from forchheimer.fem.matrices import dot, times
from forchheimer.scheme.step import Iterate

# Where the quadratic drag dominates, Newton's step covers half of an overshoot.
_LONGEST_STEP = 2.0


def best_length(state: Iterate) -> float:
    """The t that minimises the energy of u + t δu, for a δu that conserves mass."""
    discrete, law = state.discrete, state.discrete.sampled_law
    velocity, change = at_nodes(state.velocity), at_nodes(state.velocity_change)
    start = dot(times(law.resistance, velocity) - at_nodes(state.drive), change) * discrete.weights
    rise = total(discrete.mesh, dot(times(law.resistance, change), change) * discrete.weights)
    uu, uv, vv = dot(velocity, velocity), dot(velocity, change), dot(change, change)
    inertia = law.inertia * discrete.weights

    @cache
    def slope(t: float) -> float:
        along = uv + t * vv
        speed = np.sqrt(np.abs(uu + t * (uv + along)))
        return total(discrete.mesh, start + inertia * speed * along) + t * rise

    if not (slope(0) < 0 and -1e-4 * slope(0) <= abs(slope(1)) < math.inf):
        return 1.0  # it is already the best, or round-off or overflow hides the slope
    if slope(1) > 0:
        return float(brentq(slope, 0, 1, xtol=1e-300, rtol=1e-4, maxiter=500))
    if not slope(_LONGEST_STEP) > 0:
        return _LONGEST_STEP
    return float(brentq(slope, 1, _LONGEST_STEP, rtol=1e-4))
