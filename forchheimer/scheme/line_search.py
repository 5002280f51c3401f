"""Exact line search on the convex energy ∫ φ(u) - (f - ∇p)·u."""

from __future__ import annotations

import math

import numpy as np

from forchheimer.fem.cells import at_nodes, total
from forchheimer.fem.matrices import dot, times
from forchheimer.scheme.step import Iterate

# Where the quadratic drag dominates, Newton's step covers half of an overshoot.
_LONGEST_STEP = 2.0
_MOST_TRIALS = 30


def best_length(state: Iterate) -> float:
    """The t that minimises the energy of u + t δu, for a δu that conserves mass."""
    discrete, law = state.discrete, state.discrete.sampled_law
    velocity, change = at_nodes(state.velocity), at_nodes(state.velocity_change)
    start = dot(times(law.resistance, velocity) - at_nodes(state.drive), change) * discrete.weights
    rise = total(discrete.mesh, dot(times(law.resistance, change), change) * discrete.weights)
    uu, uv, vv = dot(velocity, velocity), dot(velocity, change), dot(change, change)
    inertia = law.inertia * discrete.weights

    def slope(t: float) -> float:
        along = uv + t * vv
        speed = np.sqrt(np.abs(uu + t * (uv + along)))
        return total(discrete.mesh, start + inertia * speed * along) + t * rise

    first, t = slope(0), 1.0
    if not (first < 0 and -1e-4 * first <= abs(found := slope(t)) < math.inf):
        return t  # it is already the best, or round-off or overflow hides the slope
    bend = rise + total(discrete.mesh, inertia * (uu * vv + uv**2) / np.sqrt(uu + 1e-300))
    low, high = 0.0, _LONGEST_STEP
    # The slope is nearly a parabola, so its root is found in a few steps, however small it is.
    for _ in range(_MOST_TRIALS):
        low, high = (t, high) if found < 0 else (low, t)
        excess = max((found - first) / t - bend, 0) / t
        if excess:
            root = -2 * first / (bend + math.hypot(bend, 2 * math.sqrt(excess) * math.sqrt(-first)))
        else:
            root = t * first / (first - found) if found > first else high
        if abs((root := min(root, _LONGEST_STEP)) - t) <= 1e-4 * t:
            return root
        t = root if low <= root <= high else (low + high) / 2
        found = slope(t)
    return t
