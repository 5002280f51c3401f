"""Writes fields for ParaView, laid out as Firedrake's VTKFile does: each cell has its own points.

VTKFile compiles a kernel for each field, and takes longer than the solve.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.output.fields import PointField, Shown
from forchheimer.quadrature.polynomials import Points

# By number of corners and degree.
_CELL_TYPES = {(3, 1): 5, (4, 1): 10, (8, 1): 12, (3, 2): 22, (4, 2): 24}
_EDGES = np.array([(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)])
_TYPE_NAMES = {"<f8": "Float64", "<i8": "Int64", "|u1": "UInt8"}
_OPENING = """<?xml version="1.0"?>
<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64">
"""


def write_vtk(folder: Path, shown: Shown) -> None:
    """solution.pvd and its parts."""
    cells, degree = shown.cells, shown.degree
    comm, count = cells.mesh.comm, cells.corner_count
    corners, edges = np.eye(count), _EDGES[(_EDGES[:, 1] < count) & (degree > 1)]
    barycentric = np.vstack([corners, corners[edges].mean(axis=1)]).T
    middle_of = np.zeros((count, count), dtype=int)
    middle_of[*edges.T] = middle_of[*edges.T[::-1]] = count + np.arange(len(edges))
    active = np.flatnonzero(cells.volumes)
    each = barycentric.shape[1]

    def on_points(field: PointField, at: slice) -> Array:
        values = field(Points(active[at], barycentric))
        return _rows(np.broadcast_to(values, (*values.shape[:-2], each, values.shape[-1])))

    def on_cells(values: Array, at: slice) -> Array:
        return _rows(values[..., active[at]][..., None, :])

    def places(points: Points) -> Array:
        return np.asarray(barycentric.T @ cells.corners(points.roots))

    def connectivity(at: slice) -> Array:
        order = cells.right_handed(active[at])
        # The middles of the edges follow the corners, in the same turn.
        order = np.hstack([order, middle_of[order[:, edges[:, 0]], order[:, edges[:, 1]]]])
        return np.asarray(each * np.arange(at.start, at.stop)[:, None] + order).reshape(-1, 1)

    kind = _CELL_TYPES[count, degree]
    sections: dict[str, dict[str, Any]] = {
        "Points": {"coordinates": partial(on_points, places)},
        "Cells": {
            "connectivity": connectivity,
            "offsets": lambda at: each * np.arange(at.start + 1, at.stop + 1)[:, None],
            "types": lambda at: np.full((at.stop - at.start, 1), kind, dtype=np.uint8),
        },
        "PointData": {name: partial(on_points, x) for name, x in shown.at_points.items()},
        "CellData": {name: partial(on_cells, x) for name, x in shown.on_cells.items()},
    }
    pieces = [f"solution_0_{rank}.vtu" for rank in range(comm.size)]
    whole = "solution_0.pvtu" if comm.size > 1 else "solution_0.vtu"
    (parts := folder / "solution").mkdir(exist_ok=True)
    with (parts / (pieces[comm.rank] if comm.size > 1 else whole)).open("wb") as file:
        file.writelines(_piece(sections, len(active), each))
    if comm.rank == 0:
        if comm.size > 1:
            (parts / whole).write_text(_index(sections, pieces), encoding="utf-8")
        entry = f'<Collection><DataSet timestep="0" file="solution/{whole}"/></Collection>'
        (folder / "solution.pvd").write_text(
            f"{_OPENING.format('Collection')}{entry}\n</VTKFile>\n"
        )


def _rows(values: Array) -> Array:
    """[*shape, point, cell] as a row for each point, with vectors and matrices padded to 3D."""
    shape, (points, cells) = values.shape[:-2], values.shape[-2:]
    rows = np.zeros((cells, points, *(3,) * len(shape)))
    for component in np.ndindex(shape):
        rows[..., *component] = values[component].T
    return rows.reshape(cells * points, 3 ** len(shape))


def _described(name: str, rows_of: Any) -> str:
    none = rows_of(slice(0, 0))
    label = quoteattr("".join(x if x.isprintable() else " " for x in name))
    return f'type="{_TYPE_NAMES[none.dtype.str]}" Name={label} NumberOfComponents="{none.shape[1]}"'


def _piece(sections: dict[str, dict[str, Any]], cells: int, each: int) -> Iterator[Any]:
    lines = [f'<UnstructuredGrid><Piece NumberOfPoints="{cells * each}" NumberOfCells="{cells}">']
    sizes: list[tuple[int, Any]] = []
    for section, arrays in sections.items():
        lines.append(f"<{section}>")
        for name, rows_of in arrays.items():
            offset = sum(8 + size for size, _ in sizes)
            lines.append(
                f'<DataArray {_described(name, rows_of)} format="appended" offset="{offset}"/>'
            )
            sizes.append((rows_of(slice(0, min(cells, 1))).nbytes * cells, rows_of))
        lines.append(f"</{section}>")
    lines.append('</Piece></UnstructuredGrid>\n<AppendedData encoding="raw">\n_')
    yield (_OPENING.format("UnstructuredGrid") + "\n".join(lines)).encode()
    for size, rows_of in sizes:
        yield size.to_bytes(8, "little")
        yield from map(rows_of, chunks(cells))
    yield b"\n</AppendedData>\n</VTKFile>\n"


def _index(sections: dict[str, dict[str, Any]], pieces: list[str]) -> str:
    lines = ["<PUnstructuredGrid>"]
    for section in ("Points", "PointData", "CellData"):
        arrays = (f"<PDataArray {_described(*x)}/>" for x in sections[section].items())
        lines += [f"<P{section}>", *arrays, f"</P{section}>"]
    lines += [
        *(f'<Piece Source="{name}"/>' for name in pieces),
        "</PUnstructuredGrid>\n</VTKFile>\n",
    ]
    return _OPENING.format("PUnstructuredGrid") + "\n".join(lines)
