"""Makes Firedrake's extruded mesh of `Blocks`, and remembers which cell lies where.

Each rank gets some columns of cells. Only the plan is ever built whole.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import firedrake as fd
import numpy as np

from forchheimer.arrays import Indices
from forchheimer.mesh.blocks import Blocks


@dataclass(frozen=True, eq=False)
class Columns:
    """This rank's columns, and then its halo's. The cells are numbered up each in turn."""

    blocks: Blocks
    #: [axis, column]: its indices along x and y.
    indices: Indices
    #: [column, corner]: Firedrake turns the columns in different ways. This is its number for the
    #: corner 4i + 2j + k, where i, j and k say at which end of x, y and z the corner lies.
    corner_order: Indices


_COLUMNS: WeakKeyDictionary[Any, Columns] = WeakKeyDictionary()


def extrude(blocks: Blocks, comm: Any) -> fd.MeshGeometry:
    """A mesh of all the blocks, with no markers. `Hexahedra` has those, and the inactive cells."""
    x, y, z = (np.arange(len(along), dtype=float) for along in blocks.planes)
    plan = fd.TensorRectangleMesh(x, y, quadrilateral=True, comm=comm)
    mesh = fd.ExtrudedMesh(plan, len(z) - 1, layer_height=1.0)
    coordinates = mesh.coordinates.dat.data_with_halos
    lattice = coordinates.round().astype(int)
    for axis, planes in enumerate(blocks.planes):
        coordinates[:, axis] = planes[lattice[:, axis]]
    corners = lattice[mesh.coordinates.cell_node_map().values_with_halo]
    lowest = corners.min(axis=1)
    corner_order = ((corners - lowest[:, None]) @ (4, 2, 1)).argsort(axis=1)
    _COLUMNS[mesh] = Columns(blocks, lowest.T[:2], corner_order)
    return mesh


def columns_of(mesh: fd.MeshGeometry) -> Columns:
    return _COLUMNS[mesh]


def has_blocks(mesh: fd.MeshGeometry) -> bool:
    """Whether `extrude` made it."""
    return mesh in _COLUMNS
