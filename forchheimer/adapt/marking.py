"""Dörfler marking and refinement."""

from __future__ import annotations

import firedrake as fd

from forchheimer.adapt.bisection import bisect
from forchheimer.errors import InputError
from forchheimer.fem.cells import cell_field, largest, total
from forchheimer.fem.meshes import WholeMesh, gathered, has_moved, is_periodic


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


def refine(parts: fd.Function, fraction: float = 0.5) -> fd.MeshGeometry:
    """Split the marked cells, keeping every marker. A `fraction` of 1 splits all cells."""
    mesh, marks = parts.function_space().mesh(), mark(parts, fraction)
    # PETSc is slow in 3D, and knows only a mesh's first coordinates. But it needs no rank to hold
    # the whole mesh, and keeps a period and Netgen's geometry.
    is_plain = not (hasattr(mesh, "netgen_mesh") or is_periodic(mesh))
    if has_moved(mesh) or (is_plain and mesh.geometric_dimension == 3 and mesh.comm.size == 1):
        return bisect(WholeMesh.of(mesh), gathered(mesh, marks.dat.data_ro > 0))[0].distributed()[0]
    refined = mesh.refine_marked_elements(marks)
    refined._adaptive_parent = None  # or each mesh would keep all its ancestors in memory
    return refined
