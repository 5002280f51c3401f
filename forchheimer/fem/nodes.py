"""Arrays with an entry for each node of a scalar space, across ranks."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from pyop2 import op2

from forchheimer.fem.cells import Array


def summed_over_ranks(space: Any, nodes: Any, entries: Array) -> Array:
    """At each of this rank's nodes, the sum of the entries that any rank has for it."""
    local = np.bincount(nodes.ravel(), entries.ravel(), minlength=space.node_set.total_size)
    return _reduced(space, local.astype(float), op2.INC)


def largest_over_ranks(space: Any, nodes: Any, entries: Array) -> Array:
    """The same for the maximum, which is -∞ where there are none."""
    local = np.full(space.node_set.total_size, -np.inf)
    np.maximum.at(local, nodes.ravel(), entries.ravel())
    return _reduced(space, local, op2.MAX)


def with_halo(space: Any, values: Array) -> Array:
    """The values at this rank's nodes, followed by those at the nodes that it only sees."""
    if space.mesh().comm.size == 1:
        return values
    local = np.empty(space.node_set.total_size)
    local[: space.node_set.size] = values
    # Writing through the function would give it a PETSc vector, which would outlive it.
    dat = fd.Function(space, val=local).dat
    dat.halo_valid = False
    return np.array(dat.data_ro_with_halos)


def _reduced(space: Any, local: Array, mode: Any) -> Array:
    if space.mesh().comm.size == 1:
        return local
    dat = fd.Function(space, val=local).dat
    dat.local_to_global_begin(mode)
    dat.local_to_global_end(mode)
    return np.array(dat.data_ro)
