"""Reads and checks a Gmsh mesh: format 2.2 or 4.1, text or binary."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.errors import InputError, point_text
from forchheimer.readers import limits
from forchheimer.readers.text import decode, read_bytes
from forchheimer.readers.triangulation import (
    Array,
    Group,
    Indices,
    Triangulation,
    facet_corners,
)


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
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
        if run.returncode == 1 and run.stderr.strip():
            raise InputError(run.stderr.strip().splitlines()[-1])
        if run.returncode != 0:
            raise InputError("it is damaged, and Gmsh cannot read it: save it again")
        with np.load(target) as arrays:
            return dict(arrays)


def _triangulation(arrays: dict[str, Any], scale: float) -> Triangulation:
    groups = json.loads(str(arrays["groups"]))
    # Format 2.2 repeats a cell for each group that it is in.
    listed_cells, first = _number_rows(np.sort(arrays["cells"], axis=1))
    used, cells = np.unique(arrays["cells"][first], return_inverse=True)
    order = np.argsort(arrays["tags"])
    points = _flattened(
        arrays["points"][order[np.searchsorted(arrays["tags"][order], used)]], cells
    )
    cells = _oriented(points, cells)

    own = facet_corners(used[cells]).reshape(-1, cells.shape[1] - 1)
    numbers, examples = _number_rows(np.sort(np.vstack([own, arrays["facets"]]), axis=1))
    cell_facets, listed_facets = numbers[: len(own)], numbers[len(own) :]
    sharing = np.bincount(cell_facets, minlength=len(examples))
    if sharing.max() > 2:
        where = points[np.searchsorted(used, own[examples[sharing.argmax()]])].mean(axis=0)
        raise InputError(f"cells overlap near {point_text(where)}: mesh each part only once")

    everywhere = np.ones(len(first), dtype=bool)
    cell_markers, regions = _markers("cells", groups, arrays, listed_cells, everywhere)
    facet_markers, boundaries = _markers("facets", groups, arrays, listed_facets, sharing == 1)
    cell_facets = cell_facets.reshape(cells.shape)
    return Triangulation(
        scale * points, cells, cell_markers, cell_facets, facet_markers, boundaries, regions
    )


def _number_rows(rows: Indices) -> tuple[Indices, Indices]:
    """A number for each row, the same for equal rows, and the first row that has each number."""
    order = np.lexsort(rows.T)
    is_new = np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)]
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers, order[is_new]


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
    role: str, groups: list[Any], arrays: dict[str, Any], listed: Indices, eligible: Any
) -> tuple[Indices, tuple[Group, ...]]:
    """One marker for each combination of groups, and 0 where not `eligible`."""
    markers, members = eligible.astype(np.int64), []
    for group_role, number, name, entities in groups:
        if group_role == role:
            inside = listed[np.isin(arrays[f"{role}_entities"], entities)]
            members.append((number, name, inside := inside[eligible[inside]]))
            kinds = np.unique(markers[inside], return_inverse=True)[1]
            markers[inside] = markers.max() + 1 + kinds
    return markers, tuple(
        Group(number, name, tuple(np.unique(markers[inside]).tolist()))
        for number, name, inside in members
    )
