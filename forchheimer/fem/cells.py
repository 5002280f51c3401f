"""Fields that are constant or linear on each cell: how to fill them, and their norms."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from mpi4py import MPI
from numpy.typing import NDArray
from ufl import Form
from ufl.core.expr import Expr

from forchheimer.fem.linear_fields import from_moments, to_nodes

Array = NDArray[np.float64]


def broken_space(mesh: fd.MeshGeometry, shape: tuple[int, ...] = (), degree: int = 0) -> Any:
    """Discontinuous scalars, vectors or matrices."""
    # A linear one has its nodes at the corners.
    element = fd.FiniteElement(
        "DG", mesh.ufl_cell(), degree, variant="equispaced" if degree == 1 else None
    )
    if len(shape) == 2:
        return fd.TensorFunctionSpace(mesh, element, shape=shape)
    if len(shape) == 1:
        return fd.VectorFunctionSpace(mesh, element, dim=shape[0])
    return fd.FunctionSpace(mesh, element)


class Fill:
    """Writes the entries of a one-form into a function. Build it once, and call it often."""

    def __init__(self, target: fd.Function, form: Form) -> None:
        self._target = target
        self._entries = fd.Cofunction(target.function_space().dual(), val=target.dat)
        # UFL drops integrands that are identically zero, and with them the test function.
        self._assembler = get_assembler(form) if form.arguments() else None

    def __call__(self) -> fd.Function:
        if self._assembler is not None:
            self._assembler.assemble(tensor=self._entries)
        return self._target


class Projection(Fill):
    """Writes the L² projection of an expression into a P0 or a discontinuous P1 function.

    The default rule has a point for each of the function's nodes, so the two agree there.
    """

    def __init__(self, target: fd.Function, expression: Expr, degree: int | None = None) -> None:
        space = target.function_space()
        mesh, self._order = space.mesh(), space.ufl_element().degree()
        density = fd.inner(expression, fd.TestFunction(space)) / fd.CellVolume(mesh)
        super().__init__(target, density * fd.dx(mesh, degree=degree or 2 * self._order))

    def __call__(self) -> fd.Function:
        target = super().__call__()
        if self._order:
            moments = by_cell(target, target.dat.data)
            moments[:] = from_moments(moments, 1)
        return target


def by_cell(function: fd.Function, values: Array | None = None) -> Array:
    """A view of a discontinuous function's values, as [*shape, node, cell]."""
    values = function.dat.data_ro if values is None else values
    nodes = function.function_space().cell_node_map().arity
    shaped = values.reshape(len(values) // nodes, nodes, *function.ufl_shape)
    return np.moveaxis(shaped, (0, 1), (-1, -2))


def broken_field(mesh: fd.MeshGeometry, values: Array, name: str | None = None) -> fd.Function:
    """The function with these means, [*shape, 1, cell], or values at the corners."""
    space = broken_space(mesh, values.shape[:-2], int(values.shape[-2] > 1))
    field = fd.Function(space, name=name)
    by_cell(field, field.dat.data_wo)[:] = values
    return field


def cell_means(mesh: fd.MeshGeometry, expression: Expr, degree: int) -> fd.Function:
    """The L² projection onto P0."""
    target = fd.Function(broken_space(mesh, expression.ufl_shape))
    if isinstance(expression, fd.Constant):
        target.dat.data_wo[:] = expression.values().reshape(expression.ufl_shape)
        return target
    return Projection(target, expression, degree)()


def cell_field(mesh: fd.MeshGeometry, values: Array, name: str | None = None) -> fd.Function:
    """The P0 function with these values on this rank's cells."""
    field = fd.Function(broken_space(mesh, values.shape[1:]), name=name)
    field.dat.data_wo[:] = values
    return field


def total(mesh: fd.MeshGeometry, values: Array) -> float:
    """The sum over all ranks."""
    return float(mesh.comm.allreduce(values.sum()))


def largest(mesh: fd.MeshGeometry, values: Array) -> float:
    """The maximum over all ranks."""
    return float(mesh.comm.allreduce(values.max(initial=-np.inf), op=MPI.MAX))


def count_cells(mesh: fd.MeshGeometry) -> int:
    """The number of cells on all ranks."""
    return int(mesh.comm.allreduce(mesh.cell_set.size))


def count_vertices(mesh: fd.MeshGeometry) -> int:
    """The number of vertices on all ranks."""
    return int(mesh.comm.allreduce(mesh.coordinates.node_set.size))


class CellNorms:
    """Lᵖ norms of discontinuous vector fields. They are weighted sums, and need no assembly."""

    def __init__(self, mesh: fd.MeshGeometry, volumes: Array) -> None:
        self._comm, self.volumes = mesh.comm, volumes
        self._ones = np.ones(mesh.geometric_dimension)

    def __call__(self, values: Array, exponent: float) -> float:
        if len(values) == len(self.volumes):
            squares = (np.square(values) @ self._ones)[None]
        else:
            at_corners = values.reshape(len(self.volumes), -1, len(self._ones)).T
            squares = np.square(to_nodes(at_corners)).sum(axis=0)
        # Roots are several times faster than a general power.
        if exponent == 3:
            powers = squares * np.sqrt(squares)
        elif exponent == 1.5:
            lengths = np.sqrt(squares)
            powers = lengths * np.sqrt(lengths)
        else:
            powers = squares ** (exponent / 2)
        return float(self._comm.allreduce((powers @ self.volumes).mean()) ** (1 / exponent))
