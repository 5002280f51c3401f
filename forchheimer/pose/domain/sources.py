"""Sources in regions and at points: which cells they have, and b in those."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.changes import Change, Revision
from forchheimer.case.schema import CaseFile, SourceRegion
from forchheimer.case.values.amounts import Amount
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import MarkedMesh
from forchheimer.pose.domain.preparation import Domain
from forchheimer.pose.geometry import (
    cells_holding,
    find_group,
    group_named,
    region_markers,
)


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


def place_sources(settings: CaseFile, domain: Domain) -> None:
    """Gives the domain its sources. The cells at a point get markers that refinement keeps."""
    is_round, thickness = settings.mesh.axisymmetric, settings.mesh.thickness or 1.0
    for name, section in settings.source.regions.items():
        with about(f"source.regions.{name}"):
            points = _points(name, section, mesh := domain.mesh)
            if not len(points):
                domain.sources += (_in_region(name, section, mesh, is_round, thickness),)
                continue
            if section.total is None:
                raise InputError("a point has no volume: give its `total` in place of `rate`")
            radius = 0.0
            for point in points:
                cells = cells_holding(point, mesh, "the point {}")
                volume = len(points) * thickness * _volumes(mesh, cells, is_round).sum()
                markers, spot = domain.set_apart(cells), _spot(point, mesh, cells, is_round)
                domain.sources += (Source(name, markers, _per_volume(section.total, volume), spot),)
                radius = max(radius, spot.radius)
            domain.apply(_spread, name, radius)


def _spread(mesh: MarkedMesh, name: str, radius: float) -> Revision[MarkedMesh]:
    text = (
        f"the point source {name!r} is spread over the cells within {radius:.3g} m of it, so the"
        " intervals are for that source, and the pressure there is no well's"
    )
    return Revision(mesh, [Change("withdraws", text)])


def _points(name: str, section: SourceRegion, mesh: MarkedMesh) -> Array:
    if section.at is not None:
        return np.array([section.at])
    if group_named(name, mesh.regions):
        return np.empty((0, mesh.dimension))
    try:
        group = find_group(name, (*mesh.regions, *mesh.named_points), "region or point")
    except InputError as error:
        raise InputError(f"{error}. For any other point, give `at`") from None
    return mesh.named_points[group]


def _in_region(
    name: str, section: SourceRegion, mesh: MarkedMesh, is_round: bool, thickness: float
) -> Source:
    markers = region_markers(name, mesh)
    if section.total is None:
        return Source(name, markers, section.rate)
    volume = thickness * _volumes(mesh, mesh.cells_with(markers), is_round).sum()
    return Source(name, markers, _per_volume(section.total, volume))


def _per_volume(total: Amount, volume: float) -> Amount:
    assert isinstance(total.value, float)
    return replace(total, value=float(total.value / volume))


def _volumes(mesh: MarkedMesh, cells: Indices, is_round: bool) -> Array:
    corners = mesh.points[mesh.cells[cells]]
    volumes = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / math.factorial(
        mesh.dimension
    )
    return np.asarray(volumes * (2 * np.pi * corners[..., 0].mean(axis=1) if is_round else 1))


def _spot(point: Array, mesh: MarkedMesh, cells: Indices, is_round: bool) -> Spot:
    corners, shares = mesh.points[mesh.cells[cells]], _volumes(mesh, cells, is_round=False)
    shares, count = shares / shares.sum(), mesh.dimension + 1
    centre = shares @ corners.mean(axis=1)
    arms = np.concatenate([corners - centre, (corners - centre).sum(axis=1, keepdims=True)], axis=1)
    spread = np.einsum("k,kci,kcj->ij", shares, arms, arms) / (count * (count + 1))
    # Times the radius, a slope would make b quadratic, and the bound is for linear sources.
    slope = np.zeros_like(point) if is_round else np.linalg.solve(spread, point - centre)
    return Spot(point, float(np.linalg.norm(corners - point, axis=2).max()), centre, slope)
