"""A section is a set of interior facets that fluid crosses freely."""

from __future__ import annotations

from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.mesh.conversion import from_firedrake, gathered
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.mesh.slitting import fans_of

# As the cosine of the angle between a facet's normal and the direction.
_GRAZING = 1e-3


class Transect:
    """The facets with these `markers`. Their upstream side is the one that `direction` leaves."""

    def __init__(self, mesh: fd.MeshGeometry, markers: Markers, direction: Array) -> None:
        #: [corner, cell]: a linear function on each cell, which is continuous but for a jump from 1
        #: to 0 across the section. None if the two sides meet around its rim.
        self.step: Array | None = None
        #: Each facet, once from each of this rank's cells that has it.
        self.sides: Entities
        #: 1 on the upstream sides, and -1 on the others.
        self.signs: Array
        (self._in_blocks if has_blocks(mesh) else self._in_simplices)(mesh, markers, direction)

    def _in_blocks(self, mesh: fd.MeshGeometry, markers: Markers, direction: Array) -> None:
        """There, a section has all the interior faces of its plane."""
        cells = Hexahedra.of(mesh)
        self.sides = sides = cells.boundary(markers)
        self.signs, self.step = crossing_signs(sides, direction), np.zeros(cells.vertices.shape)
        layers = sides.indices[sides.sides // 2, np.arange(len(sides))]
        upstream = set(zip(sides.sides[self.signs > 0], layers[self.signs > 0], strict=True))
        for side, layer in set().union(*mesh.comm.allgather(upstream)):
            self.step[cells.side_corners[side]] += cells.indices[side // 2] == layer

    def _in_simplices(self, mesh: fd.MeshGeometry, markers: Markers, direction: Array) -> None:
        whole, cells = from_firedrake(mesh), Simplices.of(mesh)
        groups = {group.number: group.markers for group in whole.boundaries}
        is_on = np.zeros(whole.cells.shape, dtype=bool)
        for marker in markers:
            own = np.isin(whole.side_markers, groups.get(marker, ()))
            if not own.any() or whole.is_exterior[whole.cell_facets[own]].any():
                raise InputError(f"marker {marker!r} is neither on interior facets nor a screen")
            is_on |= own
        first = sum(mesh.comm.allgather(len(cells))[: mesh.comm.rank])
        on_rank = slice(first, first + len(cells))
        self.sides = cells.facets(*np.nonzero(is_on[on_rank]))
        self.signs = crossing_signs(self.sides, direction)

        # Around each vertex, the section divides the cells into fans.
        near, fans = fans_of(replace(whole, side_markers=is_on.astype(int)))
        signs = np.zeros(whole.cells.shape)
        signs[is_on] = gathered(mesh, self.signs)
        upstream, downstream = (
            fans[(signs[near] == sign).sum(axis=1, keepdims=True) > (signs[near] == sign)]
            for sign in (1, -1)
        )
        if not np.isin(upstream, downstream).any():
            step = np.zeros(whole.cells.shape)
            step[near] = np.isin(fans, upstream)
            self.step = step[on_rank].T


def crossing_signs(sides: Entities, direction: Array) -> Array:
    """1 where the outward normal points along the direction, and -1 where it points against it."""
    cosines = direction @ sides.normals() / np.linalg.norm(direction)
    is_grazed = np.abs(cosines) < _GRAZING
    if sides.mesh.comm.allreduce(int(is_grazed.any())):
        place = sides.place_of_largest(is_grazed.astype(float))
        raise InputError(
            f"the direction runs along the facets near {place}: give one that crosses them all"
        )
    return np.asarray(np.sign(cosines))
