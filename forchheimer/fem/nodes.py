"""Arrays with an entry for each node of a scalar space, across ranks."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from pyop2 import op2

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.markers import boundary_nodes


def cell_nodes(space: Any) -> Indices:
    """[cell, node], halo included. Firedrake lists only the bottom layer of an extruded mesh."""
    bottom, mesh = space.cell_node_map().values_with_halo, space.mesh()
    if not mesh.extruded:
        return np.asarray(bottom)
    layers = np.arange(mesh.layers - 1)[:, None]
    if mesh.extruded_periodic:
        layers = (layers + space.offset_quotient) % len(layers) - space.offset_quotient % len(
            layers
        )
    return np.asarray(bottom[:, None] + layers * space.offset).reshape(-1, bottom.shape[1])


def nodes_on(space: Any, markers: Markers) -> Mask:
    """Whether each of this rank's nodes lies on these boundaries."""
    nodes = boundary_nodes(space, markers)
    return summed_over_ranks(space, nodes, np.ones(nodes.shape)) > 0


def summed_over_ranks(space: Any, nodes: Any, entries: Array) -> Array:
    """At each of this rank's nodes, the sum of the entries that any rank has for it."""
    on_rank = np.bincount(nodes.ravel(), entries.ravel(), minlength=space.node_set.total_size)
    return _reduced(space, on_rank.astype(float), op2.INC)


def largest_over_ranks(space: Any, nodes: Any, entries: Array) -> Array:
    """At each of this rank's nodes, the largest entry that any rank has for it, or else -∞."""
    on_rank = np.full(space.node_set.total_size, -np.inf)
    np.maximum.at(on_rank, nodes.ravel(), entries.ravel())
    return _reduced(space, on_rank, op2.MAX)


def with_halo(space: Any, values: Array) -> Array:
    """The values at this rank's nodes, followed by those at the nodes that it only sees."""
    if space.mesh().comm.size == 1:
        return values
    on_rank = np.empty(space.node_set.total_size)
    on_rank[: space.node_set.size] = values
    # Writing through the function would give it a PETSc vector, which would outlive it.
    dat = fd.Function(space, val=on_rank).dat
    dat.halo_valid = False
    return np.array(dat.data_ro_with_halos)


def _reduced(space: Any, on_rank: Array, mode: Any) -> Array:
    if space.mesh().comm.size == 1:
        return on_rank
    dat = fd.Function(space, val=on_rank).dat
    dat.local_to_global_begin(mode)
    dat.local_to_global_end(mode)
    return np.array(dat.data_ro)
