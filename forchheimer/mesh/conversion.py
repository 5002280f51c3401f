"""A Firedrake mesh from a `Triangulation`, and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Indices
from forchheimer.errors import InputError, require_type
from forchheimer.mesh import patches
from forchheimer.mesh.coordinates import has_continuous_coordinates, has_straight_simplices
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.locality import along_a_curve
from forchheimer.mesh.plex import Part
from forchheimer.mesh.slitting import with_slits
from forchheimer.mesh.triangulation import Group, Triangulation, divided, facet_corners, widened

#: For each of Firedrake's markers, its cells or its sides. Side k of cell n is n (d + 1) + k.
Labels = dict[int, Indices]


def gathered(mesh: fd.MeshGeometry, values: Any) -> Any:
    """All ranks' rows, on each rank."""
    return values if mesh.comm.size == 1 else np.concatenate(mesh.comm.allgather(values))


def from_firedrake(mesh: fd.MeshGeometry) -> Triangulation:
    """The whole mesh, on each rank, with a group for each of its markers.

    The cells are in the order in which `gathered` puts those of a P0 function.
    """
    space = fd.FunctionSpace(mesh, "CG", 1)
    cells = gathered(mesh, space.dof_dset.lgmap.indices[space.cell_node_map().values])
    points = np.empty((space.dim(), mesh.geometric_dimension))
    points[cells] = gathered(mesh, Simplices.of(mesh).corners().T)
    # A closure ends with the facets, each opposite the corner of its number, and the cell.
    closure = mesh.cell_closure[: mesh.cell_set.size, -1 - cells.shape[1] :]
    cell_markers, regions = _read_label(mesh, "Cell Sets", closure[:, -1])
    side_markers, boundaries = _read_label(mesh, "Face Sets", closure[:, :-1])
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    return Triangulation(points, cells, cell_markers, side_markers, boundaries, regions, bounds)


def to_firedrake(mesh: Triangulation, comm: Any) -> tuple[fd.MeshGeometry, Indices]:
    """The distributed mesh, and for each of this rank's cells its number in `mesh`.

    The numbers of the groups become Firedrake's markers.
    """
    regions = _labels(mesh.regions, mesh.cell_markers)
    sides = _labels(mesh.boundaries, mesh.side_markers)
    build = _build_in_parts if patches.are_applicable() else _build_on_first_rank
    return build(mesh, regions, sides, comm)


def slit(mesh: fd.MeshGeometry, markers: int | tuple[int, ...]) -> fd.MeshGeometry:
    """A new mesh, in which the interior facets with these markers are a boundary on both sides.

    Both sides keep the marker. They are a wall, unless a `Link` makes them a screen.
    """
    require_type("mesh", mesh, fd.MeshGeometry, "a Firedrake mesh")
    if not (has_straight_simplices(mesh) and has_continuous_coordinates(mesh)):
        raise InputError("only straight triangles or tetrahedra, with no period, can be slit")
    whole = from_firedrake(mesh)
    inside, closed = set(whole.facet_markers[~whole.is_exterior].tolist()) - {0}, set()
    for marker in markers if isinstance(markers, tuple) else (markers,):
        own = {m for group in whole.boundaries if group.number == marker for m in group.markers}
        if not own & inside:
            raise InputError(f"the mesh has no interior facets with the marker {marker!r}")
        closed |= own
    whole = replace(whole, sections=tuple(inside - closed))
    # Any exterior facet that has no marker must count as closed too.
    unmarked = whole.is_exterior & ~whole.is_closed(whole.facet_markers)
    facet_markers, added = divided(whole.facet_markers, np.flatnonzero(unmarked))
    whole = whole.with_facet_markers(facet_markers, widened(whole.boundaries, added))
    return to_firedrake(with_slits(whole), mesh.comm)[0]


def _labels(groups: tuple[Group, ...], markers: Indices) -> Labels:
    return {group.number: np.flatnonzero(np.isin(markers, group.markers)) for group in groups}


