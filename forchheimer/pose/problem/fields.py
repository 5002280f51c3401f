"""Turns a case's values into UFL fields on a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
import ufl
from ufl.algorithms import extract_coefficients
from ufl.checks import is_cellwise_constant
from ufl.core.expr import Expr

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import lattice
from forchheimer.case.changes import Change
from forchheimer.case.values.averaging import cell_means, straddling
from forchheimer.case.values.expressions import ARITIES, Expression, Operations
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value
from forchheimer.fem.cells import broken_field, cell_field
from forchheimer.mesh.coordinates import cells_of
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.polynomials import Points
from forchheimer.quadrature.sampler import Sampler, the_field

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


def cell_means_of(value: Value, cells: Entities, bounds: Array) -> Array:
    if isinstance(value, float):
        return np.full(len(cells), value)
    field = Fields(cells.mesh, bounds)(value)
    if isinstance(field, fd.Function):
        return np.array(field.dat.data_ro)
    return np.asarray(Sampler(cells, [field]).integrate(the_field, 2) / cells.volumes)


class Fields:
    """Grids become their cell means. `changes` records what the fields do to the problem."""

    def __init__(self, mesh: fd.MeshGeometry, bounds: Array) -> None:
        self._mesh, self._bounds = mesh, bounds
        self.changes: list[Change] = []

    def __call__(self, value: Value, *, harmonic: bool = False) -> Expr:
        if isinstance(value, Expression) and value.is_stepped and self.cells.is_multilinear:
            return cell_field(self._mesh, value.at(self._centres))
        if isinstance(value, Expression):
            coordinates: Any = fd.SpatialCoordinate(self._mesh)
            return ufl.as_ufl(value.build(coordinates, _UFL))
        if isinstance(value, Grid):
            return cell_field(self._mesh, self._cell_means(value, harmonic))
        return fd.Constant(value)

    @cached_property
    def cells(self) -> Entities:
        return cells_of(self._mesh)

    @cached_property
    def _centres(self) -> Array:
        """[cell, axis]. Multilinear cells follow every grid and step, so these say all."""
        return np.array([x[self.cells.vertices].mean(axis=0) for x in self.cells.points]).T

    def marked_cells(self, markers: tuple[int, ...]) -> Any:
        """The numbers of this rank's cells that have these markers."""
        return self.cells.region(markers).cells

    def by_region(self, regions: Sequence[tuple[int, ...]], values: Sequence[Expr]) -> Expr:
        """One field that has each value in the cells of its markers. NumPy fills it."""
        if len(regions) == 1:
            if not is_cellwise_constant(values[0]):
                return values[0]
            if not extract_coefficients(values[0]):
                return fd.Constant(self._at_centres(values[0], EVERY)[..., 0, 0])
            return broken_field(self._mesh, self._at_centres(values[0], EVERY))
        steps, varying = np.zeros((*values[0].ufl_shape, 1, len(self.cells))), []
        for markers, value in zip(regions, values, strict=True):
            cells = self.marked_cells(markers)
            if is_cellwise_constant(value):
                steps[..., cells] = self._at_centres(value, cells)
            else:
                inside = np.zeros(len(self.cells))
                inside[cells] = 1
                varying.append((cell_field(self._mesh, inside), value))
        combined = broken_field(self._mesh, steps)
        for inside, value in varying:
            combined = fd.conditional(inside > 0.5, value, combined)
        return combined

    def _at_centres(self, value: Expr, cells: Any) -> Array:
        centres = Points(cells, lattice(self.cells.corner_count, 0))
        return Sampler(self.cells, [value]).at(centres)[0]

    def _cell_means(self, grid: Grid, harmonic: bool) -> Array:
        if self.cells.is_multilinear:
            return grid.at(self._centres, self._bounds)
        coordinates = self._mesh.coordinates
        corners = coordinates.dat.data_ro_with_halos[coordinates.cell_node_map().values]
        means, varies = cell_means(grid, corners, self._bounds, harmonic=harmonic)
        if self._mesh.comm.allreduce(int(varies)):
            self.changes.append(straddling(grid))
        return means
