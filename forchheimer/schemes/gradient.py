"""The gradient of a Lagrange function, at the nodes of mesh/linear_fields.py, and its transpose.

These are the only two kernels that a solve needs. As array operations they compile nothing, and
cost a fraction of a general assembly. The tests hold them to the same forms in UFL.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.mesh.entities import Entities


class Gradient(ABC):
    def __init__(self, space: Any, cells: Entities) -> None:
        self.space = space
        #: [function, cell]: the number of each basis function.
        self.functions = np.ascontiguousarray(cells.nodes(space).T)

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
