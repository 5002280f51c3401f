"""The connected pieces of a mesh. Each one without a given pressure floats by a constant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.graphs import components
from forchheimer.errors import InputError
from forchheimer.fem.coupling import Coupling
from forchheimer.fem.nodes import cell_nodes, largest_over_ranks, nodes_on, with_halo
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.coordinates import known_pieces
from forchheimer.mesh.entities import Markers


class Pieces:
    """Labels the nodes of a scalar space by connected piece, the same on every rank.

    The nodes on each of the `tied` boundaries take the value of one of the `terminals`, in order.
    That joins their pieces. `couplings` join pieces too, or keep them from floating. `idle` nodes
    take no part in the equations.
    """

    def __init__(
        self,
        space: Any,
        fixed_markers: Markers,
        tied: Sequence[Markers],
        terminals: int,
        couplings: Sequence[Coupling] = (),
        idle: Any = False,
    ) -> None:
        self._space, self._comm = space, space.mesh().comm
        self.count, labels = _label_nodes(space)
        #: Whether each node belongs to a cell that holds fluid. The others are held.
        self.is_active, self.labels = labels >= 0, labels.clip(0)
        self.fixed = self.on(fixed_markers)
        #: For each node, the terminal that it is tied to, or -1.
        self.tied_to = np.full(len(self.labels), -1)
        for terminal, markers in enumerate(tied):
            self._tie(terminal, markers)
        #: The piece of each terminal.
        self.terminal_labels = self.count + np.arange(terminals)
        grounded = self._join(couplings) if terminals or couplings else np.empty(0, dtype=int)
        self.floating = self.sums(self.fixed.astype(float)) == 0
        self.floating[grounded] = False
        #: The fixed and the idle nodes, and one in each floating piece.
        self.is_held = self.fixed | idle | ~self.is_active
        if self.floating.any():
            self.is_held |= self._pins()

    def unknowns(self) -> Unknowns:
        return Unknowns(self._space, self.is_held, self.tied_to, len(self.terminal_labels))

    def on(self, markers: Markers) -> Any:
        """Whether each of this rank's nodes lies on these boundaries."""
        return nodes_on(self._space, markers)

    def touch(self, markers: Markers, others: Markers) -> bool:
        """Whether two sets of boundaries share a node."""
        return bool(self._comm.allreduce(int((self.on(markers) & self.on(others)).any())))

    def sums(self, values: Array, at_terminals: Array | None = None) -> Array:
        """The sum of nodal values over each piece."""
        if self.count == 1:  # several times faster
            sums = np.array([self._comm.allreduce(float(values.sum()))])
        else:
            sums = self._comm.allreduce(np.bincount(self.labels, values, self.count).astype(float))
        if at_terminals is not None:
            np.add.at(sums, self.terminal_labels, at_terminals)
        return np.asarray(sums)

    def floating_means(
        self, values: Array, weights: Array, at_terminals: Array | None = None
    ) -> Array:
        """Σ values / Σ weights for each floating piece, and zero for the others."""
        return np.asarray(self.floating * self.sums(values, at_terminals) / self.sums(weights))

    def centred(self, values: Array, volumes: Array, at_terminals: Array) -> tuple[Array, Array]:
        """A function's values at the nodes and the terminals, less its mean where it floats."""
        means = self.floating_means(values * volumes, volumes)
        return values - means[self.labels], at_terminals - means[self.terminal_labels]

    def balanced(self, load: Array, volumes: Array, at_terminals: Array | None = None) -> Array:
        """A load vector, less the even source that has the same total on each floating piece."""
        return load - self.floating_means(load, volumes, at_terminals)[self.labels] * volumes

    def largest(self, nodes: Indices, values: Array | float) -> Array:
        """For each piece, the largest of the values that any rank has at its nodes, or else -∞."""
        on_rank = np.full(self.count, -np.inf)
        np.maximum.at(on_rank, self._with_halo()[nodes], values)
        return np.asarray(np.max(self._comm.allgather(on_rank), axis=0))

    def _with_halo(self) -> Indices:
        return with_halo(self._space, self.labels.astype(float)).astype(int)

    def _join(self, couplings: Sequence[Coupling]) -> Indices:
        """Merges what ties and couplings join. Returns the pieces that a coupling grounds."""
        labels, is_tied = self._with_halo(), self.tied_to >= 0
        ends = [np.array([self.labels[is_tied], self.terminal_labels[self.tied_to[is_tied]]])]
        for coupling in (x for x in couplings if not x.is_lengthwise):
            near = labels[coupling.nodes]
            far = coupling.far(near, self.terminal_labels, -1)
            ends.append(np.array([near.ravel(), far.ravel()]))
        pairs = np.vstack(self._comm.allgather(np.unique(np.hstack(ends).T, axis=0)))
        is_grounded = pairs[:, 1] < 0
        merged = components(self.count + len(self.terminal_labels), pairs[~is_grounded])
        self.count, self.labels = int(merged.max()) + 1, merged[self.labels]
        self.terminal_labels = merged[self.terminal_labels]
        return merged[pairs[is_grounded, 0]]

    def _tie(self, terminal: int, markers: Markers) -> None:
        is_tied = self.on(markers)
        if self._comm.allreduce(int((is_tied & (self.fixed | (self.tied_to >= 0))).any())):
            raise InputError(
                "a boundary with a total rate touches one with another rate or a pressure, so the"
                " flow between them has no limit: leave a sealed strip between them"
            )
        self.tied_to[is_tied] = terminal

    def _pins(self) -> Any:
        free = np.flatnonzero(~self.is_held)
        present, first = np.unique(self.labels[free], return_index=True)
        lower_ranks = self._comm.allgather(present)[: self._comm.rank]
        taken = np.isin(present, np.concatenate([np.empty(0, int), *lower_ranks]))
        chosen = free[first[self.floating[present] & ~taken]]
        terminals = np.concatenate(self._comm.allgather(self.tied_to[chosen]))
        is_pinned = np.isin(self.tied_to, terminals[terminals >= 0])
        is_pinned[chosen] = True
        return is_pinned


def _label_nodes(space: Any) -> tuple[int, Indices]:
    """The number of pieces, and that of each node. It is -1 where no cell holds fluid."""
    if known := known_pieces(space):
        return known[0], largest_over_ranks(space, *known[1:]).astype(int)
    comm, owned = space.mesh().comm, space.node_set.size
    labels = components(space.node_set.total_size, cell_nodes(space))
    counts = comm.allgather(int(labels.max(initial=-1)) + 1)
    if comm.size == 1:
        return counts[0], labels
    # A node that two ranks see joins the pieces that each has put it in.
    labels = labels + sum(counts[: comm.rank])
    owners_labels = with_halo(space, labels[:owned].astype(float)).astype(int)
    pairs = np.unique(np.column_stack([labels, owners_labels])[owned:], axis=0)
    merged = components(sum(counts), np.vstack(comm.allgather(pairs)))
    return int(merged.max()) + 1, merged[labels[:owned]]
