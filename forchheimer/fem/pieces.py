"""The connected pieces of a mesh. Each one without a given pressure floats by a constant."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from forchheimer.fem.cells import Array

Indices = NDArray[np.integer]


class Pieces:
    """Labels the nodes of a scalar space by connected piece, the same on every rank."""

    def __init__(self, space: Any, fixed_markers: tuple[int, ...]) -> None:
        self._space, self._comm = space, space.mesh().comm
        self.count, self.labels = _label_nodes(space)
        self.fixed = np.zeros(len(self.labels), dtype=bool)
        self.conditions = []
        if fixed_markers:
            self.conditions.append(fd.DirichletBC(space, 0, fixed_markers))
            nodes = self.conditions[0].nodes
            self.fixed[nodes[nodes < len(self.labels)]] = True
        self.floating = self.sums(self.fixed.astype(float)) == 0
        if self.floating.any():
            self.conditions.append(_Pins(space, self._one_node_of_each_floating_piece()))
        #: This rank's nodes that `conditions` hold at zero.
        self.held = np.concatenate(
            [bc.nodes[bc.nodes < len(self.labels)] for bc in self.conditions]
        )

    def sums(self, values: Array) -> Array:
        """The sum of nodal values over each piece."""
        local = np.bincount(self.labels, values, minlength=self.count).astype(float)
        return np.asarray(self._comm.allreduce(local))

    def floating_means(self, values: Array, weights: Array) -> Array:
        """Σ values / Σ weights over each floating piece, at its nodes; zero on the others."""
        return np.asarray((self.floating * self.sums(values) / self.sums(weights))[self.labels])

    def _one_node_of_each_floating_piece(self) -> Indices:
        present, first = np.unique(self.labels, return_index=True)
        lower_ranks = self._comm.allgather(present)[: self._comm.rank]
        taken = np.isin(present, np.concatenate([np.empty(0, int), *lower_ranks]))
        chosen = fd.Function(self._space)
        chosen.dat.data[first[self.floating[present] & ~taken]] = 1
        return np.flatnonzero(chosen.dat.data_ro_with_halos)


class _Pins(fd.DirichletBC):
    """Holds the given nodes at zero."""

    def __init__(self, space: Any, nodes: Indices) -> None:
        super().__init__(space, 0, "on_boundary")
        self.nodes = nodes.astype(fd.PETSc.IntType)


def components(count: int, groups: Indices) -> tuple[int, Indices]:
    """Connected components of `count` nodes, where each row of `groups` joins its nodes."""
    first = np.repeat(groups[:, 0], groups.shape[1] - 1)
    links = (np.ones(len(first), dtype=bool), (first, groups[:, 1:].ravel()))
    found, labels = connected_components(coo_array(links, shape=(count, count)), directed=False)
    return int(found), labels


def _label_nodes(space: Any) -> tuple[int, Indices]:
    comm, owned = space.mesh().comm, space.node_set.size
    count, labels = components(space.node_set.total_size, space.cell_node_map().values_with_halo)
    if comm.size == 1:
        return count, labels
    # A node that two ranks see joins the pieces that each has put it in.
    counts = comm.allgather(count)
    labels = labels + sum(counts[: comm.rank])
    by_owner = fd.Function(space)
    by_owner.dat.data_wo[:] = labels[:owned]
    pairs = np.column_stack([labels, by_owner.dat.data_ro_with_halos.astype(int)])[owned:]
    count, merged = components(sum(counts), np.vstack(comm.allgather(np.unique(pairs, axis=0))))
    return count, merged[labels[:owned]]
