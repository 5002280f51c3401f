"""The gradient of a Lagrange function, at the nodes of linear_fields.py, and its transpose.

These are the only two kernels that a solve needs. As array operations they compile nothing, and
cost a fraction of a general assembly. The tests hold them to the same forms in UFL.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Selection, chunks
from forchheimer.arrays.matrices import length
from forchheimer.fem.linear_fields import to_nodes
from forchheimer.fem.nodes import summed_over_ranks
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.hexahedra import EDGES, RISES, Hexahedra


class Gradient(ABC):
    def __init__(self, space: Any, cells: Entities) -> None:
        self.space = space
        #: [function, cell]: the number of each basis function.
        self.functions = np.ascontiguousarray(cells.nodes(space).T)

    @staticmethod
    def on(space: Any, cells: Entities) -> Gradient:
        if isinstance(cells, Hexahedra):
            return TrilinearGradient(space, cells)
        assert isinstance(cells, Simplices)
        return SimplexGradient(space, cells)

    @abstractmethod
    def __call__(self, values: Array) -> Array:
        """[axis, node, cell], from nodal values that include the halo."""

    @abstractmethod
    def transposed(self, field: Array, weights: Array) -> Array:
        """Σ weight v·∇q over the nodes of all cells, for each basis function q."""

    @property
    @abstractmethod
    def steepest(self) -> Array:
        """One over each cell's least height."""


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
    """[reference axis, node, function]"""
    corners = np.eye(dimension + 1)
    table = element.tabulate(1, corners[:, 1:])
    # At the corners they are whole numbers, and must stay so, or a constant would gain a slope.
    slopes = np.round([table[tuple(axis)].T for axis in np.eye(dimension, dtype=int).tolist()])
    return np.asarray(slopes[:, :1] if element.degree() == 1 else to_nodes(slopes))
