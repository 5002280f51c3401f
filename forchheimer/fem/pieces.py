"""The connected pieces of a mesh. Each one without a given pressure floats by a constant."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.graphs import components
from forchheimer.errors import InputError
from forchheimer.fem.coupling import Coupling, count_terminals
from forchheimer.fem.nodes import cell_nodes, largest_over_ranks, nodes_on, with_halo
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.mesh.hexahedra import Hexahedra


class Pieces:
    """Labels the nodes of a scalar space by connected piece, the same on every rank.

    The nodes on each of the `tied` boundaries share one value, which joins their pieces. `idle`
    nodes take no part in the equations. `couplings` join pieces too, or keep them from floating.
    """

    def __init__(
        self,
        space: Any,
        fixed_markers: Markers,
        tied: Sequence[Markers] = (),
        idle: Any = False,
        couplings: Sequence[Coupling] = (),
    ) -> None:
        self._space, self._comm = space, space.mesh().comm
        label = _label_in_blocks if has_blocks(space.mesh()) else _label_nodes
        self.count, labels = label(space)
        #: Whether each node belongs to a cell that holds fluid. The others are held.
        self.is_active, self.labels = labels >= 0, labels.clip(0)
        self.fixed = self.on(fixed_markers)
        #: For each node, the place in `tied` of its boundary, or -1.
        self.groups = np.full(len(self.labels), -1)
        for group, markers in enumerate(tied):
            self._tie(group, markers)
        #: The piece of each terminal.
        self.terminal_labels = np.zeros(count_terminals(couplings), dtype=int)
        grounded = self._couple(couplings) if couplings else np.empty(0, dtype=int)
        self.floating = self.sums(self.fixed.astype(float)) == 0
        self.floating[grounded] = False
        #: The fixed and the idle nodes, and one in each floating piece.
        self.is_held = self.fixed | idle | ~self.is_active
        if self.floating.any():
            self.is_held |= self._pins()

    def unknowns(self) -> Unknowns:
        return Unknowns(self._space, self.is_held, self.groups, len(self.terminal_labels))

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

    def centred(self, values: Array, volumes: Array) -> Array:
        """A function's nodal values, less its mean on each floating piece."""
        return values - self.floating_means(values * volumes, volumes)[self.labels]

    def balanced(self, load: Array, volumes: Array, at_terminals: Array | None = None) -> Array:
        """A load vector, less the even source that has the same total on each floating piece."""
        return load - self.floating_means(load, volumes, at_terminals)[self.labels] * volumes

    def reached_by(self, coupling: Coupling) -> Indices:
        """The pieces in which it has nodes, on any rank."""
        labels = self._with_halo()[coupling.nodes]
        return np.unique(np.concatenate(self._comm.allgather(np.unique(labels))))

    def _with_halo(self) -> Indices:
        return with_halo(self._space, self.labels.astype(float)).astype(int)

    def _couple(self, couplings: Sequence[Coupling]) -> Indices:
        """Joins the pieces at the two ends of each coupling. Returns those that are grounded."""
        labels, pairs, grounded = self._with_halo(), [np.empty((0, 2), int)], [np.empty(0, int)]
        for coupling in couplings:
            if coupling.twins:
                near = labels[coupling.nodes[:1]]
                pairs.append(np.vstack([near, coupling.twins.across(near)]).T)
            elif coupling.terminal is None:
                grounded.append(self.reached_by(coupling))
            else:
                reached = self.reached_by(coupling)
                self.terminal_labels[coupling.terminal] = reached[0]
                pairs.append(np.column_stack([reached[1:], reached[:-1]]))
        joins = np.vstack(self._comm.allgather(np.unique(np.vstack(pairs), axis=0)))
        merged = components(self.count, joins)
        self.count, self.labels = int(merged.max()) + 1, merged[self.labels]
        self.terminal_labels = merged[self.terminal_labels]
        return merged[np.concatenate(grounded)]

    def _tie(self, group: int, markers: Markers) -> None:
        is_tied = self.on(markers)
        if self._comm.allreduce(int((is_tied & (self.fixed | (self.groups >= 0))).any())):
            raise InputError(
                "a boundary with a total rate touches one with another rate or a pressure, so the"
                " flow between them has no limit: leave a sealed strip between them"
            )
        self.groups[is_tied] = group
        joined = np.concatenate(self._comm.allgather(np.unique(self.labels[is_tied])))
        merged = components(self.count, joined[None])
        self.count, self.labels = int(merged.max()) + 1, merged[self.labels]

    def _pins(self) -> Any:
        free = np.flatnonzero(~self.is_held)
        present, first = np.unique(self.labels[free], return_index=True)
        lower_ranks = self._comm.allgather(present)[: self._comm.rank]
        taken = np.isin(present, np.concatenate([np.empty(0, int), *lower_ranks]))
        chosen = free[first[self.floating[present] & ~taken]]
        groups = np.concatenate(self._comm.allgather(self.groups[chosen]))
        is_pinned = np.isin(self.groups, groups[groups >= 0])
        is_pinned[chosen] = True
        return is_pinned


def _label_in_blocks(space: Any) -> tuple[int, Indices]:
    """-1 at the nodes of inactive cells alone. No two pieces may share a node."""
    cells = Hexahedra.of(space.mesh())
    if not cells.blocks.has_inactive:
        return 1, np.zeros(space.node_set.size, dtype=int)
    pieces, nodes = cells.blocks.pieces, cells.nodes(space)
    on_cells = np.broadcast_to(cells.of_blocks(pieces)[:, None], nodes.shape)
    return int(pieces.max()) + 1, largest_over_ranks(space, nodes, 1.0 * on_cells).astype(int)


def _label_nodes(space: Any) -> tuple[int, Indices]:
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
