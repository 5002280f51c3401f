"""Gives each side of a wall, and of a contact at a point or an edge, nodes of its own."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Indices
from forchheimer.arrays.graphs import components, number_rows
from forchheimer.mesh.triangulation import Mesh, Triangulation, facet_corners


def with_slits(given: Mesh) -> Mesh:
    """Every closed facet becomes exterior, and cells share a node only if fluid can pass there.

    If that is so already, the same mesh is returned. Blocks keep the nodes of their lattice, so of
    those only the facets are parted.
    """
    mesh: Any = given
    doubled = _with_own_nodes(mesh) if isinstance(mesh, Triangulation) else mesh
    if len(doubled.points) > len(given.points):
        mesh = doubled
    if mesh.has_walls:
        return mesh.with_cells(mesh.points, mesh.cells, mesh.cell_markers, mesh.side_markers)
    return mesh


def _with_own_nodes(mesh: Triangulation) -> Triangulation:
    mesh = _with_nodes_doubled(mesh)
    # A wall's facet or edge whose nodes are all on the rim is still shared, until it gets another.
    for node_count in range(mesh.dimension, 1, -1):
        if len(shared := _shared_by_two_sides(mesh, node_count)):
            mesh = _with_nodes_doubled(_split_at_centres(mesh, shared))
    return mesh


def fans_of(mesh: Triangulation) -> tuple[Indices, Indices]:
    """The cells that touch a closed facet, and a fan for each of their corners.

    A fan is a set of cells around a node that open facets connect. Only the fans around the nodes
    of closed facets are whole.
    """
    is_closed = mesh.is_closed(mesh.side_markers)
    near = np.flatnonzero(np.isin(mesh.cells, _closed_facets(mesh)).any(axis=1))
    nodes, shape = mesh.cells[near].ravel(), mesh.cells[near].shape
    # A slot is one corner of one of those cells.
    slots = facet_corners(np.arange(len(nodes)).reshape(shape))[~is_closed[near]]
    slots = np.take_along_axis(slots, nodes[slots].argsort(axis=1), axis=1)
    facets = mesh.cell_facets[near][~is_closed[near]]
    order = np.argsort(facets)
    pairs = np.flatnonzero(np.diff(facets[order]) == 0)
    joins = np.column_stack([slots[order[pairs]].ravel(), slots[order[pairs + 1]].ravel()])
    return near, components(len(nodes), joins).reshape(shape)


def _with_nodes_doubled(mesh: Triangulation) -> Triangulation:
    """Each fan around a node of a closed facet gets its own copy of the node."""
    near, fans = fans_of(mesh)
    nodes, fans = mesh.cells[near].ravel(), fans.ravel()
    a_fan = np.empty(len(mesh.points), dtype=np.int64)
    a_fan[nodes] = fans
    moved = np.isin(nodes, _closed_facets(mesh)) & (fans != a_fan[nodes])
    _, examples, copies = np.unique(fans[moved], return_index=True, return_inverse=True)
    points = np.vstack([mesh.points, mesh.points[nodes[moved][examples]]])
    nodes[moved] = len(mesh.points) + copies
    cells = mesh.cells.copy()
    cells[near] = nodes.reshape(len(near), -1)
    return replace(mesh, points=points, cells=cells, facet_numbers=mesh.cell_facets)


def _closed_facets(mesh: Triangulation) -> Indices:
    """The nodes of each marked facet, once for each cell that has it."""
    is_closed = mesh.is_closed(mesh.side_markers)
    near = is_closed.any(axis=1)
    return facet_corners(mesh.cells[near])[is_closed[near]]


def _shared_by_two_sides(mesh: Triangulation, node_count: int) -> Indices:
    """Facets or edges, of this many nodes, that the boundary passes through more than once."""
    parts = list(itertools.combinations(range(mesh.dimension), node_count))
    rows = np.sort(_closed_facets(mesh), axis=1)[:, parts].reshape(-1, node_count)
    numbers, examples = number_rows(rows)
    return rows[examples[np.bincount(numbers) > 1 + mesh.dimension - node_count]]


def _split_at_centres(mesh: Triangulation, simplices: Indices) -> Triangulation:
    """Adds a node in the middle of each facet or edge. All cells take them in the same order."""
    node_count, count = simplices.shape[1], len(simplices)
    points = np.vstack([mesh.points, mesh.points[simplices].mean(axis=1)])
    parts = np.array(list(itertools.combinations(range(mesh.dimension + 1), node_count)))
    cells, markers, sides = mesh.cells, mesh.cell_markers, mesh.side_markers
    while True:
        near = np.flatnonzero(np.isin(cells, simplices).sum(axis=1) >= node_count)
        rows = np.sort(cells[near][:, parts], axis=2).reshape(-1, node_count)
        numbers, examples = number_rows(np.vstack([simplices, rows]))
        matches = examples[numbers[count:]].reshape(len(near), len(parts))
        is_split = matches.min(axis=1) < count
        if not is_split.any():
            return mesh.with_cells(points, cells, markers, sides)
        matches, split = matches[is_split], near[is_split]
        # Each child has the new node in place of one of the simplex's.
        corners, parents = parts[matches.argmin(axis=1)], np.repeat(split, node_count)
        child, replaced = np.arange(len(parents)), corners.ravel()
        children, child_sides = cells[parents], sides[parents]
        children[child, replaced] = len(mesh.points) + np.repeat(matches.min(axis=1), node_count)
        child_sides[child[:, None], np.repeat(corners, node_count, axis=0)] = 0
        child_sides[child, replaced] = sides[parents, replaced]
        cells, markers, sides = (
            np.concatenate([np.delete(old, split, axis=0), new])
            for old, new in ((cells, children), (markers, markers[parents]), (sides, child_sides))
        )
