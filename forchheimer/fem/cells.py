"""Fields that are constant on each cell: how to fill them, and their norms."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np
from firedrake.assemble import get_assembler
from mpi4py import MPI
from numpy.typing import NDArray
from ufl import Form
from ufl.core.expr import Expr

Array = NDArray[np.float64]


def broken_space(mesh: fd.MeshGeometry, shape: tuple[int, ...] = (), degree: int = 0) -> Any:
    """Discontinuous scalars, vectors or matrices."""
    if len(shape) == 2:
        return fd.TensorFunctionSpace(mesh, "DG", degree, shape=shape)
    if len(shape) == 1:
        return fd.VectorFunctionSpace(mesh, "DG", degree, dim=shape[0])
    return fd.FunctionSpace(mesh, "DG", degree)


class Fill:
    """Writes the entries of a one-form into a function. Build it once, and call it often."""

    def __init__(self, target: fd.Function, form: Form) -> None:
        self._target = target
        self._entries = fd.Cofunction(target.function_space().dual(), val=target.dat)
        # UFL drops integrands that are identically zero, and with them the test function.
        self._assembler = get_assembler(form) if form.arguments() else None

    @classmethod
    def with_means(cls, target: fd.Function, expression: Expr, degree: int = 0) -> Fill:
        """Fills a P0 function with the cell means of an expression."""
        space = target.function_space()
        mesh = space.mesh()
        density = fd.inner(expression, fd.TestFunction(space)) / fd.CellVolume(mesh)
        return cls(target, density * fd.dx(mesh, degree=degree))

    def __call__(self) -> fd.Function:
        if self._assembler is not None:
            self._assembler.assemble(tensor=self._entries)
        return self._target


def cell_means(mesh: fd.MeshGeometry, expression: Expr, degree: int) -> fd.Function:
    """The L² projection onto P0."""
    target = fd.Function(broken_space(mesh, expression.ufl_shape))
    if isinstance(expression, fd.Constant):
        target.dat.data_wo[:] = expression.values().reshape(expression.ufl_shape)
        return target
    return Fill.with_means(target, expression, degree)()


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
    """Lᵖ norms of P0 vector fields. They are weighted sums, and need no assembly."""

    def __init__(self, mesh: fd.MeshGeometry) -> None:
        self._comm = mesh.comm
        space = broken_space(mesh)
        self.volumes: Array = Fill(fd.Function(space), fd.TestFunction(space) * fd.dx)().dat.data_ro
        self._ones = np.ones(mesh.geometric_dimension)

    def __call__(self, values: Array, exponent: float) -> float:
        squares = np.square(values) @ self._ones
        # Roots are several times faster than a general power.
        if exponent == 3:
            powers = squares * np.sqrt(squares)
        elif exponent == 1.5:
            lengths = np.sqrt(squares)
            powers = lengths * np.sqrt(lengths)
        else:
            powers = squares ** (exponent / 2)
        return float(self._comm.allreduce(self.volumes @ powers) ** (1 / exponent))
