"""Gives each side of a wall, and of a contact at a point or an edge, nodes of its own."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from forchheimer.arrays import Indices
from forchheimer.arrays.graphs import components, number_rows
from forchheimer.case.changes import Change
from forchheimer.case.domain.ledger import Revision
from forchheimer.mesh.triangulation import Triangulation, facet_corners


def opened(given: Triangulation) -> Revision:
    """Every marked facet becomes exterior, and cells share a node only if fluid can pass there."""
    mesh = _with_nodes_doubled(given)
    # A wall's facet or edge whose nodes are all on the rim is still shared, until it gets another.
    for node_count in range(mesh.dimension, 1, -1):
        if len(shared := _shared_by_two_sides(mesh, node_count)):
            mesh = _with_nodes_doubled(_split_at_centres(mesh, shared))
    if (mesh.facet_markers[~mesh.is_exterior] > 0).any():
        mesh = mesh.with_cells(mesh.points, mesh.cells, mesh.cell_markers, mesh.side_markers)
    elif len(mesh.points) == len(given.points):
        return Revision(given)
    return Revision(mesh, [Change("exact", "each side of a wall has nodes of its own")])


def _with_nodes_doubled(mesh: Triangulation) -> Triangulation:
    """The cells around a node get one copy of it for each fan that open facets connect."""
    is_closed = mesh.side_markers > 0
    on_boundary = np.zeros(len(mesh.points), dtype=bool)
    on_boundary[_closed_facets(mesh)] = True
    near = np.flatnonzero(on_boundary[mesh.cells].any(axis=1))
    nodes = mesh.cells[near].ravel()
    # A slot is one corner of one of the cells near the boundary.
    slots = facet_corners(np.arange(len(nodes)).reshape(len(near), -1))[~is_closed[near]]
    slots = np.take_along_axis(slots, nodes[slots].argsort(axis=1), axis=1)
    facets = mesh.cell_facets[near][~is_closed[near]]
    order = np.argsort(facets)
    pairs = np.flatnonzero(np.diff(facets[order]) == 0)
    links = np.column_stack([slots[order[pairs]].ravel(), slots[order[pairs + 1]].ravel()])
    fans = components(len(nodes), links)

    a_fan = np.empty(len(mesh.points), dtype=np.int64)
    a_fan[nodes] = fans
    moved = on_boundary[nodes] & (fans != a_fan[nodes])
    _, examples, copies = np.unique(fans[moved], return_index=True, return_inverse=True)
    points = np.vstack([mesh.points, mesh.points[nodes[moved][examples]]])
    nodes[moved] = len(mesh.points) + copies
    cells = mesh.cells.copy()
    cells[near] = nodes.reshape(len(near), -1)
    return replace(mesh, points=points, cells=cells, facet_numbers=mesh.cell_facets)


def _closed_facets(mesh: Triangulation) -> Indices:
    """The nodes of each marked facet, once for each cell that has it."""
    is_closed = mesh.side_markers > 0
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
