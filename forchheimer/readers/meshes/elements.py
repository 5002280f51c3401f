"""Checks the elements of a mesh file, and makes a triangulation of them."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.graphs import number_rows
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.triangulation import Group, Triangulation, facet_corners
from forchheimer.readers.meshes.exporting import Export
from forchheimer.readers.meshes.simplices import split_cells, split_facets

_NOT_FINITE = "a node's coordinates are not finite: mesh it again"


@dataclass(frozen=True, eq=False)
class MeshFile:
    #: With straight cells.
    mesh: Triangulation
    #: [cell, edge, axis]: from the middle of each straight edge to that of the file's curved one.
    #: The edges are in the order of `np.triu_indices`. None for a mesh of the first order.
    bulges: Array | None
    #: For each point: 1 or 2 if the file puts it inside a curve or a surface, and otherwise 0.
    node_dimensions: Indices
    warnings: tuple[str, ...]


def from_elements(export: Export, scale: float) -> MeshFile:
    """`scale` takes the file's lengths to metres."""
    order = np.argsort(export.tags)
    tags, axes = export.tags[order], _axes(export, order)
    nodes = export.points[order][:, axes]
    listed, cell_entities = _simplices(export, "cells", tags, nodes)
    facets, facet_entities = _simplices(export, "facets", tags, nodes)
    # Format 2.2 repeats a cell for each group that it is in.
    listed_cells, first = number_rows(np.sort(listed, axis=1))
    used, cells = np.unique(listed[first], return_inverse=True)
    points = nodes[used]
    cells = _oriented(points, cells)

    own = facet_corners(used[cells]).reshape(cells.size, -1)
    numbers, examples = number_rows(np.sort(np.vstack([own, facets]), axis=1))
    cell_facets, listed_facets = numbers[: len(own)].reshape(cells.shape), numbers[len(own) :]
    sharing = np.bincount(cell_facets.ravel(), minlength=len(examples))
    facing = np.bincount(cell_facets.ravel(), _facing(cells).ravel(), minlength=len(examples))
    if (overlaps := (sharing > 2) | (np.abs(facing) > 1)).any():
        where = point_text(nodes[own[examples[overlaps.argmax()]]].mean(axis=0))
        raise InputError(
            f"cells overlap near {where}: mesh each part only once, with no inverted cells"
        )

    cell_markers, regions = _markers(
        np.ones(len(cells), dtype=np.int64), "cells", export, listed_cells, cell_entities
    )
    in_mesh = sharing[listed_facets] > 0
    facet_markers, boundaries = _markers(
        (sharing == 1).astype(np.int64),
        "facets",
        export,
        listed_facets[in_mesh],
        facet_entities[in_mesh],
    )
    strays = facet_entities[~in_mesh]
    counts = (
        int(np.isin(strays, own).sum()) for role, *_, own in export.groups if role == "facets"
    )
    boundaries = tuple(replace(x, strays=n) for x, n in zip(boundaries, counts, strict=True))
    points = scale * points
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    named = _named_points(export, tags, scale * nodes)
    side_markers, facets = facet_markers[cell_facets], (np.cumsum(sharing > 0) - 1)[cell_facets]
    mesh = Triangulation(
        points, cells, cell_markers, side_markers, boundaries, regions, bounds, named, facets
    )
    edges, middles = (
        np.searchsorted(tags, np.vstack(export.edges)),
        np.vstack(export.middles)[:, axes],
    )
    bulges = _bulges(used[cells], edges, scale * (middles - nodes[edges].mean(axis=1)))
    node_dimensions = np.broadcast_to(export.node_dimensions, len(tags))[order][used]
    return MeshFile(mesh, bulges, node_dimensions, tuple(export.warnings))


def _bulges(cells: Indices, edges: Indices, offsets: Array) -> Array | None:
    """The offset of each edge of each cell, which is zero unless it is among `edges`."""
    if not len(edges):
        return None
    if not np.isfinite(offsets).all():
        raise InputError(_NOT_FINITE)
    own = cells[:, np.transpose(np.triu_indices(cells.shape[1], 1))].reshape(-1, 2)
    numbers, examples = number_rows(np.sort(np.vstack([own, edges]), axis=1))
    by_number = np.zeros((len(examples), offsets.shape[1]))
    by_number[numbers[len(own) :]] = offsets
    return by_number[numbers[: len(own)]].reshape(len(cells), -1, offsets.shape[1])


