"""The gradient of a trilinear function at the Gauss points, and its transpose."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.hexahedra import EDGES, RISES, Hexahedra
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.schemes.gradient import Gradient


class TrilinearGradient(Gradient):
    def __init__(self, space: Any, cells: Hexahedra) -> None:
        super().__init__(space, cells)
        self._cells = cells
        #: [axis, node, function], in a cube of side 1.
        self._slopes = to_nodes(RISES[EDGES])

    def __call__(self, values: Array) -> Array:
        gradient = np.empty((3, *self.functions.shape))
        for at in chunks(len(self._cells), 2048):
            slopes = self._cells.slopes(values.take(self.functions[:, at]), at)
            gradient[..., at] = to_nodes(slopes[EDGES])
        return gradient

    def transposed(self, field: Array, weights: Array) -> Array:
        entries, slopes = np.empty(self.functions.shape), self._slopes.reshape(24, 8).T
        for at in chunks(len(self._cells), 2048):
            scaled = field[..., at] * (weights[:, at] / self._cells.widths[:, None, at])
            entries[:, at] = slopes @ scaled.reshape(24, -1)
        return summed_over_ranks(self.space, self.functions, entries)

    @property
    def steepest(self) -> Array:
        return np.asarray(1 / self._cells.widths.min(axis=0))
