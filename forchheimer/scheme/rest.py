"""Fluid at rest under a body force, whose computed velocity is only round-off."""

from __future__ import annotations

import numpy as np

from forchheimer.fem.cells import Array, at_nodes
from forchheimer.fem.matrices import length, size
from forchheimer.scheme.step import Iterate


def force_noise(state: Iterate) -> Array:
    """In each cell, the round-off in f - ∇p_h."""
    discrete, pressure = state.discrete, state.pressure
    nodes = pressure.function_space().cell_node_map().values
    level = np.abs(pressure.dat.data_ro_with_halos[nodes]).max(axis=1)
    slope = length(discrete.data.cells.gradients).max(axis=0) * discrete.problem.degree**2
    force = length(discrete.sampled_force).max(axis=0)
    return np.asarray(1e-13 * force + 8 * np.finfo(float).eps * level * slope)


def is_at_rest(state: Iterate) -> bool:
    """Nothing is pumped, and both the drive and the drag are round-off in every cell."""
    discrete = state.discrete
    if not (discrete.has_force and discrete.is_homogeneous):
        return False
    norm, drive = discrete.norm.at_nodes, at_nodes(state.drive)
    if not norm(drive, 2) <= 1e-6 * norm(discrete.sampled_force, 2):
        return False
    law, speed = discrete.sampled_law, length(at_nodes(state.velocity))
    forces = np.maximum((size(law.resistance) + law.inertia * speed) * speed, length(drive))
    return not discrete.mesh.comm.allreduce(int(not (forces <= force_noise(state)).all()))
