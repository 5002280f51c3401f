"""Couples some nodes of a scalar space to what lies beyond them, element by element.

With D for the difference between the near values and the far ones, a coupling adds Dᵀ C D to a
matrix. The far value is zero, or that on the other side of a slit, or a terminal. A terminal is an
unknown of its own that all the elements share, as the pressure in a well is.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from firedrake import PETSc

from forchheimer.arrays import Array, Indices
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.fem.unknowns import Unknowns
from forchheimer.mesh.twins import Twins


@dataclass(frozen=True, eq=False)
class Coupling:
    #: [node, element]. Some may be in the halo.
    nodes: Indices
    twins: Twins | None = None
    #: The number of its terminal. Couplings that share one must have the same nodes.
    terminal: int | None = None

    @property
    def is_grounded(self) -> bool:
        """Whether its far end is held, which fixes the level of the solution."""
        return self.twins is None and self.terminal is None

    def far(self, near: Any, at_terminals: Any, if_grounded: Any = 0.0) -> Any:
        """The values beyond those that are `near`."""
        if self.twins:
            return self.twins.across(near)
        value = if_grounded if self.terminal is None else at_terminals[self.terminal]
        return np.full_like(near, value)

    def differences(self, near: Array, at_terminals: Array) -> Array:
        return np.asarray(near - self.far(near, at_terminals))


def count_terminals(couplings: Sequence[Coupling]) -> int:
    return len({coupling.terminal for coupling in couplings} - {None})


def withdrawn(
    space: Any, couplings: Sequence[Coupling], flows: Sequence[Array]
) -> tuple[Array | float, Array]:
    """Dᵀ flows: what the [node, element] `flows` take from each node, and from each terminal."""
    at_terminals = np.zeros(count_terminals(couplings))
    if not couplings:
        return 0.0, at_terminals
    entries = []
    for coupling, flow in zip(couplings, flows, strict=True):
        entries.append((flow - coupling.twins.across(flow) if coupling.twins else flow).ravel())
        if coupling.terminal is not None:
            at_terminals[coupling.terminal] -= flow.sum()
    nodes = np.concatenate([coupling.nodes.ravel() for coupling in couplings])
    at_nodes = summed_over_ranks(space, nodes, np.concatenate(entries))
    return at_nodes, space.mesh().comm.allreduce(at_terminals)


def coupling_matrix(
    unknowns: Unknowns, couplings: Sequence[Coupling], blocks: Sequence[Array]
) -> PETSc.Mat:
    """Dᵀ C D, where each of the `blocks` of C is [node, node, element]."""
    rows, columns, entries = [], [], []
    for coupling, block in zip(couplings, blocks, strict=True):
        near = unknowns.numbers[coupling.nodes]
        far = coupling.far(near, np.arange(unknowns.terminals), if_grounded=-1)
        for row, column, sign in ((near, near, 1), (far, far, 1), (near, far, -1), (far, near, -1)):
            rows.append(np.broadcast_to(row[:, None], block.shape).ravel())
            columns.append(np.broadcast_to(column, block.shape).ravel())
            entries.append(sign * block.ravel())
    matrix = unknowns.matrix(np.concatenate(rows), np.concatenate(columns))
    matrix.setValuesCOO(np.concatenate(entries), PETSc.InsertMode.INSERT_VALUES)
    return matrix
