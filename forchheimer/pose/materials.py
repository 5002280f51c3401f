"""Which coefficients hold in which cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.arrays.definite import is_positive_definite
from forchheimer.case.schema import Material, Medium
from forchheimer.case.schema_types import ERGUN
from forchheimer.case.values.grids import Grid
from forchheimer.case.values.parsing import Value, values_in
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.geometry import Geometry, find_group
from forchheimer.pose.ranges import check_form, check_value, sample

# What holds where the case gives nothing, if that is not the schema's own default.
_DEFAULTS = {"forchheimer": 0.0, "sphericity": 1.0}
# The keys that only Ergun's law reads.
_GRAINS = "porosity", "particle_diameter", "sphericity"


@dataclass(frozen=True, eq=False)
class Zone:
    """Cells that have one material. Each key of `Material` is an attribute, as `zone.porosity` is.

    A permeability is a value, a matrix of values or `ERGUN`.
    """

    markers: tuple[int, ...]
    #: The values that the case gives, by their keys in `Material`.
    given: dict[str, Any]
    #: For each of those, its place in the case.
    keys: dict[str, str]

    def __getattr__(self, name: str) -> Any:
        if name not in Material.model_fields:
            raise AttributeError(name)
        return self.given.get(name, _DEFAULTS.get(name, Material.model_fields[name].default))

    @property
    def values(self) -> list[Value]:
        """All that the case gives for the zone, with each entry of a matrix apart."""
        return values_in(list(self.given.values()))

    @property
    def grids(self) -> list[Grid]:
        return [value for value in self.values if isinstance(value, Grid)]


def resolve_zones(medium: Medium, geometry: Geometry) -> tuple[Zone, ...]:
    """Each region takes from [medium] what it does not give itself."""
    regions = {}
    for name in medium.regions:
        with about(f"medium.regions.{name}"):
            regions[name] = find_group(name, geometry.regions, "region")
    markers_in: dict[tuple[str, ...], list[int]] = {}
    for marker in geometry.cell_kinds:
        names = tuple(name for name, group in regions.items() if marker in group.markers)
        markers_in.setdefault(names, []).append(marker)
    return tuple(_zone(medium, names, tuple(at), geometry) for names, at in markers_in.items())


def _zone(
    medium: Medium, names: tuple[str, ...], markers: tuple[int, ...], geometry: Geometry
) -> Zone:
    values: dict[str, Any] = {}
    keys = {}
    for key in Material.model_fields:
        givers = [name for name in names if _gives(medium.regions[name], key)]
        if len(givers) > 1:
            raise InputError(f"medium.regions: {' and '.join(givers)} overlap: give {key} in one")
        if _gives(material := medium.regions[givers[0]] if givers else medium, key):
            value = getattr(material, key)
            keys[key] = f"medium.regions.{givers[0]}.{key}" if givers else f"medium.{key}"
            with about(keys[key]):
                values[key] = _matrix(value, geometry.dimension) if type(value) is list else value
                for entry in values_in(value):
                    check_form(entry, geometry.dimension)
    labels = [group.label for group in geometry.regions if set(markers) & set(group.markers)]
    where = f" in region {', '.join(labels)}" if labels else ""
    if "permeability" not in values:
        raise InputError(f"medium.permeability: it is missing{where}: give one")
    if values["permeability"] == ERGUN:
        values.setdefault("forchheimer", ERGUN)
    needs_grains = ERGUN in values.values() and values["permeability"] != 0
    if needs_grains and not values.keys() >= {"porosity", "particle_diameter"}:
        raise InputError(f'medium: "ergun" needs `porosity` and `particle_diameter`{where}')
    return Zone(markers, values, keys)


def _gives(material: Material, key: str) -> bool:
    """A default in the schema does not count, or a region's would hide the value in [medium]."""
    return key in material.model_fields_set and getattr(material, key) is not None


def _matrix(given: list[Any], dimension: int) -> list[list[Value]]:
    if len(given) == dimension and not any(isinstance(row, list) for row in given):
        given = [[k if i == j else 0.0 for j in range(dimension)] for i, k in enumerate(given)]
    if len(given) != dimension or not all(
        isinstance(row, list) and len(row) == dimension and all(isinstance(k, Value) for k in row)
        for row in given
    ):
        raise InputError(
            f"on this mesh, give {dimension} diagonal values, or {dimension} rows of {dimension}"
        )
    return given


def check_zone(zone: Zone, points: Array, geometry: Geometry) -> None:
    """Raise unless the zone's values are possible at `points`."""
    for name, key in zone.keys.items():
        with about(key):
            if isinstance(value := getattr(zone, name), list):
                for axis, row in enumerate(value):
                    check_value(row[axis], key, points, geometry)
                _require_definite(value, points, geometry)
            elif isinstance(value, Value):
                check_value(value, key, points, geometry)


def permeability_at(
    points: Array, cells: Indices, mesh: MarkedMesh, zones: Sequence[Zone]
) -> Array:
    """The permeability, as [point, row, column], at points that lie in these cells, one in each."""
    tensors, unit = np.empty((len(points), mesh.dimension, mesh.dimension)), np.eye(mesh.dimension)
    for zone in zones:
        is_in = np.isin(mesh.cell_markers[cells], zone.markers)
        at = partial(sample, points=points[is_in], geometry=mesh)
        if isinstance(given := zone.permeability, list):
            tensors[is_in] = np.array([list(map(at, row)) for row in given]).transpose(2, 0, 1)
        elif given == ERGUN:
            inverse = ergun(at(zone.porosity), at(zone.sphericity), at(zone.particle_diameter))[0]
            tensors[is_in] = unit / inverse[:, None, None]
        else:
            tensors[is_in] = unit * at(given)[:, None, None]
    return tensors


def ergun(porosity: Any, sphericity: Any, particle_diameter: Any) -> tuple[Any, Any]:
    """1 / k and β_F, from Δp/L = 150 μ (1 - ε)² u / (ε³ d²) + 1.75 ρ (1 - ε) u² / (ε³ d)."""
    diameter = sphericity * particle_diameter
    inverse = 150 * (1 - porosity) ** 2 / (porosity**3 * diameter**2)
    return inverse, 1.75 * (1 - porosity) / (porosity**3 * diameter)


def unused_grains(zones: tuple[Zone, ...], *, has_paths: bool = False) -> list[str]:
    """Warnings of keys that only Ergun's law reads, where no zone has that law.

    Paths read the porosity too.
    """
    given, used = set(), set()
    for zone in zones:
        keys = {key for name, key in zone.keys.items() if name in _GRAINS}
        given |= keys - {zone.keys.get("porosity") if has_paths else None}
        used |= keys if ERGUN in (zone.permeability, zone.forchheimer) else set()
    return [f'{key} is not used, as no "ergun" or path needs it.' for key in sorted(given - used)]


def _require_definite(matrix: list[list[Value]], points: Array, geometry: Geometry) -> None:
    entries = np.array([[sample(k, points, geometry) for k in row] for row in matrix])
    if not (holds := is_positive_definite(entries.transpose(2, 0, 1))).all():
        raise InputError(
            f"at {point_text(points[holds.argmin()])} the matrix is"
            f" {entries[..., holds.argmin()].tolist()}, and must be symmetric and positive definite"
        )
