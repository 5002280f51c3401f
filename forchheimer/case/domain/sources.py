"""Sources in regions and at points: which cells they have, and b in those."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.changes import Change
from forchheimer.case.geometry import cells_at, find_group, group_named
from forchheimer.case.materials import Zone
from forchheimer.case.schema import SourceRegion
from forchheimer.case.values.amounts import Amount
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Triangulation, divided, widened


@dataclass(frozen=True, eq=False)
class Spot:
    """The cells over which a point's source is spread."""

    point: Array
    #: How far they reach from the point.
    radius: float
    #: b varies as 1 + slope·(x - centre), which puts its own centre on the point.
    centre: Array
    slope: Array


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    markers: tuple[int, ...]
    #: The mean of b.
    rate: Amount
    spot: Spot | None = None


def place_sources(
    sections: Mapping[str, SourceRegion],
    mesh: Triangulation,
    zones: tuple[Zone, ...],
    *,
    axisymmetric: bool,
    thickness: float,
) -> tuple[Triangulation, tuple[Zone, ...], tuple[Source, ...]]:
    """The cells at each point get markers of their own, which refinement keeps."""
    sources: list[Source] = []
    for name, section in sections.items():
        with about(f"source.regions.{name}"):
            points = _points(name, section, mesh)
            if not len(points):
                sources.append(_in_region(name, section, mesh, axisymmetric, thickness))
            for point in points:
                if section.total is None:
                    raise InputError("a point has no volume: give its `total` in place of `rate`")
                cells = _cells_at(point, mesh)
                markers, added = divided(mesh.cell_markers, cells)
                mesh = replace(mesh, cell_markers=markers, regions=widened(mesh.regions, added))
                zones, sources = widened(zones, added), list(widened(sources, added))
                volume = len(points) * thickness * _volumes(mesh, cells, axisymmetric).sum()
                own = tuple(np.unique(markers[cells]).tolist())
                spot = _spot(point, mesh, cells, axisymmetric)
                sources.append(Source(name, own, _per_volume(section.total, volume), spot))
    return mesh, zones, tuple(sources)


def spreading(sources: tuple[Source, ...]) -> list[Change]:
    radii: dict[str, float] = {}
    for source in sources:
        if source.spot:
            radii[source.name] = max(radii.get(source.name, 0.0), source.spot.radius)
    return [
        Change(
            "withdraws",
            f"the point source {name!r} is spread over the cells within {radius:.3g} m of it, so"
            " the intervals are for that source, and the pressure there is no well's",
        )
        for name, radius in radii.items()
    ]


def _points(name: str, section: SourceRegion, mesh: Triangulation) -> Array:
    if section.at is not None:
        if len(section.at) != mesh.dimension:
            raise InputError(f"give `at` {mesh.dimension} coordinates on this mesh")
        return np.array([section.at])
    if group_named(name, mesh.regions):
        return np.empty((0, mesh.dimension))
    try:
        group = find_group(name, (*mesh.regions, *mesh.named_points), "region or point")
    except InputError as error:
        raise InputError(f"{error}. For any other point, give `at`") from None
    return mesh.named_points[group]


def _in_region(
    name: str, section: SourceRegion, mesh: Triangulation, is_round: bool, thickness: float
) -> Source:
    markers = find_group(name, mesh.regions, "region").markers
    if not markers:
        raise InputError("all its cells are inactive or sealed off: remove it, or move it")
    if section.total is None:
        return Source(name, markers, section.rate)
    cells = np.flatnonzero(np.isin(mesh.cell_markers, markers))
    volume = thickness * _volumes(mesh, cells, is_round).sum()
    return Source(name, markers, _per_volume(section.total, volume))


def _per_volume(total: Amount, volume: float) -> Amount:
    assert isinstance(total.value, float)
    return replace(total, value=float(total.value / volume))


def _cells_at(point: Array, mesh: Triangulation) -> Indices:
    if not len(cells := cells_at(point, mesh)):
        low, high = map(point_text, mesh.bounds)
        raise InputError(
            f"the point {point_text(point)} lies in no cell that holds fluid: move it. The mesh"
            f" goes from {low} to {high}, in metres"
        )
    return cells


def _volumes(mesh: Triangulation, cells: Indices, is_round: bool) -> Array:
    corners = mesh.points[mesh.cells[cells]]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / math.factorial(
        mesh.dimension
    )
    return np.asarray(volumes * (2 * np.pi * corners[..., 0].mean(axis=1) if is_round else 1))


def _spot(point: Array, mesh: Triangulation, cells: Indices, is_round: bool) -> Spot:
    corners, shares = mesh.points[mesh.cells[cells]], _volumes(mesh, cells, is_round=False)
    shares, count = shares / shares.sum(), mesh.dimension + 1
    centre = shares @ corners.mean(axis=1)
    arms = np.concatenate([corners - centre, (corners - centre).sum(axis=1, keepdims=True)], axis=1)
    spread = np.einsum("k,kci,kcj->ij", shares, arms, arms) / (count * (count + 1))
    # Times the radius, a slope would make b quadratic, and the bound is for linear sources.
    slope = np.zeros_like(point) if is_round else np.linalg.solve(spread, point - centre)
    return Spot(point, float(np.linalg.norm(corners - point, axis=2).max()), centre, slope)
