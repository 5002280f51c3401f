"""Saves the arrays and groups of a mesh in one of VTK's formats, in one piece or in several."""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from forchheimer.readers.libraries import library
from forchheimer.readers.meshes.cell_blocks import from_cell_blocks
from forchheimer.readers.meshes.exporting import NO_CELLS, Export, run

_XML_READERS = {
    ".vtu": "vtkXMLUnstructuredGridReader",
    ".pvtu": "vtkXMLPUnstructuredGridReader",
    ".vtp": "vtkXMLPolyDataReader",
}
# By VTK's number for a type of cell: meshio's name for it.
_TYPES = {
    1: "vertex",
    3: "line",
    5: "triangle",
    8: "quad",
    9: "quad",
    10: "tetra",
    11: "hexahedron",
    12: "hexahedron",
    13: "wedge",
    14: "pyramid",
    21: "line3",
    22: "triangle6",
    23: "quad8",
    24: "tetra10",
    28: "quad9",
}
# A pixel and a voxel have their corners in rows, and not around their faces.
_CORNERS = {8: [0, 1, 3, 2], 11: [0, 1, 3, 2, 4, 5, 7, 6]}


def read(source: str) -> Export:
    core, meshio = _vtk("vtkCommonCore"), library("meshio")
    to_numpy = _vtk("util.numpy_support").vtk_to_numpy
    # VTK reports a damaged file only in this window, and returns what it has read.
    core.vtkOutputWindow.SetInstance(window := core.vtkStringOutputWindow())
    pieces = _pieces(source)
    if fault := re.search(
        r"(?s)(?:ERROR|Generic Warning).*?\n(?:vtk\w+ \S+ )?([^\n]*)", window.GetOutput()
    ):
        raise ValueError(fault[1])
    grid = _joined(pieces, merge=len(pieces) > 1)
    if not grid.GetNumberOfCells():
        sys.exit(NO_CELLS)
    types, cells, data = to_numpy(grid.GetCellTypes()), grid.GetCells(), grid.GetCellData()
    starts, nodes = to_numpy(cells.GetOffsetsArray()), to_numpy(cells.GetConnectivityArray())
    blocks, members = [], [np.flatnonzero(types == kind) for kind in dict.fromkeys(types.tolist())]
    for own in members:
        if (kind := int(types[own[0]])) not in _TYPES:
            name = grid.GetCell(int(own[0])).GetClassName()
            sys.exit(f"it has elements of type {name!r}: mesh it with simplices")
        corners = _CORNERS.get(kind, np.arange(starts[own[0] + 1] - starts[own[0]]))
        blocks.append((_TYPES[kind], nodes[starts[own, None] + corners]))
    arrays = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    labels = {
        array.GetName(): [to_numpy(array)[own] for own in members]
        for array in arrays
        if not array.GetName().startswith("vtk")
    }
    points = to_numpy(grid.GetPoints().GetData())
    return from_cell_blocks(meshio.Mesh(points, blocks, cell_data=labels))


def _pieces(source: str) -> list[Any]:
    suffix = Path(source).suffix.lower()
    if suffix == ".vtk":
        reader = _vtk("vtkIOLegacy").vtkDataSetReader(file_name=source, read_all_scalars=True)
        reader.Update()
        return [reader.GetOutput()]
    reader = getattr(_vtk("vtkIOXML"), _XML_READERS[suffix])(file_name=source)
    reader.UpdateInformation()
    pieces, count = [], reader.GetNumberOfPieces()
    for number in range(count):
        reader.UpdatePiece(number, count, 0)
        pieces.append(piece := _joined([reader.GetOutput()], merge=False))
        piece.RemoveGhostCells()
        # Joining the pieces merges all nodes that coincide, which would close a slit.
        if count > 1 and _joined([piece], merge=True).number_of_points < piece.number_of_points:
            sys.exit(
                "it has several pieces, and nodes that coincide within one: save it in one piece"
            )
    return pieces


def _joined(pieces: list[Any], *, merge: bool) -> Any:
    """One unstructured grid."""
    append = _vtk("vtkFiltersCore").vtkAppendFilter(merge_points=merge)
    for piece in pieces:
        append.AddInputData(piece)
    append.Update()
    return append.GetOutput()


def _vtk(module: str) -> Any:
    return library(f"vtkmodules.{module}", "vtk")


if __name__ == "__main__":
    run(read, "VTK cannot read it ({}): check it, or save it as a Gmsh .msh file")
