"""Makes the Firedrake mesh of a case's geometry."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import firedrake as fd
import numpy as np

from forchheimer.mesh.blocks import Blocks
from forchheimer.mesh.conversion import to_firedrake
from forchheimer.mesh.extrusion import extrude
from forchheimer.mesh.triangulation import Group, Triangulation


class HasSimplices(Protocol):
    def as_simplices(self) -> Triangulation: ...


def build_mesh(geometry: HasSimplices | Blocks) -> fd.MeshGeometry:
    """The mesh's markers are the geometry's own, as a case can make groups that have no number."""
    if isinstance(geometry, Blocks):
        return extrude(geometry, fd.COMM_WORLD)
    mesh = geometry.as_simplices()
    side_kinds = np.unique(mesh.side_markers[mesh.side_markers > 0]).tolist()
    regions, boundaries = (
        tuple(Group(marker, "", (marker,)) for marker in markers)
        for markers in (mesh.cell_kinds, side_kinds)
    )
    return to_firedrake(replace(mesh, regions=regions, boundaries=boundaries), fd.COMM_WORLD)[0]
