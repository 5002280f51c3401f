"""Where each observation is: in a square or a cube, in a region, or across some facets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import ObservationSection
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.geometry import (
    boundary_markers,
    cells_at,
    cells_holding,
    find_group,
    group_named,
    region_markers,
)

# As a share of the mesh. Far from the origin, the digits of a coordinate add to that.
_SMALLEST = 1e-7


@dataclass(frozen=True, eq=False)
class Observation:
    #: The markers of its cells or, if it has a direction, of its facets. A point has none.
    markers: tuple[int, ...] = ()
    direction: tuple[float, ...] | None = None
    #: Where the cells do not follow it: its square, or a point as a square with no size.
    place: Cuboid | None = None
    #: The cuboid that holds the first mesh's cells there.
    around: Cuboid | None = None
    #: By what share of the square's volume its cells may differ from it.
    misfit: float = 0.0


def check_points(sections: Mapping[str, ObservationSection], mesh: MarkedMesh) -> None:
    for name, section in sections.items():
        if section.at is None:
            continue
        with about(f"observation.{name}"):
            cells_holding(section.at, mesh)
            least = _SMALLEST * (mesh.size + 1e-3 * np.abs(section.at).max())
            if section.size and section.size < least:
                raise InputError(f"`size` must be at least {least:.2g} m on this mesh")


def squares_of(sections: Mapping[str, ObservationSection]) -> dict[str, Cuboid]:
    return {
        name: Cuboid(np.subtract(x.at, x.size / 2), np.add(x.at, x.size / 2))
        for name, x in sections.items()
        if x.at and x.size
    }


def observations_of(
    settings: CaseFile,
    mesh: MarkedMesh,
    in_squares: Mapping[str, Observation],
) -> dict[str, Observation]:
    """The case's observations, in its order. A flat screen is observed even if it does not ask."""
    observations = {}
    for name, section in settings.observation.items():
        with about(f"observation.{name}"):
            if section.direction is not None:
                observations[name] = _across(name, section.direction, settings, mesh)
            elif section.is_of_a_region:
                observations[name] = _in_region(name, mesh)
            elif section.at is not None:
                observations[name] = in_squares.get(name) or _uncut(section, mesh)
    for name in (name for name, section in settings.boundary.items() if section.is_screen):
        normals = _normals(boundary_markers(name, mesh), mesh)
        is_flat = len(normals) and np.abs(normals @ normals[0]).min() > 1 - 1e-9
        if is_flat and name not in settings.observation:
            axis = np.eye(mesh.dimension)[np.abs(normals[0]).round(9).argmax()]
            observations[name] = _across(name, axis.tolist(), settings, mesh)
    return observations


def _uncut(section: ObservationSection, mesh: MarkedMesh) -> Observation:
    point, half = np.array(section.at), (section.size or 0) / 2
    if not len(cells := cells_at(point, mesh)):
        raise InputError(
            "it lies in the bore of a well, which a negative skin widens: move it, or read the"
            " well's own pressure"
        )
    place = Cuboid(point - half, point + half)
    return Observation(place=place, around=Cuboid(*mesh.cells_around(place.corners, cells)))


def _in_region(name: str, mesh: MarkedMesh) -> Observation:
    if not group_named(name, mesh.regions):
        raise InputError(
            "the mesh has no region of this name: give `at` for a point, or `direction` for the"
            " flow across a group of facets"
        )
    return Observation(region_markers(name, mesh))


def _across(name: str, direction: list[float], settings: CaseFile, mesh: MarkedMesh) -> Observation:
    if len(direction) != mesh.dimension or not any(direction):
        raise InputError(f"give `direction` {mesh.dimension} numbers, which are not all zero")
    crossed = {*mesh.sections, *screen_markers(settings, mesh)}
    markers = tuple(m for m in find_group(name, mesh.boundaries, "group").markers if m in crossed)
    if not markers:
        raise InputError("it has no interior facets that fluid can cross")
    if np.abs(_normals(markers, mesh) @ direction).min() < 1e-3 * np.linalg.norm(direction):
        raise InputError(
            "`direction` runs along some of its facets: give one that crosses them all"
        )
    return Observation(markers, tuple(direction))


def screen_markers(settings: CaseFile, mesh: MarkedMesh) -> tuple[int, ...]:
    screens = (name for name, section in settings.boundary.items() if section.is_screen)
    return tuple(m for x in screens for m in boundary_markers(x, mesh))


def _normals(markers: tuple[int, ...], mesh: MarkedMesh) -> Array:
    """[facet, axis]: unit vectors, of either sign."""
    normals = mesh.normals_of(mesh.facets_with(markers))
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))
