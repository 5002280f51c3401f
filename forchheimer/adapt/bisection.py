"""Conforming refinement by longest edges, after Rivara and Plaza, on arrays.

All edges are put in one order. Each cell splits its marked edges in that order, so two cells cut
the facet between them alike. It is several times faster than PETSc's, above all in 3D.

Edges that lie on each other, on the two sides of a slit, are split together. A screen needs that.
So are the edges that lie above each other in a flat cell. Each piece then keeps an upright edge,
without which its error across the layer would grow as the cell is made narrower.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.arrays.graphs import components
from forchheimer.mesh.triangulation import Triangulation

# As a share of its edge. A thinner piece would spoil the linear solves.
NEVER_CUT = 1e-7
# An edge is flat if it rises by less than this share of its length in plan, in a mesh that has
# a cell as flat as the second.
_FLAT, _FLAT_CELL = 1 / 3, 1 / 6


def bisect(mesh: Triangulation, marks: Mask, edges_each: int = 6) -> tuple[Triangulation, Indices]:
    """Splits this many of each marked cell's longest edges. Also returns each cell's parent."""
    edges, middles, is_flat = _edges_by_length(mesh)
    is_split, longest = np.zeros(len(middles), dtype=bool), edges.max(axis=1)
    wanted, twins = np.sort(edges[marks], axis=1)[:, -edges_each:], _first_twins(middles)
    if is_flat.any():
        twins = _with_those_above(twins, edges, middles, is_flat)
    while wanted.size:
        is_split[twins[wanted]] = True
        is_split = is_split[twins]
        wanted = longest[is_split[edges].any(axis=1) & ~is_split[longest]]
    return _split(mesh, edges, is_split, middles)


def cut(mesh: Triangulation, levels: Array) -> tuple[Triangulation, Indices]:
    """Splits each edge on which the `levels` at a cell's corners change sign, where they do."""
    first, second = np.triu_indices(mesh.cells.shape[1], 1)
    edges, places, _ = _edges_by_length(mesh)
    twins = _first_twins(places)
    with np.errstate(all="ignore"):
        shares = levels[:, first] / (levels[:, first] - levels[:, second])
    cells, which = np.nonzero(np.abs(shares - 0.5) < 0.5 - NEVER_CUT)
    start, end = (mesh.points[mesh.cells[cells, corner[which]]] for corner in (first, second))
    crossed = twins[edges[cells, which]]
    places[crossed] = start + shares[cells, which, None] * (end - start)
    is_split = np.bincount(crossed, minlength=len(places)) > 0
    return _split(mesh, edges, is_split[twins], places[twins])


def _split(
    mesh: Triangulation, edges: Indices, is_split: Mask, places: Array
) -> tuple[Triangulation, Indices]:
    first, second = np.triu_indices(mesh.cells.shape[1], 1)
    # For each edge of each cell: the new vertex on it, or -1. Longer edges get higher numbers.
    vertices = np.where(is_split, len(mesh.points) + is_split.cumsum() - 1, -1)[edges]
    cells, parents = mesh.cells, np.arange(len(mesh.cells))
    sides, done = mesh.side_markers, []
    while len(cells):
        is_whole = vertices.max(axis=1) < 0
        done.append((cells[is_whole], sides[is_whole], parents[is_whole]))
        cells, sides, parents, vertices = (
            np.repeat(x[~is_whole], 2, axis=0) for x in (cells, sides, parents, vertices)
        )
        each, edge = np.arange(len(cells)), vertices.argmax(axis=1)
        moved = np.where(each % 2, first[edge], second[edge])
        cells[each, moved] = vertices[each, edge]
        sides[each, first[edge] + second[edge] - moved] = 0  # it lies between the two halves
        vertices[(first == moved[:, None]) | (second == moved[:, None])] = -1
    cells, sides, parents = map(np.concatenate, zip(*done, strict=True))
    return replace(
        mesh,
        points=np.vstack([mesh.points, places[is_split]]),
        cells=cells,
        cell_markers=mesh.cell_markers[parents],
        side_markers=sides,
        facet_numbers=None,
    ), parents


def _first_twins(middles: Array) -> Indices:
    """For each edge, the first of those that lie on it. They follow each other in the order."""
    is_first = np.r_[True, (middles[1:] != middles[:-1]).any(axis=1)]
    return np.flatnonzero(is_first)[is_first.cumsum() - 1]


def _with_those_above(twins: Indices, edges: Indices, middles: Array, is_flat: Mask) -> Indices:
    """For each edge, one of the stack that flat cells join it to."""
    # In the order of the edges, those with one place in plan follow each other.
    ordered = np.sort(edges, axis=1)
    pairs = np.stack([ordered[:, :-1], ordered[:, 1:]], axis=2).reshape(-1, 2)
    is_stacked = is_flat[pairs].all(axis=1) & np.equal(*middles[pairs.T, :2]).all(axis=1)
    pairs = np.vstack([pairs[is_stacked], np.column_stack([twins, np.arange(len(twins))])])
    _, first, stacks = np.unique(
        components(len(twins), pairs), return_index=True, return_inverse=True
    )
    return first[stacks]


def _edges_by_length(mesh: Triangulation) -> tuple[Indices, Array, Mask]:
    """Each cell's edges, numbered from the shortest of all, their middles, and which are flat."""
    first, second = np.triu_indices(mesh.cells.shape[1], 1)
    ends, count = (mesh.cells[:, first], mesh.cells[:, second]), np.int64(len(mesh.points))
    keys, edges = np.unique(np.minimum(*ends) * count + np.maximum(*ends), return_inverse=True)
    start, end = (mesh.points[vertices] for vertices in np.divmod(keys, count))
    lengths, middles = np.linalg.norm(end - start, axis=1), (start + end) / 2
    is_flat, places = np.zeros(len(lengths), dtype=bool), tuple(middles.T)
    if mesh.dimension == 3:
        in_plan, rises = np.linalg.norm((end - start)[:, :2], axis=1), np.abs(end - start)[:, 2]
        if (rises[edges].max(axis=1) < _FLAT_CELL * in_plan[edges].max(axis=1)).any():
            is_flat, places = rises < _FLAT * in_plan, (places[2], *places[:2])
            lengths = np.where(is_flat, in_plan, lengths)
    # Ties go by place, so that neither round-off nor the number of ranks decides them.
    order = np.lexsort([*places, (lengths / lengths.max()).astype(np.float32)])
    return order.argsort()[edges], middles[order], is_flat[order]
