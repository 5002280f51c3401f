"""The gradient of a trilinear function at the Gauss points, its transpose, and their matrices."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Selection, chunks
from forchheimer.arrays.matrices import as_matrix
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.hexahedra import EDGES, RISES, Hexahedra
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.gradient import Gradient

#: [axis, node, function], in a cube of side 1.
_SLOPES = to_nodes(RISES[EDGES])
#: [axis, axis, node, function and function]: each node's part in ∫ ∂q ∂p, in that cube.
_PRODUCTS = np.einsum("aki,bkj->abkij", _SLOPES, _SLOPES).reshape(3, 3, 8, 64) / 8
#: [axis, function and function]: the same by the trapezoidal rule, which couples only along edges.
_ALONG_EDGES = np.einsum("aki,akj->aij", RISES[EDGES], RISES[EDGES]).reshape(3, 64) / 8


@dataclass(frozen=True, eq=False, kw_only=True)
class _Slopes(Polynomial):
    """A gradient whose rows are worked out whenever they are needed. It stores none."""

    along_edges: Callable[[Selection], Array]

    def distinct(self, some: Selection) -> Array:
        return self.along_edges(some)


class TrilinearGradient(Gradient):
    def __init__(self, space: Any, cells: Hexahedra) -> None:
        super().__init__(space, cells)
        self._cells = cells

    def __call__(self, values: Array) -> Array:
        gradient = np.empty((3, *self.functions.shape))
        for at in chunks(len(self._cells), 2048):
            gradient[..., at] = to_nodes(self.along_edges(values, at)[EDGES])
        return gradient

    def along_edges(self, values: Array, at: Selection) -> Array:
        """[edge, cell]: the slopes of a function in some cells."""
        return self._cells.slopes(values.take(self.functions[:, at]), at)

    def field(self, values: Array) -> Polynomial:
        """The same on each cell."""
        return _Slopes(1, np.empty((12, 0)), EDGES, along_edges=partial(self.along_edges, values))

    def transposed(self, field: Array, weights: Array) -> Array:
        return self.tested(lambda at: field[..., at] * weights[:, at])

    def tested(self, weighted: Callable[[slice], Array]) -> Array:
        """The same sum, for a field that is made with its weights a few cells at a time."""
        entries, slopes = np.empty(self.functions.shape), _SLOPES.reshape(24, 8).T
        for at in chunks(len(self._cells), 2048):
            scaled = weighted(at) / self._cells.widths[:, None, at]
            entries[:, at] = slopes @ scaled.reshape(24, -1)
        return summed_over_ranks(self.space, self.functions, entries)

    def cell_matrices(self, mobility: Array, at: slice) -> tuple[Array, Array]:
        """∫ M ∇p·∇q in some cells, as [cell, function and function], and its lumped form.

        The lumped one has only the diagonal of M, and is integrated by the trapezoidal rule.
        """
        widths, volumes = self._cells.widths[:, None, at], self._cells.volumes[at]
        scaled = as_matrix(mobility, 3) * (volumes / (widths[:, None] * widths))
        products = _PRODUCTS if scaled.shape[2] > 1 else _PRODUCTS.sum(axis=2)
        whole = scaled.reshape(-1, len(volumes)).T @ products.reshape(-1, 64)
        return whole, np.einsum("aakn->na", scaled) / scaled.shape[2] @ _ALONG_EDGES

    @property
    def steepest(self) -> Array:
        return np.asarray(1 / self._cells.widths.min(axis=0))
