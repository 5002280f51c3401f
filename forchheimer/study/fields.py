"""Turns a case's values into UFL fields on a mesh."""

from __future__ import annotations

import itertools
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.case.expressions import ARITIES, Expression, Operations
from forchheimer.case.grids import Grid
from forchheimer.case.values import Value
from forchheimer.fem.cells import Array, cell_field

_UFL: Operations = {
    **{name: getattr(ufl, name, None) for name in (*ARITIES, "lt", "le", "gt", "ge")},
    "log": ufl.ln,
    "log10": lambda value: ufl.ln(value) / np.log(10).item(),
    "abs": abs,
    "min": ufl.min_value,
    "max": ufl.max_value,
    "and": ufl.And,
    "or": ufl.Or,
    "if": ufl.conditional,
}


class Fields:
    """Grids become their cell means. `averaged` names those that vary inside some cell."""

    def __init__(self, mesh: fd.MeshGeometry, bounds: Array) -> None:
        self._mesh, self._bounds = mesh, bounds
        self.averaged: set[str] = set()

    def __call__(self, value: Value, *, harmonic: bool = False) -> Expr:
        if isinstance(value, Expression):
            coordinates: Any = fd.SpatialCoordinate(self._mesh)
            return ufl.as_ufl(value.build(coordinates, _UFL))
        if isinstance(value, Grid):
            return cell_field(self._mesh, self._cell_means(value, harmonic))
        return fd.Constant(value)

    def _cell_means(self, grid: Grid, harmonic: bool) -> Array:
        coordinates = self._mesh.coordinates
        corners = coordinates.dat.data_ro_with_halos[coordinates.cell_node_map().values]
        centres = corners.mean(axis=1)
        means = grid.at(centres, self._bounds)
        # Only a cell whose corners, drawn in a little, lie in different blocks needs sampling.
        shape = grid.blocks(len(self._bounds[0])).shape
        inside = corners + 1e-6 * (centres[:, None] - corners)
        blocks = np.floor((inside - self._bounds[0]) / np.ptp(self._bounds, axis=0) * shape)
        straddles = (blocks != blocks[:, :1]).any(axis=(1, 2))
        varies = False
        if straddles.any():
            spans = np.ptp(blocks[straddles], axis=1).max()
            weights = _lattice(corners.shape[1], int(min(3 + 2 * spans, 60 / len(shape) ** 2)))
            corners, central = corners[straddles], means[straddles]
            sums = np.zeros_like(central)
            for point in weights:
                values = grid.at(point @ corners, self._bounds)
                varies = varies or bool((values != central).any())
                sums += (1 / values if harmonic else values) / len(weights)
            means[straddles] = 1 / sums if harmonic else sums
        if self._mesh.comm.allreduce(int(varies)):
            self.averaged.add(grid.path.name)
        return means


def _lattice(corners: int, divisions: int) -> Array:
    """Barycentric coordinates of points spread evenly inside a simplex."""
    steps = [
        step
        for step in itertools.product(range(divisions), repeat=corners)
        if sum(step) == divisions - 1
    ]
    return np.asarray((np.array(steps) + 1 / corners) / divisions)