def _read_label(
    mesh: fd.MeshGeometry, label: str, plex_points: Indices
) -> tuple[Indices, tuple[Group, ...]]:
    """A marker for each point, and a group for each value of the label, since those may overlap."""
    plex = mesh.topology_dm
    present = plex.getLabelIdIS(label).indices if plex.hasLabel(label) else np.empty(0, int)
    shape = (mesh.comm.allreduce(len(plex_points)), *plex_points.shape[1:])
    # The spare last entry is in no group, so that no group takes the marker 0.
    markers = np.zeros(np.prod(shape) + 1, dtype=np.int64)
    groups: tuple[Group, ...] = ()
    for value in np.unique(gathered(mesh, present)).tolist():
        stratum = plex.getStratumIS(label, value).indices if value in present else []
        chosen = np.flatnonzero(gathered(mesh, np.isin(plex_points, stratum)))
        markers, added = divided(markers, chosen)
        group = Group(value, "", tuple(np.unique(markers[chosen]).tolist()))
        groups = (*widened(groups, added), group)
    return markers[:-1].reshape(shape), groups


def _build_in_parts(
    mesh: Triangulation, regions: Labels, sides: Labels, comm: Any
) -> tuple[fd.MeshGeometry, Indices]:
    """Each rank takes a run of the cells, in an order that keeps neighbours together."""
    vertex_order, corners = along_a_curve(mesh.points, mesh.cells), mesh.dimension + 1
    new_vertex = np.empty(len(vertex_order), dtype=fd.PETSc.IntType)
    new_vertex[vertex_order] = np.arange(len(vertex_order))
    rising = np.sort(new_vertex[mesh.cells], axis=1)
    cell_order = rising[:, 0].argsort(kind="stable")
    part = Part(mesh.points[vertex_order], rising[cell_order], comm)
    numbers, place_in_part = cell_order[part.cells], np.full(len(cell_order), -1)
    place_in_part[numbers] = np.arange(len(numbers))

    def facets(sides: Indices) -> Indices:
        cells, opposite = np.divmod(sides[place_in_part[sides // corners] >= 0], corners)
        is_lower = rising[cells] < new_vertex[mesh.cells[cells, opposite], None]
        return np.unique(part.facets(place_in_part[cells], is_lower.sum(axis=1)))

    places = {marker: place_in_part[cells] for marker, cells in regions.items()}
    part.label("Cell Sets", {marker: np.sort(x[x >= 0]) for marker, x in places.items()})
    part.label("Face Sets", {marker: facets(marked) for marker, marked in sides.items()})
    built = patches.mesh_without_walks(part)
    return built, numbers[built.cell_closure[: built.cell_set.size, -1]]


def _build_on_first_rank(
    mesh: Triangulation, regions: Labels, sides: Labels, comm: Any
) -> tuple[fd.MeshGeometry, Indices]:
    """The fallback, which uses only the public interfaces of PETSc and Firedrake."""
    from scipy.spatial import KDTree

    held = slice(None if comm.rank == 0 else 0)
    cells, points = mesh.cells[held].astype(fd.PETSc.IntType), mesh.points[held]
    plex = fd.PETSc.DMPlex().createFromCellList(mesh.dimension, cells, points, comm=comm)
    # PETSc numbers the vertices after the cells.
    side_vertices = len(cells) + facet_corners(cells).reshape(-1, mesh.dimension)
    for label, strata in (("Cell Sets", regions), ("Face Sets", sides)):
        plex.createLabel(label)
        for marker, marked in strata.items():
            for k in marked[held]:
                point = k if strata is regions else plex.getFullJoin(side_vertices[k])[0]
                plex.setLabelValue(label, point, marker)
    built = fd.Mesh(plex, comm=comm)
    centres = Simplices.of(built).corners().mean(axis=1).T
    return built, KDTree(mesh.points[mesh.cells].mean(axis=1)).query(centres)[1]
