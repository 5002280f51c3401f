"""Couples some nodes of a scalar space to what lies beyond them, element by element.

With D for the difference between the near values and the far ones, a coupling adds Dᵀ C D to a
matrix. The far value is zero, or that on the other side of a slit, or a terminal. A terminal is an
unknown of its own that many elements share, as the pressure in a well is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.twins import Twins


@dataclass(frozen=True, eq=False)
class Coupling:
    #: [node, element]. Some may be in the halo.
    nodes: Indices
    #: For each element, the number of its terminal, or -1 if its far end is held. Each of its
    #: nodes may also have one of its own.
    terminals: Indices
    #: If these are given, they are the far ends of all elements.
    twins: Twins | None = None
    #: Whether the flow runs along the elements. Then C takes nothing from a constant, and the far
    #: ends do not count.
    is_lengthwise: bool = False

    @property
    def is_grounded(self) -> Mask:
        """Whether each element's far end is held, which fixes the level of the solution."""
        return (self.terminals < 0) & (self.twins is None and not self.is_lengthwise)

    def far(self, near: Any, at_terminals: Any, if_grounded: Any = 0.0) -> Any:
        """The values beyond those that are `near`."""
        if self.twins:
            return self.twins.across(near)
        return np.broadcast_to(np.append(at_terminals, if_grounded)[self.terminals], near.shape)

    def differences(self, near: Array, at_terminals: Array) -> Array:
        return np.asarray(near - self.far(near, at_terminals))


def withdrawn(
    space: Any, couplings: Sequence[Coupling], flows: Sequence[Array], terminals: int
) -> tuple[Array | float, Array]:
    """Dᵀ flows: what the [node, element] `flows` take from each node, and from each terminal."""
    at_terminals, entries = np.zeros(terminals + 1), []  # the last is the ground
    if not couplings:
        return 0.0, at_terminals[:-1]
    for coupling, flow in zip(couplings, flows, strict=True):
        entries.append((flow - coupling.twins.across(flow) if coupling.twins else flow).ravel())
        np.subtract.at(at_terminals, np.broadcast_to(coupling.terminals, flow.shape), flow)
    nodes = np.concatenate([coupling.nodes.ravel() for coupling in couplings])
    at_nodes = summed_over_ranks(space, nodes, np.concatenate(entries))
    return at_nodes, space.mesh().comm.allreduce(at_terminals[:-1])


def coupling_matrix(
    unknowns: Unknowns, couplings: Sequence[Coupling], blocks: Sequence[Array]
) -> PETSc.Mat:
    """Dᵀ C D, where each of the `blocks` of C is [node, node, element]."""
    rows, columns, entries = [], [], []
    for coupling, block in zip(couplings, blocks, strict=True):
        near = unknowns.numbers[coupling.nodes]
        far = coupling.far(near, unknowns.terminal_numbers, if_grounded=-1).astype(near.dtype)
        for row, column, sign in ((near, near, 1), (far, far, 1), (near, far, -1), (far, near, -1)):
            rows.append(np.broadcast_to(row[:, None], block.shape).ravel())
            columns.append(np.broadcast_to(column, block.shape).ravel())
            entries.append(sign * block.ravel())
    matrix = unknowns.matrix(np.concatenate(rows), np.concatenate(columns))
    matrix.setValuesCOO(np.concatenate(entries), PETSc.InsertMode.INSERT_VALUES)
    return matrix
