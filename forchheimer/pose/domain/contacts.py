"""Finds where a mesh touches or overlaps itself without sharing nodes."""

from __future__ import annotations

import itertools
from collections.abc import Collection

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.triangulation import MarkedMesh, drawn_in

_CURE = (
    "join the parts in Gmsh, with `BooleanFragments` or `Coherence`, and mesh again. For a wall,"
    " put its facets in a physical group, and give that `flux = 0`"
)
# A gap narrower than this share of a facet is a contact.
_GAP = 1e-6
_CELLS_AT_ONCE = 20_000


def check_contacts(mesh: MarkedMesh, intended: Collection[int]) -> list[str]:
    """Refuses pieces in contact, and warns of a slit, unless a side has an `intended` marker."""
    pieces, facets = mesh.pieces(), np.flatnonzero(mesh.is_exterior)
    owners, corners = mesh.sides_of(facets)[0], mesh.corners_of(facets)
    probes = corners.mean(axis=1, keepdims=True)
    if pieces.any():
        # Two meshes of one curved surface may meet only near their nodes.
        probes = np.concatenate([probes, drawn_in(corners, 0.02)], axis=1)
    # Each normal is about as long as its facet is wide.
    normals = mesh.normals_of(facets)
    if mesh.dimension == 3:
        normals /= np.linalg.norm(corners[:, 1:] - corners[:, :1], axis=2).max(axis=1)[:, None]
    beyond = probes + _GAP * normals[:, None]
    candidates = np.arange(len(mesh.cells)) if pieces.any() else np.unique(owners)
    probe, cell, nearest = _locate(beyond.reshape(-1, mesh.dimension), mesh, candidates)
    facet = probe // probes.shape[1]
    own, other = mesh.facet_markers[facets[facet]], mesh.side_markers[cell, nearest]
    is_meant = np.isin(other, list(intended)) | (np.isin(own, list(intended)) & (other > 0))
    is_apart = pieces[cell] != pieces[owners[facet]]
    places = probes.reshape(-1, mesh.dimension)[probe]
    if (unglued := is_apart & ~is_meant).any():
        raise InputError(
            f"two pieces touch or overlap without sharing nodes, {_extent(places[unglued])},"
            f" so no fluid would pass: {_CURE}"
        )
    if is_meant.all():
        return []
    return [
        f"The mesh has a slit {_extent(places[~is_meant])}, which no fluid crosses."
        f" If that is not meant, {_CURE}."
    ]


def _extent(points: Array) -> str:
    return f"between {point_text(points.min(axis=0))} and {point_text(points.max(axis=0))}"


def _locate(points: Array, mesh: MarkedMesh, candidates: Indices) -> Indices:
    """Rows of points, of cells that hold them, and of each cell's side nearest to the point."""
    from scipy.spatial import KDTree

    pairs = [np.empty((3, 0), dtype=np.int64)]
    within = np.flatnonzero(((mesh.bounds[0] < points) & (points < mesh.bounds[1])).all(axis=1))
    # In units of a typical cell, few points are near each of the flat cells of a layered mesh.
    unit = np.median(np.ptp(mesh.points[mesh.cells[candidates[::7]]], axis=1), axis=0)
    tree = KDTree(points[within] / unit)
    for start in range(0, len(candidates) if len(within) else 0, _CELLS_AT_ONCE):
        cells = candidates[start : start + _CELLS_AT_ONCE]
        corners = mesh.points[mesh.cells[cells]]
        low, high = corners.min(axis=1) / unit, corners.max(axis=1) / unit
        near = tree.query_ball_point((low + high) / 2, (high - low).max(axis=1) / 2, p=np.inf)
        cell = np.repeat(np.arange(len(cells)), list(map(len, near)))
        point = within[np.fromiter(itertools.chain.from_iterable(near), dtype=np.int64)]
        inverses = np.linalg.inv(corners[:, 1:] - corners[:, :1])
        weights = np.einsum("ki,kij->kj", points[point] - corners[cell, 0], inverses[cell])
        weights = np.column_stack([1 - weights.sum(axis=1), weights])
        inside = weights.min(axis=1) > -1e-12
        # A side on the boundary comes before any other.
        distances = (
            weights[inside] + (mesh.facet_markers[mesh.cell_facets[cells]] == 0)[cell[inside]]
        )
        pairs.append(np.array([point[inside], cells[cell[inside]], distances.argmin(axis=1)]))
    return np.hstack(pairs)
