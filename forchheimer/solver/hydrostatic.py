"""Fluid at rest under a body force, whose computed velocity is only round-off."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import length
from forchheimer.fem.cells import holds_everywhere, largest
from forchheimer.solver.iterate import Iterate


def force_noise(state: Iterate) -> Array:
    """In each cell, the round-off in f - ∇p_h."""
    discrete = state.discrete
    in_force = 1e-13 * length(discrete.force).max(axis=0)
    in_gradient = discrete.gradient_noise(state.pressure) * discrete.problem.degree**2
    return np.asarray(in_force + 8 * np.finfo(float).eps * in_gradient)


def is_at_rest(state: Iterate) -> bool:
    """Nothing is pumped, and both the driving force and the drag are round-off in every cell."""
    discrete = state.discrete
    if not (discrete.has_force and discrete.is_homogeneous):
        return False
    if discrete.links:
        level = largest(discrete.mesh, np.abs(state.pressure.dat.data_ro))
        if discrete.largest_in_links(state.link_drops) > 1e-13 * level:
            return False
    limit = 1e-6 * largest(discrete.mesh, np.abs(discrete.force))
    return is_round_off(state, limit)


def is_round_off(state: Iterate, limit: float = np.inf) -> bool:
    """Whether the driving force and the drag are round-off in every cell, and below the `limit`."""
    is_noise = state.largest_forces() <= force_noise(state).clip(max=limit)
    return holds_everywhere(state.discrete.mesh, is_noise)
