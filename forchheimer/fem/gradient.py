"""The gradient of a Lagrange function, at the nodes of linear_fields.py, and its transpose.

These are the only two kernels that a solve needs. As array operations they compile nothing, and
cost a fraction of a general assembly. The tests hold them to the same forms in UFL.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.arrays import Array, Selection
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.geometry import Simplices


class Gradient:
    """For degree 1 there is one node, the cell's centre."""

    def __init__(self, space: Any, cells: Simplices) -> None:
        self.space = space
        #: [function, cell]: the number of each basis function.
        self.functions = np.ascontiguousarray(space.cell_node_map().values.T)
        # [axis, reference axis, cell]
        self._inverse_jacobians = cells.gradients[:, 1:]
        slopes = _reference_slopes(space.finat_element.fiat_equivalent, cells.dimension)
        self._shape, self._slopes = slopes.shape[:2], slopes.reshape(-1, slopes.shape[-1])
        pairs = np.einsum("api,bpj->abpij", slopes, slopes)
        self._pairs = pairs.reshape(-1, len(self.functions) ** 2)

    def __call__(self, values: Array, at: Selection) -> Array:
        """[axis, node, cell], from nodal values that include the halo."""
        nodal = values.take(self.functions[:, at])
        along = (self._slopes @ (nodal - nodal[0])).reshape(*self._shape, -1)
        return np.asarray(np.einsum("xan,apn->xpn", self._inverse_jacobians[..., at], along))

    def tested(self, field: Array, at: Selection) -> Array:
        """[function, cell]: Σ v·∇q over the nodes, for each basis function q."""
        along = np.einsum("xan,xpn->apn", self._inverse_jacobians[..., at], field)
        return np.asarray(self._slopes.T @ along.reshape(len(self._slopes), -1))

    def assembled(self, entries: Array) -> Array:
        """The vector whose parts on all cells are these."""
        return summed_over_ranks(self.space, self.functions, entries)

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
    """[reference axis, node, function]"""
    corners = np.eye(dimension + 1)
    table = element.tabulate(1, corners[:, 1:])
    # At the corners they are whole numbers, and must stay so, or a constant would gain a slope.
    slopes = np.round([table[tuple(axis)].T for axis in np.eye(dimension, dtype=int).tolist()])
    return np.asarray(slopes[:, :1] if element.degree() == 1 else to_nodes(slopes))
