"""What a Firedrake mesh's coordinates say about the shape of its cells."""

from __future__ import annotations

from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.errors import InputError
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.hexahedra import Hexahedra


def cells_of(mesh: fd.MeshGeometry) -> Entities:
    return Hexahedra.of(mesh) if has_blocks(mesh) else Simplices.of(mesh)


def broken_element(mesh: fd.MeshGeometry, degree: int) -> Any:
    """The discontinuous scalar element of this degree."""
    if degree and has_simplices(mesh):
        # Firedrake stores the nodes of "DG" in an order that changes from cell to cell.
        return fd.BrokenElement(fd.FiniteElement("CG", mesh.ufl_cell(), degree))
    return fd.FunctionSpace(mesh, "DG" if has_simplices(mesh) else "DQ", degree).ufl_element()


def known_pieces(space: Any) -> tuple[int, Indices, Array] | None:
    """How many connected pieces a mesh has, unless only a search of its cells can tell.

    With the count come the nodes of a scalar space and the piece of each, which is -1 in a cell
    that holds no fluid. A node that is listed several times belongs to the highest.
    """
    if not has_blocks(space.mesh()):
        return None
    cells = Hexahedra.of(space.mesh())
    if not cells.blocks.has_inactive:
        return 1, np.arange(count := space.node_set.size), np.zeros(count)
    pieces, nodes = cells.blocks.pieces, cells.nodes(space)
    on_cells = np.broadcast_to(cells.of_blocks(pieces)[:, None], nodes.shape)
    return int(pieces.max()) + 1, nodes, 1.0 * on_cells


def has_simplices(mesh: fd.MeshGeometry) -> bool:
    return mesh.ufl_cell().cellname in ("triangle", "tetrahedron")


def has_straight_simplices(mesh: fd.MeshGeometry) -> bool:
    """Whether the coordinates are linear on each cell. Any others count as curved."""
    nodes = mesh.coordinates.cell_node_map().arity
    return has_simplices(mesh) and nodes == mesh.topological_dimension + 1


def require_simplices(mesh: fd.MeshGeometry, refusal: str, *, straight: bool = True) -> None:
    if not (has_straight_simplices(mesh) if straight else has_simplices(mesh)):
        raise InputError(refusal)


def has_affine_cells(mesh: fd.MeshGeometry) -> bool:
    """Whether they are straight simplices or blocks, which are what the array kernels know."""
    return has_straight_simplices(mesh) or has_blocks(mesh)


def has_continuous_coordinates(mesh: fd.MeshGeometry) -> bool:
    """Whether the mesh is not periodic. Across a seam, the coordinates jump by a period."""
    return not mesh.coordinates.function_space().finat_element.is_dg()


def has_moved(mesh: fd.MeshGeometry) -> bool:
    """Whether the simplices' corners differ from PETSc's copy, which PETSc's refinement uses."""
    plex, cells = mesh.topology_dm, Simplices.of(mesh)
    first_vertex, end = plex.getDepthStratum(0)
    stored = plex.getCoordinatesLocal()
    is_same = bool(stored) and stored.size == (end - first_vertex) * cells.dimension
    if is_same:
        vertices = mesh.cell_closure[: len(cells), : cells.dimension + 1] - first_vertex
        expected = stored.array_r.reshape(-1, cells.dimension)[vertices].T
        shift, noise = cells.corners() - expected, 1e-12 * np.abs(expected).max(initial=0)
        is_near = np.abs(shift) <= noise
        if plex.getCellCoordinatesLocal():  # a corner across the seam is one period further on
            is_near |= np.abs(shift - plex.getPeriodicity()[2][:, None, None]) <= noise
        is_same = bool(is_near.all())
    return bool(mesh.comm.allreduce(int(not is_same)))


def has_slender_tetrahedra(mesh: fd.MeshGeometry) -> bool:
    """Whether one in a hundred is ten times as long as it is wide, or fifty times as flat."""
    if not (has_straight_simplices(mesh) and mesh.geometric_dimension == 3):
        return False
    cells = Simplices.of(mesh)
    sample = cells.subset(np.arange(0, len(cells), 1 + len(cells) // 10_000))
    counts = np.array([np.sum(sample.diameters() ** 3 > 800 * sample.volumes), len(sample)])
    slender, every = mesh.comm.allreduce(counts)
    return bool(100 * slender > every)
