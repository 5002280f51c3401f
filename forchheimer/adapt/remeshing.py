"""New Netgen meshes that refine and coarsen, as FreeFem++'s adaptmesh does. 2D and serial."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import firedrake as fd
import numpy as np
from netgen import occ
from netgen.meshing import MeshingParameters

from forchheimer.adapt.marking import mesh_of
from forchheimer.arrays import Array
from forchheimer.errors import InputError, require_type
from forchheimer.fem.cells import cell_means
from forchheimer.mesh.geometry import Simplices

_GRADING, _LARGEST_SIZE = 0.5, 0.3
_LARGEST_CHANGE = 3.0
_COUNT_TOLERANCE = 0.05
_SIZE_BITS = 7
#: Netgen's smoothing takes nine tenths of its time, and leaves about this share of the vertices.
_SMOOTHING_PASSES, _LEFT_BY_SMOOTHING = 3, 0.975

#: A Netgen mesh, from the scale of the sizes and the number of smoothing passes.
Generate = Callable[[float, int], Any]


class Remesher:
    """Meshes a polygon with Netgen, in 2D and on one rank.

    The sides have the markers 1, 2, ... in the polygon's order, from the side that joins its first
    two corners. Mesh edges follow the horizontal lines y = `cuts`, which have the next marker.
    `largest_size` is the length of an adapted mesh's largest cells. By default it is 0.3 of the
    polygon's width or height, whichever is greater.
    """

    def __init__(
        self,
        polygon: Sequence[Sequence[float]],
        cuts: Sequence[float] = (),
        largest_size: float | None = None,
    ) -> None:
        if fd.COMM_WORLD.size > 1:
            raise InputError("Netgen remeshing is serial: run it without mpiexec, or use refine")
        require_type("polygon", polygon, Sequence | np.ndarray, "a list of corners")
        extent = float(np.ptp(polygon, axis=0).max())
        # OpenCascade's tolerances are absolute, so lengths far from 1 get another unit.
        self._unit = unit = 1024.0 ** round(math.log(extent, 1024))
        self._corners = corners = np.array(polygon) / unit
        (x, y), (next_x, next_y) = corners.T, np.roll(corners, -1, axis=0).T
        area = (x @ next_y - y @ next_x) / 2
        face = _face(corners if area > 0 else corners[::-1])
        left, right = x.min() - 1, x.max() + 1
        inside = sorted(cut / unit for cut in cuts if y.min() < cut / unit < y.max())
        strips = [
            face * _face(np.array([(left, low), (right, low), (right, high), (left, high)]))
            for low, high in pairwise([y.min() - 1, *inside, y.max() + 1])
        ]
        self._geometry = occ.OCCGeometry(occ.Glue(strips), dim=2)
        self._area = abs(area) * unit**2
        self._largest_size = largest_size or _LARGEST_SIZE * extent
        # Meshing is slow, so each search for the scale of the sizes starts where the last ended.
        self._calibration = 1.0

    def uniform(self, *, vertices: int | None = None, cells: int | None = None) -> fd.MeshGeometry:
        """A mesh of even size, with about this many vertices or cells."""
        count, target = _goal(vertices, cells)
        size = np.sqrt(self._area / target * (1 if vertices else 2))
        mesh, _ = _aim(
            lambda scale, passes: self._generate(scale * size, passes), count, target, 1.1
        )
        return self._with_sides(mesh)

    def adapted(
        self, parts: fd.Function, *, vertices: int | None = None, cells: int | None = None
    ) -> fd.MeshGeometry:
        """A mesh that evens out the P0 indicator `parts`, with about this many vertices or cells.

        The size at a vertex is divided by the indicator over its mean, held within [1/3, 3].
        """
        mesh = mesh_of("parts", parts)
        diameters = cell_means(mesh, fd.CellDiameter(mesh), 0)
        excess = _around_vertices(parts) / parts.dat.data_ro.mean()
        sizes = _around_vertices(diameters) / excess.clip(1 / _LARGEST_CHANGE, _LARGEST_CHANGE)
        points = mesh.coordinates.dat.data_ro
        count, target = _goal(vertices, cells)
        corners = mesh.coordinates.cell_node_map().values
        squares = Simplices.of(mesh).volumes @ (sizes[corners] ** -2).mean(axis=1)
        sizes *= np.sqrt(squares / target * (1 if vertices else 2))

        def generate(scale: float, passes: int) -> Any:
            wanted = np.column_stack([points, _rounded(scale * sizes)])
            # Netgen's answer depends on their order too.
            return self._generate(self._largest_size, passes, wanted[np.lexsort(points.T)])

        adapted, self._calibration = _aim(generate, count, target, self._calibration)
        return self._with_sides(adapted)

    def _with_sides(self, meshed: Any) -> fd.MeshGeometry:
        """Netgen numbers the pieces that the cuts leave. Each gets the number of its side here."""
        starts, points = self._corners @ [1, 1j], meshed.Coordinates() @ [1, 1j]
        for segment in meshed.Elements1D():
            middle = points[[vertex.nr - 1 for vertex in segment.vertices]].mean()
            # In these coordinates, each side goes from 0 to 1 along the real axis.
            place = (middle - starts) / (np.roll(starts, -1) - starts)
            is_on = np.abs(place - place.real.clip(0, 1)) < 1e-7
            segment.index = 1 + int(np.append(is_on, True).argmax())
        meshed.Scale(self._unit)
        mesh = fd.Mesh(meshed)
        # Refinement would move new vertices onto the pieces that have the old numbers.
        del mesh.netgen_mesh
        return mesh

    def _generate(self, largest_size: float, passes: int, wanted: Array | None = None) -> Any:
        """Each row of `wanted` is a point, and the size there."""
        parameters = MeshingParameters(
            maxh=largest_size / self._unit, grading=_GRADING, optsteps2d=passes
        )
        for x, y, size in () if wanted is None else (wanted / self._unit).tolist():
            parameters.RestrictH(x=x, y=y, z=0, h=size)
        return self._geometry.GenerateMesh(mp=parameters)


def _rounded(sizes: Array) -> Array:
    """Processors differ in the last digits, and Netgen turns any change into another mesh."""
    mantissas, exponents = np.frexp(sizes)
    return np.asarray(np.ldexp(np.round(mantissas * 2**_SIZE_BITS), exponents - _SIZE_BITS))


def _face(corners: Array) -> Any:
    outline = occ.WorkPlane().MoveTo(*corners[0])
    for corner in corners[1:]:
        outline.LineTo(*corner)
    return outline.Close().Face()


def _goal(vertices: int | None, cells: int | None) -> tuple[Callable[[Any], int], int]:
    if vertices and not cells:
        return lambda mesh: len(mesh.Points()), vertices
    if cells and not vertices:
        return lambda mesh: len(mesh.Elements2D()), cells
    raise InputError("give either a number of vertices or a number of cells to aim at")


def _aim(
    generate: Generate, count: Callable[[Any], int], target: int, scale: float
) -> tuple[Any, float]:
    """Rescale the sizes until the count is within 5% of the target, or take the nearest."""
    for passes, wanted, tolerance in (
        (0, target / _LEFT_BY_SMOOTHING, 0.7 * _COUNT_TOLERANCE),
        (_SMOOTHING_PASSES, target, _COUNT_TOLERANCE),
    ):
        tried = []
        for attempt in range(12):
            mesh = generate(scale, passes)
            ratio = count(mesh) / wanted
            tried.append((abs(ratio - 1), mesh, scale))
            if abs(ratio - 1) <= tolerance:
                break
            # The count jumps with the scale, so later corrections are damped.
            scale *= ratio ** (0.5 if attempt < 3 else 0.25)
        _, mesh, scale = min(tried, key=lambda trial: trial[0])
    return mesh, scale


def _around_vertices(field: fd.Function) -> Array:
    """The mean of a P0 field over the cells around each vertex."""
    corners = field.function_space().mesh().coordinates.cell_node_map().values
    values = np.repeat(field.dat.data_ro, corners.shape[1])
    return np.asarray(np.bincount(corners.ravel(), values) / np.bincount(corners.ravel()))
