"""Discontinuous fields: their spaces, their values cell by cell, and sums over all ranks."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from mpi4py import MPI
from ufl import Form
from ufl.core.expr import Expr

from forchheimer.arrays import Array, Mask
from forchheimer.fem.compiler import disable_faulty_vectoriser
from forchheimer.mesh.coordinates import broken_element, cells_of

# Every module that compiles a kernel imports this one.
disable_faulty_vectoriser()


def broken_space(mesh: fd.MeshGeometry, shape: tuple[int, ...] = (), degree: int = 0) -> Any:
    """Discontinuous scalars, vectors or matrices."""
    element = broken_element(mesh, degree)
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


def by_cell(function: fd.Function, values: Array | None = None) -> Array:
    """A view of a discontinuous function's values, as [*shape, node, cell]."""
    values = function.dat.data_ro if values is None else values
    nodes = function.function_space().cell_node_map().arity
    shaped = values.reshape(len(values) // nodes, nodes, *function.ufl_shape)
    return shaped.transpose(*range(2, shaped.ndim), 1, 0)


def assign_by_cell(function: fd.Function, values: Array) -> None:
    target = by_cell(function, function.dat.data_wo)
    for component in np.ndindex(target.shape[:-1]):  # much faster than one strided copy
        target[component] = values[component]


def broken_field(mesh: fd.MeshGeometry, values: Array, name: str | None = None) -> fd.Function:
    """The function with these means, [*shape, 1, cell], or values at the corners."""
    space = broken_space(mesh, values.shape[:-2], int(values.shape[-2] > 1))
    field = fd.Function(space, name=name)
    if values.shape[-2] > 1:
        cells = cells_of(mesh)
        at_nodes = np.linalg.inv(cells.conversions(space)[1]) @ values
        field.dat.data_wo[cells.nodes(space)] = np.moveaxis(at_nodes, (-1, -2), (0, 1))
    else:
        by_cell(field, field.dat.data_wo)[:] = values
    return field


def cell_means(mesh: fd.MeshGeometry, expression: Expr, degree: int) -> fd.Function:
    """The L² projection onto P0."""
    target = fd.Function(broken_space(mesh, expression.ufl_shape))
    if isinstance(expression, fd.Constant):
        target.dat.data_wo[:] = expression.values().reshape(expression.ufl_shape)
        return target
    density = fd.inner(expression, fd.TestFunction(target.function_space())) / fd.CellVolume(mesh)
    return Fill(target, density * fd.dx(mesh, degree=degree))()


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


def smallest(mesh: fd.MeshGeometry, values: Array) -> float:
    """The minimum over all ranks."""
    return -largest(mesh, -values)


def holds_everywhere(mesh: fd.MeshGeometry, holds: Mask) -> bool:
    """Whether every entry is true, on all ranks."""
    return not mesh.comm.allreduce(int(not holds.all()))


def count_cells(mesh: fd.MeshGeometry) -> int:
    """The number of cells on all ranks."""
    return int(mesh.comm.allreduce(mesh.cell_set.size * (mesh.layers - 1 if mesh.extruded else 1)))


def count_vertices(mesh: fd.MeshGeometry) -> int:
    """The number of vertices on all ranks."""
    return int(fd.FunctionSpace(mesh, "CG", 1).dim())
