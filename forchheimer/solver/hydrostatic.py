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
    driving_force = discrete.values(state.driving_force)
    if not discrete.norm(driving_force, 2) <= 1e-6 * discrete.norm(discrete.force, 2):
        return False
    return is_round_off(state)


def is_round_off(state: Iterate) -> bool:
    """Whether both the driving force and the drag are round-off in every cell."""
    discrete, driving_force = state.discrete, state.discrete.values(state.driving_force)
    drag = discrete.drag(discrete.values(state.velocity))
    is_noise = np.maximum(length(drag), length(driving_force)) <= force_noise(state)
    return holds_everywhere(discrete.mesh, is_noise)