def _named_points(export: Export, tags: Indices, nodes: Array) -> dict[Group, Array]:
    entities, marks = export.elements["marks"].get(1, np.empty((0, 2), dtype=np.int64)).T
    return {
        Group(number, name, ()): nodes[
            np.searchsorted(tags, marks[np.isin(entities, group_entities)])
        ]
        for role, number, name, group_entities in export.groups
        if role == "marks" and np.isin(entities, group_entities).any()
    }


def _simplices(export: Export, role: str, tags: Indices, nodes: Array) -> tuple[Indices, Indices]:
    """The cells or the facets, split into simplices, and the entity of each."""
    blocks = [np.empty((0, export.dimension + (role == "cells")), dtype=np.int64)]
    entities = [np.empty(0, dtype=np.int64)]
    for rows in export.elements[role].values():
        corners = np.searchsorted(tags, rows[:, 1:])
        simplices, parents = (
            split_cells(corners, nodes, export.dimension)
            if role == "cells"
            else split_facets(corners)
        )
        blocks.append(simplices)
        entities.append(rows[parents, 0])
    return np.vstack(blocks), np.concatenate(entities)


def _facing(cells: Indices) -> Indices:
    """±1 for each facet of each oriented cell. The cells on its two sides get opposite signs."""
    facets = facet_corners(cells)
    pairs = itertools.combinations(range(facets.shape[2]), 2)
    swaps = sum((facets[..., a] > facets[..., b] for a, b in pairs), np.arange(cells.shape[1]))
    return np.asarray(1 - 2 * (swaps % 2))


def _axes(export: Export, order: Indices) -> list[int]:
    """The axes of the file that the mesh has. A 2D mesh lacks the one along which it is flat."""
    corners = np.concatenate([rows[:, 1:].ravel() for rows in export.elements["cells"].values()])
    points = export.points[order[np.searchsorted(export.tags[order], corners)]]
    if not np.isfinite(points).all():
        raise InputError(_NOT_FINITE)
    if export.dimension == 3:
        return [0, 1, 2]
    extent = np.ptp(points, axis=0)
    if not len(constant := np.flatnonzero(extent <= 1e-9 * extent.max())):
        raise InputError(
            "its triangles do not lie in a plane of constant x, y or z: draw a 2D domain in x and"
            " y, or put the volume of a 3D one in a physical group and mesh it in 3D"
        )
    axes = [axis for axis in range(3) if axis != constant[-1]]
    if axes != [0, 1]:
        first, second = ("xyz"[axis] for axis in axes)
        export.warnings.append(
            f"The mesh lies in the {first}-{second} plane. In the case and in the results, its"
            f" {first} and {second} are called x and y."
        )
    return axes


def _oriented(points: Array, cells: Indices) -> Indices:
    edges = points[cells[:, 1:]] - points[cells[:, :1]]
    volumes = np.linalg.det(edges)
    is_flat = np.abs(volumes) <= 1e-13 * np.linalg.norm(edges, axis=2).prod(axis=1)
    if is_flat.any():
        where = points[cells[is_flat.argmax()]].mean(axis=0)
        raise InputError(f"the cell at {point_text(where)} has no volume: mesh it again")
    cells[volumes < 0, :2] = cells[volumes < 0, 1::-1]
    return cells


def _markers(
    markers: Indices, role: str, export: Export, listed: Indices, entities: Indices
) -> tuple[Indices, tuple[Group, ...]]:
    """Divides `markers`, so that each stands for one combination of groups."""
    group_elements = []
    for group_role, number, name, own_entities in export.groups:
        if group_role == role:
            group_elements.append((number, name, inside := listed[np.isin(entities, own_entities)]))
            kinds = np.unique(markers[inside], return_inverse=True)[1]
            markers[inside] = markers.max() + 1 + kinds
    return markers, tuple(
        Group(number, name, tuple(np.unique(markers[inside]).tolist()))
        for number, name, inside in group_elements
    )
