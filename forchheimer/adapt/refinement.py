"""Refines a Firedrake mesh by whichever route keeps its domain."""

from __future__ import annotations

import math
import warnings

import firedrake as fd
import numpy as np
from pyadjoint import no_annotations

from forchheimer.adapt.bisection import bisect
from forchheimer.adapt.marking import mark, mesh_of
from forchheimer.arrays import Mask
from forchheimer.errors import InputError, InputWarning, require_type
from forchheimer.fem.cells import cell_field, holds_everywhere, largest
from forchheimer.mesh.conversion import from_firedrake, gathered, to_firedrake
from forchheimer.mesh.coordinates import (
    has_affine_cells,
    has_continuous_coordinates,
    has_moved,
    require_simplices,
)
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.patches import forget_parent


@no_annotations
def refine(parts: fd.Function, fraction: float = 0.5) -> fd.MeshGeometry:
    """Return a finer mesh, which keeps every marker.

    `parts` is an indicator with one value in each cell. The fewest cells that hold this `fraction`
    of its square are split, which is Dörfler's rule. A `fraction` of 1 splits all cells.
    """
    return refine_cells(mesh_of("parts", parts), mark(parts, fraction))


@no_annotations
def refine_cells(mesh: fd.MeshGeometry, marked: Mask | fd.Function) -> fd.MeshGeometry:
    """Return a mesh in which the marked cells are split, and enough others to keep it conforming.

    `marked` has True or False for each of this rank's cells, in the order of a P0 function. It may
    also be such a function, which marks the cells where it is not zero. Every marker is kept.
    """
    require_type("mesh", mesh, fd.MeshGeometry, "a Firedrake mesh")
    refusal = "only triangles and tetrahedra can be refined: make a finer mesh yourself"
    require_simplices(mesh, refusal, straight=False)
    if isinstance(marked, fd.Function) and mesh_of("marked", marked) is mesh:
        marked = marked.dat.data_ro != 0
    mask = np.asarray(marked if isinstance(marked, np.ndarray | list) else None)
    if not holds_everywhere(mesh, np.array(mask.dtype == bool and len(mask) == mesh.cell_set.size)):
        raise TypeError("`marked` must have True or False for each of this mesh's cells")
    marks = cell_field(mesh, 1.0 * mask)
    if hasattr(mesh, "netgen_mesh") and _is_as_netgen_made_it(mesh):
        return _refine_onto_geometry(mesh, marks)
    require_simplices(
        mesh,
        "refining this mesh would straighten its curved cells: refine the straight mesh and"
        " curve it again, or let Netgen curve it",
    )
    # PETSc needs no rank to hold the whole mesh, and keeps a period. But it is slow in 3D.
    is_slow = mesh.geometric_dimension == 3 and mesh.comm.size == 1
    needs_arrays = (is_slow or _has_a_slit(mesh)) and has_continuous_coordinates(mesh)
    if not has_moved(mesh) and not needs_arrays:
        return _refine_with_petsc(mesh, marks)
    whole = from_firedrake(mesh)
    mismatch = whole.points[whole.cells] - gathered(mesh, Simplices.of(mesh).corners().T)
    if np.abs(mismatch).max() > 1e-12 * np.abs(whole.bounds).max():
        raise InputError(
            "this mesh is periodic and has been moved, or is periodic in 3D, so refining would"
            " change its domain: make a finer mesh yourself"
        )
    return to_firedrake(bisect(whole, gathered(mesh, marks.dat.data_ro > 0))[0], mesh.comm)[0]


def _has_a_slit(mesh: fd.MeshGeometry) -> bool:
    """PETSc would not refine its two sides alike."""
    facets = Simplices.of(mesh).boundary(tuple(mesh.exterior_facets.unique_markers))
    corners = np.sort(gathered(mesh, facets.corners().T), axis=1)
    return len(np.unique(corners, axis=0)) < len(corners)


def _refine_with_petsc(mesh: fd.MeshGeometry, marks: fd.Function) -> fd.MeshGeometry:
    # Across a periodic seam, PETSc takes the wrong edge for the longest, and so makes slivers.
    is_periodic = (mesh.topology_dm.getPeriodicity()[2] > 0).any()
    if is_periodic and not holds_everywhere(mesh, marks.dat.data_ro > 0):
        raise InputError(
            "a periodic mesh cannot be refined locally: refine all of its cells, with a fraction"
            " of 1 or the strategy 'uniform', or make a finer mesh yourself"
        )
    refined = mesh.refine_marked_elements(marks)
    forget_parent(refined)
    return refined


def _refine_onto_geometry(mesh: fd.MeshGeometry, marks: fd.Function) -> fd.MeshGeometry:
    """Firedrake puts the new vertices of a Netgen mesh on the geometry that it was made from."""
    refined = _refine_with_petsc(mesh, marks)
    if not math.isclose(*(fd.assemble(1 * fd.dx(x)) for x in (mesh, refined)), rel_tol=1e-12):
        message = "refinement moves this Netgen mesh's boundary nearer to its curved geometry"
        warnings.warn(message, InputWarning, stacklevel=2)
    return refined


def _is_as_netgen_made_it(mesh: fd.MeshGeometry) -> bool:
    if has_affine_cells(mesh):
        return not has_moved(mesh)
    original = mesh.curve_field(mesh.ufl_coordinate_element().degree()).dat.data_ro
    shift = np.abs(original - mesh.coordinates.dat.data_ro)
    return largest(mesh, shift) <= 1e-12 * largest(mesh, np.abs(original))
