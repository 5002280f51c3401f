"""Turns a case's values into UFL fields on a mesh."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.case.averaging import cell_means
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
        means, varies = cell_means(grid, corners, self._bounds, harmonic=harmonic)
        if self._mesh.comm.allreduce(int(varies)):
            self.averaged.add(grid.path.name)
        return means
