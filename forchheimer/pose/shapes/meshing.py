"""Meshes a case's outline, so that each shape is a group, as it would be in a file from Gmsh."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from forchheimer.arrays import Array
from forchheimer.case.changes import Revision
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.units import to_si
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Triangulation
from forchheimer.pose.geometry import extent_text
from forchheimer.pose.shapes.figures import Figure, figure_of
from forchheimer.pose.shapes.joining import joined
from forchheimer.readers import limits
from forchheimer.readers.meshes.elements import MeshFile
from forchheimer.readers.meshes.mesh_file import Call, meshed_shapes
from forchheimer.readers.text import suggest

# By default, the outline has about the area of this many squares of the cells' size.
_SQUARES = 200
# Gmsh's tolerances are absolute, so it gets the shapes around zero and at about this size.
_SIZE_IN_GMSH = 1024


def drawn_mesh(settings: CaseFile, folder: Path, call: Call) -> Revision[MeshFile]:
    read = [_figure(name, settings, folder) for name in _in_order(settings)]
    _check_together(figures := [x.subject for x in read])
    steps = [*read, moved := joined(figures)]
    figures, outline = moved.subject, moved.subject[0].whole
    size = settings.mesh.size or math.sqrt(outline.area / _SQUARES)
    if (count := 2.3 * outline.area / size**2) > limits.DRAWN_CELLS:
        raise InputError(
            f"mesh.size: it makes about {count:,.0f} cells, and the limit is"
            f" {limits.DRAWN_CELLS:,}. Leave it out, and ask for an accuracy"
        )
    bounds = np.reshape(outline.bounds, (2, 2))
    # With a power of two, and an origin that is a multiple of it, round numbers stay exact.
    unit = 2.0 ** round(math.log2(np.ptp(bounds, axis=0).max() / _SIZE_IN_GMSH))
    origin = (bounds.mean(axis=0) / (unit * _SIZE_IN_GMSH)).round() * unit * _SIZE_IN_GMSH
    job = {"size": size / unit, "shapes": [_for_gmsh(x, settings, origin, unit) for x in figures]}
    with about("mesh"):
        file = call(meshed_shapes, job, origin, unit)
    mesh = _with_later_regions_winning(file.mesh, settings)
    for figure in figures[1:]:
        _require_in(mesh, figure, settings)
    changes, warnings = (
        [x for step in steps for x in getattr(step, key)] for key in ("changes", "warnings")
    )
    return Revision(replace(file, mesh=mesh), changes, warnings)


def _in_order(settings: CaseFile) -> list[str]:
    """The outline, which is nameless if it is a box, and then the other shapes."""
    for key, names in (("outline", [settings.mesh.outline]), ("holes", settings.mesh.holes)):
        for name in (x for x in names if x is not None and not _is_among(x, settings.shape)):
            raise InputError(f"mesh.{key}: unknown shape {name!r}. {suggest(name, settings.shape)}")
    names = sorted(settings.shape, key=lambda x: not _is_among(x, [settings.mesh.outline or ""]))
    return names if settings.mesh.outline else ["", *names]


def _is_among(name: str, names: Iterable[str]) -> bool:
    """As a group is found, in any letter case."""
    return name.strip().casefold() in {x.strip().casefold() for x in names}


def _used_as_areas(settings: CaseFile) -> list[str]:
    observed = (name for name, x in settings.observation.items() if x.is_of_a_region)
    sources = (name for name, x in settings.source.regions.items() if not x.at)
    leaky = (x.region for x in settings.leakage.values() if x.region)
    mesh, regions = settings.mesh, settings.medium.regions
    return [mesh.outline or "", *mesh.holes, *regions, *sources, *leaky, *observed]


def _used_as_facets(settings: CaseFile) -> list[str]:
    crossed = (name for name, x in settings.observation.items() if x.direction)
    return [*settings.boundary, *settings.fracture, *crossed]


def _figure(name: str, settings: CaseFile, folder: Path) -> Revision[Figure]:
    mesh = settings.mesh
    if not name and mesh.box:
        low = np.array(mesh.origin or [0.0, 0.0])
        return Revision(Figure("", (shapely.box(*low, *(low + mesh.box)),)))
    scale = to_si(mesh.unit, "length") if mesh.unit else None
    with about(f"shape.{name}"):
        if not name.strip() or _is_among(name, settings.shape.keys() - {name}):
            raise InputError("give it a name of its own, which differs by more than letter case")
        is_area = _is_among(name, _used_as_areas(settings))
        return figure_of(name, settings.shape[name], folder, scale, is_area=is_area)


def _check_together(figures: list[Figure]) -> None:
    count = sum(shapely.get_num_coordinates(x.parts).sum() + len(x.circles) for x in figures)
    if count > limits.SHAPE_POINTS:
        raise InputError(
            f"shape: they have {count:,.0f} points, and the limit is {limits.SHAPE_POINTS:,}:"
            " simplify them"
        )
    if len(maps := {x.epsg: x.name for x in figures if x.epsg}) > 1:
        named = " and ".join(f"shape.{name} is in EPSG:{code}" for code, name in maps.items())
        raise InputError(f"{named}: reproject them to one coordinate system")
    outline = shapely.union_all(figures[0].whole.geoms)
    bounds = np.reshape(outline.bounds, (2, 2))
    for figure in figures[1:]:
        if outline.distance(figure.whole) > 1e-4 * np.ptp(bounds, axis=0).max():
            points = shapely.get_coordinates(figure.whole)
            is_small = (np.abs(points) <= [360, 90]).all() and np.abs(bounds).min() > 1e4
            raise InputError(
                f"shape.{figure.name}: it lies outside the outline, as at {point_text(points[0])}."
                + " If that is in degrees, reproject it." * bool(is_small)
                + f" {extent_text(bounds)}"
            )


def _for_gmsh(figure: Figure, settings: CaseFile, origin: Array, unit: float) -> dict[str, Any]:
    def placed(line: Any) -> Any:
        points = shapely.get_coordinates(shapely.remove_repeated_points(line, 1e-6 * unit))
        return ((points - origin) / unit).tolist()

    role = "hole" if _is_among(figure.name, settings.mesh.holes) else "inside"
    return {
        "name": figure.name,
        "role": "outline" if _is_among(figure.name, [settings.mesh.outline or ""]) else role,
        "has_facets": not figure.has_area or _is_among(figure.name, _used_as_facets(settings)),
        "polygons": [list(map(placed, shapely.get_rings(x))) for x in figure.parts if x.area],
        "lines": [placed(x) for x in figure.parts if not x.area],
        "circles": [(np.subtract(x, [*origin, 0]) / unit).tolist() for x in figure.circles],
    }


def _with_later_regions_winning(mesh: Triangulation, settings: CaseFile) -> Triangulation:
    """A zone of rock gives way only to a later zone of rock, and a source only to a source."""
    regions = {x.number: x for x in mesh.regions}
    for names in (settings.medium.regions, settings.source.regions):
        taken: set[int] = set()
        for group in (x for x in reversed(mesh.regions) if _is_among(x.name, names)):
            own = tuple(x for x in regions[group.number].markers if x not in taken)
            regions[group.number] = replace(group, markers=own)
            taken |= set(group.markers)
    return replace(mesh, regions=tuple(regions.values()))


def _require_in(mesh: Triangulation, figure: Figure, settings: CaseFile) -> None:
    place = point_text(shapely.get_coordinates(figure.whole)[0])
    is_hole = _is_among(figure.name, settings.mesh.holes)
    for groups, is_needed, fault in (
        (mesh.regions, figure.has_area and not is_hole, "in a hole or under later shapes"),
        (mesh.boundaries, _is_among(figure.name, _used_as_facets(settings)), "or in a hole"),
    ):
        if is_needed and not any(x.name == figure.name and x.markers for x in groups):
            raise InputError(
                f"shape.{figure.name}: none of it is left in the mesh. From {place} on, it lies"
                f" outside the outline, {fault}"
            )
