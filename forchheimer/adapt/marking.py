"""Dörfler marking."""

from __future__ import annotations

import firedrake as fd
import numpy as np

from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import cell_field, holds_everywhere, largest, total


def mesh_of(name: str, field: fd.Function) -> fd.MeshGeometry:
    """The mesh of an argument that must have one value in each cell."""
    require_type(name, field, fd.Function, "a Function with one value in each cell")
    mesh, element = field.function_space().mesh(), field.function_space().finat_element
    if element.space_dimension() != 1 or field.ufl_element().family() == "Real":
        raise InputError(f"`{name}` must have one value in each cell: interpolate it into DG0")
    if not holds_everywhere(mesh, np.isfinite(field.dat.data_ro)):
        raise InputError(f"`{name}` must be finite in every cell")
    return mesh


def mark(parts: fd.Function, fraction: float) -> fd.Function:
    """1 on the fewest cells whose squared `parts` make up `fraction` of the sum, and on ties."""
    if not 0 < fraction <= 1:
        raise InputError(f"the marking fraction must lie in (0, 1], not {fraction}")
    mesh, squares = parts.function_space().mesh(), parts.dat.data_ro**2
    wanted = fraction * total(mesh, squares)
    # Bisection on a threshold needs only sums, where sorting would gather every cell.
    low, high = 0.0, largest(mesh, squares)
    for _ in range(0 if fraction == 1 else 60):
        middle = (low + high) / 2
        if total(mesh, squares[squares >= middle]) >= wanted:
            low = middle
        else:
            high = middle
    # Round-off must not tell symmetric cells apart.
    return cell_field(mesh, (squares >= low * (1 - 1e-5)).astype(float))
