"""Which coefficients hold in which cells, and whether their values make sense."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.case.expressions import Expression
from forchheimer.case.geometry import Geometry, find_group
from forchheimer.case.grids import Grid
from forchheimer.case.schema import ERGUN, Material, Medium
from forchheimer.case.values import Value
from forchheimer.errors import InputError, about, point_text
from forchheimer.fem.definite import is_positive_definite
from forchheimer.readers.triangulation import Array

_RANGES: dict[str, Callable[[Array], Any]] = {
    "finite": np.isfinite,
    "positive": lambda values: np.isfinite(values) & (values > 0),
    "zero or positive": lambda values: np.isfinite(values) & (values >= 0),
    "between 0 and 1": lambda values: (values > 0) & (values < 1),
}
_MATERIAL_RANGES = {
    "permeability": "positive",
    "forchheimer": "zero or positive",
    "porosity": "between 0 and 1",
    "particle_diameter": "positive",
}


@dataclass(frozen=True, eq=False)
class Zone:
    """Cells that have one material. A permeability is a value, a matrix of values or `ERGUN`."""

    markers: tuple[int, ...]
    permeability: Any
    forchheimer: Any = 0.0
    porosity: Value | None = None
    particle_diameter: Value | None = None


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
    values, points = {}, geometry.samples(markers)
    for key in Material.model_fields:
        givers = [name for name in names if getattr(medium.regions[name], key) is not None]
        if len(givers) > 1:
            raise InputError(f"medium.regions: {' and '.join(givers)} overlap: give {key} in one")
        value = getattr(medium.regions[givers[0]] if givers else medium, key)
        with about(f"medium.regions.{givers[0]}.{key}" if givers else f"medium.{key}"):
            if isinstance(value, list):
                value = _matrix(value, points, geometry)
            elif value is not None and value != ERGUN:
                check_value(value, _MATERIAL_RANGES[key], points, geometry)
        if value is not None:
            values[key] = value
    labels = [group.label for group in geometry.regions if set(markers) & set(group.markers)]
    where = f" in region {', '.join(labels)}" if labels else ""
    if "permeability" not in values:
        raise InputError(f"medium.permeability: it is missing{where}: give one")
    if ERGUN in values.values() and not values.keys() >= {"porosity", "particle_diameter"}:
        raise InputError(f'medium: "ergun" needs `porosity` and `particle_diameter`{where}')
    return Zone(markers, **values)


def check_value(value: Value, allowed: str, points: Array, geometry: Geometry) -> None:
    """Raise unless a number, every block of a grid, or a formula at `points` is in the range."""
    if isinstance(value, Grid):
        found = value.blocks(geometry.dimension).ravel(order="F")
    else:
        found = _sample(value, points, geometry)
    if not (holds := _RANGES[allowed](found)).all():
        first, where = int(holds.argmin()), ""
        if isinstance(value, Grid):
            where = f" (value {first + 1} of {value.path})"
        elif isinstance(value, Expression):
            where = f" at {point_text(points[first])}"
        bad = "NaN" if np.isnan(found[first]) else f"{found[first]:g}"
        raise InputError(f"it is {bad}{where}, and must be {allowed}")


def _sample(value: Value, points: Array, geometry: Geometry) -> Array:
    if isinstance(value, Grid):
        return value.at(points, geometry.bounds)
    if isinstance(value, Expression):
        if value.dimension > geometry.dimension:
            raise InputError("it uses z, but the mesh is 2D: use x and y")
        return np.asarray(value.at(points))
    return np.full(len(points), value)


def _matrix(given: list[Any], points: Array, geometry: Geometry) -> list[list[Value]]:
    size = geometry.dimension
    if len(given) == size and not any(isinstance(row, list) for row in given):
        given = [[k if i == j else 0.0 for j in range(size)] for i, k in enumerate(given)]
    if len(given) != size or not all(
        isinstance(row, list) and len(row) == size and all(isinstance(k, Value) for k in row)
        for row in given
    ):
        raise InputError(f"on this mesh, give {size} diagonal values, or {size} rows of {size}")
    entries = np.array([[_sample(k, points, geometry) for k in row] for row in given])
    if not (holds := is_positive_definite(entries.transpose(2, 0, 1))).all():
        raise InputError(
            f"at {point_text(points[holds.argmin()])} the matrix is"
            f" {entries[..., holds.argmin()].tolist()}, and must be symmetric and positive definite"
        )
    for axis in range(size):
        check_value(given[axis][axis], "positive", points, geometry)
    return given
