"""Reads and checks a Gmsh mesh: format 2.2 or 4.1, text or binary."""

from __future__ import annotations

import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.graphs import number_rows
from forchheimer.errors import InputError, point_text
from forchheimer.mesh.triangulation import Group, Triangulation, facet_corners
from forchheimer.readers import limits
from forchheimer.readers.simplices import split_cells, split_facets
from forchheimer.readers.text import decode, read_bytes

# Gmsh and NumPy each bundle a BLAS, and together they reserve 180 MB for each thread.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def read_gmsh(path: Path, scale: float) -> Triangulation:
    """`scale` takes the file's lengths to metres."""
    data = read_bytes(path, limits.DATA_FILE_BYTES)
    try:
        return _triangulation(_export(_normalised(data, path)), scale)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _normalised(data: bytes, path: Path) -> bytes:
    if re.match(rb"\$MeshFormat\s+[24]\S*\s+1\s", data):
        return data
    try:
        text = re.sub(r"\A\s*\$Comments\b.*?\$EndComments", "", decode(data, path), flags=re.DOTALL)
    except InputError:
        text = ""
    # Gmsh would run anything else as a script.
    if not re.match(r"\s*\$MeshFormat\s+[24]", text):
        raise InputError("it is not a Gmsh mesh: save one as .msh, in format 2.2 or 4.1")
    return (text.strip() + "\n").encode()


def _export(data: bytes) -> dict[str, Any]:
    # The copy keeps Gmsh from running a .opt script that lies beside the original.
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "mesh.msh"), Path(folder, "mesh.npz")
        source.write_bytes(data)
        script = Path(__file__).with_name("gmsh_export.py")
        command = [sys.executable, "-P", *map(str, (script, source, target, limits.MESH_CELLS))]
        run = subprocess.run(
            command, capture_output=True, errors="replace", env=os.environ | _ONE_THREAD
        )
        if run.returncode == 1 and run.stderr.strip():
            raise InputError(run.stderr.strip().splitlines()[-1])
        if run.returncode != 0:
            raise InputError("it is damaged, and Gmsh cannot read it: save it again")
        with np.load(target) as arrays:
            return dict(arrays)


def _triangulation(arrays: dict[str, Any], scale: float) -> Triangulation:
    groups = json.loads(str(arrays["groups"]))
    order = np.argsort(arrays["tags"])
    tags, nodes = arrays["tags"][order], arrays["points"][order]
    listed, cell_entities = _simplices(arrays, "cells", tags, nodes)
    facets, facet_entities = _simplices(arrays, "facets", tags, nodes)
    # Format 2.2 repeats a cell for each group that it is in.
    listed_cells, first = number_rows(np.sort(listed, axis=1))
    used, cells = np.unique(listed[first], return_inverse=True)
    points = _flattened(nodes[used], cells)
    cells = _oriented(points, cells)

    own = facet_corners(used[cells]).reshape(cells.size, -1)
    numbers, examples = number_rows(np.sort(np.vstack([own, facets]), axis=1))
    cell_facets, listed_facets = numbers[: len(own)].reshape(cells.shape), numbers[len(own) :]
    sharing = np.bincount(cell_facets.ravel(), minlength=len(examples))
    facing = np.bincount(cell_facets.ravel(), _facing(cells).ravel(), minlength=len(examples))
    if (overlaps := (sharing > 2) | (np.abs(facing) > 1)).any():
        where = point_text(nodes[own[examples[overlaps.argmax()]]].mean(axis=0)[: len(points.T)])
        raise InputError(
            f"cells overlap near {where}: mesh each part only once, with no inverted cells"
        )

    cell_markers, regions = _markers(
        np.ones(len(cells), dtype=np.int64), "cells", groups, listed_cells, cell_entities
    )
    in_mesh = sharing[listed_facets] > 0
    facet_markers, boundaries = _markers(
        (sharing == 1).astype(np.int64),
        "facets",
        groups,
        listed_facets[in_mesh],
        facet_entities[in_mesh],
    )
    points = scale * points
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    named = _named_points(arrays, groups, tags, scale * nodes[:, : len(points.T)])
    side_markers, facets = facet_markers[cell_facets], (np.cumsum(sharing > 0) - 1)[cell_facets]
    return Triangulation(
        points, cells, cell_markers, side_markers, boundaries, regions, bounds, named, facets
    )


def _named_points(
    arrays: dict[str, Any], groups: list[Any], tags: Indices, nodes: Array
) -> dict[Group, Array]:
    entities, marks = arrays.get("marks_1", np.empty((0, 2), dtype=np.int64)).T
    return {
        Group(number, name, ()): nodes[
            np.searchsorted(tags, marks[np.isin(entities, group_entities)])
        ]
        for role, number, name, group_entities in groups
        if role == "marks" and np.isin(entities, group_entities).any()
    }


def _simplices(
    arrays: dict[str, Any], role: str, tags: Indices, nodes: Array
) -> tuple[Indices, Indices]:
    """The cells or the facets, split into simplices, and the entity of each."""
    dimension = int(arrays["dimension"])
    blocks = [np.empty((0, dimension + (role == "cells")), dtype=np.int64)]
    entities = [np.empty(0, dtype=np.int64)]
    for rows in (rows for name, rows in arrays.items() if name.startswith(role)):
        corners = np.searchsorted(tags, rows[:, 1:])
        simplices, parents = (
            split_cells(corners, nodes, dimension) if role == "cells" else split_facets(corners)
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


def _flattened(points: Array, cells: Indices) -> Array:
    if not np.isfinite(points).all():
        raise InputError("a node's coordinates are not finite: mesh it again")
    if cells.shape[1] == 4:
        return points
    extent = np.ptp(points, axis=0)
    if extent[2] > 1e-9 * extent.max():
        raise InputError(
            "its triangles do not lie in a plane of constant z: draw a 2D domain in x and y,"
            " or put the volume of a 3D one in a physical group and mesh it in 3D"
        )
    return points[:, :2]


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
    markers: Indices, role: str, groups: list[Any], listed: Indices, entities: Indices
) -> tuple[Indices, tuple[Group, ...]]:
    """Divides `markers`, so that each stands for one combination of groups."""
    group_elements = []
    for group_role, number, name, own_entities in groups:
        if group_role == role:
            group_elements.append((number, name, inside := listed[np.isin(entities, own_entities)]))
            kinds = np.unique(markers[inside], return_inverse=True)[1]
            markers[inside] = markers.max() + 1 + kinds
    return markers, tuple(
        Group(number, name, tuple(np.unique(markers[inside]).tolist()))
        for number, name, inside in group_elements
    )
