"""The gradient of a Lagrange function on simplices, its transpose, and their product."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array, Selection
from forchheimer.arrays.matrices import length
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.linear_fields import to_nodes
from forchheimer.schemes.gradient import Gradient


class SimplexGradient(Gradient):
    """For degree 1 there is one node, the cell's centre."""

    def __init__(self, space: Any, cells: Simplices) -> None:
        super().__init__(space, cells)
        self._cells = cells
        # [axis, reference axis, cell]
        self._inverse_jacobians = cells.gradients[:, 1:]
        slopes = _reference_slopes(space.finat_element.fiat_equivalent, cells.dimension)
        self._shape, self._slopes = slopes.shape[:2], slopes.reshape(-1, slopes.shape[-1])
        pairs = np.einsum("api,bpj->abpij", slopes, slopes)
        self._pairs = pairs.reshape(-1, len(self.functions) ** 2)

    def __call__(self, values: Array) -> Array:
        nodal = values.take(self.functions)
        along = (self._slopes @ (nodal - nodal[0])).reshape(*self._shape, -1)
        return np.asarray(np.einsum("xan,apn->xpn", self._inverse_jacobians, along))

    def transposed(self, field: Array, weights: Array) -> Array:
        along = np.einsum("xan,xpn->apn", self._inverse_jacobians, weights * field)
        entries = self._slopes.T @ along.reshape(len(self._slopes), -1)
        return summed_over_ranks(self.space, self.functions, entries)

    @property
    def steepest(self) -> Array:
        return np.asarray(length(self._cells.gradients).max(axis=0))

    def cell_matrices(self, coefficient: Array, at: Selection) -> Array:
        """[cell, function × function]: Σ M ∇p·∇q over the nodes."""
        inverses = self._inverse_jacobians[..., at]
        if coefficient.ndim == 2:
            driven = coefficient * inverses[:, :, None]
        else:
            driven = np.einsum("xypn,ybn->xbpn", coefficient, inverses)
        metric = np.einsum("xan,xbpn->abpn", inverses, driven)
        return np.asarray(metric.reshape(len(self._pairs), -1).T @ self._pairs)


def _reference_slopes(element: Any, dimension: int) -> Array:
    """The slopes of the basis functions, as [reference axis, node, function]."""
    corners = np.eye(dimension + 1)
    table = element.tabulate(1, corners[:, 1:])
    # At the corners they are whole numbers, and must stay so, or a constant would gain a slope.
    slopes = np.round([table[tuple(axis)].T for axis in np.eye(dimension, dtype=int).tolist()])
    return np.asarray(slopes[:, :1] if element.degree() == 1 else to_nodes(slopes))
