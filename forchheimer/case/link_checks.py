"""Checks a case's wells, leaky boundaries and screens against its rock, its mesh and its fluid."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Change
from forchheimer.case.domain.preparation import Domain
from forchheimer.case.domain.wells import Well, block_text
from forchheimer.case.fluids.fluid import Fluid
from forchheimer.case.geometry import Geometry, boundary_points
from forchheimer.case.materials import anisotropy_in
from forchheimer.case.ranges import check_value, sample
from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Group, Triangulation
from forchheimer.physics.well_radii import radius_ratio

# Below this ln(r₀/r_w) + skin, the flow crowds towards the block's faces, and errs by 0.5% or more.
_LEAST_SPREAD = 1.0
_MOST_ANISOTROPY = 20


def check_leaks(settings: CaseFile, geometry: Geometry, boundaries: Mapping[str, Group]) -> None:
    for name, section in settings.boundary.items():
        if not section.is_link:
            continue
        points = boundary_points(geometry, boundaries[name].markers)
        for key in ("resistance", "conductance", "loss_coefficient"):
            if (value := getattr(section, key)) is not None:
                with about(place := f"boundary.{name}.{key}"):
                    check_value(value, place, points, geometry)
        if section.conductance is None:
            laws = section.resistance, section.loss_coefficient
            resists = sum(sample(law or 0.0, points, geometry) for law in laws)
            if not np.all(resists):
                raise InputError(
                    f"boundary.{name}: nothing resists the flow at"
                    f" {point_text(points[np.argmin(resists)])}: give a positive value there,"
                    " or leave out the keys that are 0"
                )


def check_wells(settings: CaseFile, domain: Domain) -> list[str]:
    """Raise unless each well has a positive index. Returns warnings."""
    warnings = []
    if domain.wells and settings.has_force and not settings.has_uniform_weight:
        raise InputError(
            "source.force: a case with a well needs a uniform force and a uniform density"
        )
    for name, well in domain.wells.items():
        with about(f"well.{name}"):
            section, anisotropies = settings.well[name], _anisotropies(well, domain)
            ratios = radius_ratio(well.block.sides.tolist(), section.radius, anisotropies)
            spread = float(np.log(ratios).min() + section.skin)
            remedy = "give the well a larger `size`, or mesh its wall"
            if spread <= 0:
                raise InputError(
                    f"its block, of {block_text(well.block)}, is too small for its radius and its"
                    f" skin, as ln(r₀/r_w) + skin is {spread:.3g}: {remedy}"
                )
        if spread < _LEAST_SPREAD:
            warnings.append(
                f"The block of well.{name} is small for its radius and its skin, so its index may"
                f" be off by up to a few per cent. To do better, {remedy}."
            )
        if well.is_short:
            warnings.append(
                f"The open part of well.{name} is short beside its block, of"
                f" {block_text(well.block)}, so its index may be too low by 5% to 40%. To do"
                " better, give it a smaller `size`, or mesh its wall."
            )
        has_inertia = any(zone.forchheimer != 0 for zone in domain.zones)
        if has_inertia and np.abs(np.log10(anisotropies)).max() > np.log10(_MOST_ANISOTROPY):
            warnings.append(
                f"At well.{name}, kx and ky differ by more than {_MOST_ANISOTROPY} times. With"
                " inertia, its rate may then be off by 10% or more. To do better, mesh its wall."
            )
        side = well.block.sides[:2].max()
        for other, observation in settings.observation.items():
            if observation.at and math.dist(observation.at[:2], section.at) < side:
                warnings.append(
                    f"observation.{other} lies in or beside the block of well.{name}, of"
                    f" {block_text(well.block)}, where the pressure is smoothed. For the pressure"
                    " in the well, read the well's own."
                )
    return warnings


def link_changes(settings: CaseFile, fluid: Fluid, wells: Mapping[str, Well]) -> Iterator[Change]:
    """What the well model and the pseudo-pressure make of the links."""
    for name, well in wells.items():
        yield Change("exact", f"well.{name} is a link over a block of {block_text(well.block)}")
    for name, section in settings.boundary.items() if fluid.compressible else ():
        if section.resistance:
            text = "is that of a porous layer, for the fluid's viscosity at the reference pressure"
            yield Change("exact", f"boundary.{name}.resistance {text}")
        if section.loss_coefficient and fluid.gas:
            yield Change(
                "withdraws",
                f"boundary.{name}.loss_coefficient is applied at the gas's mean density across it,"
                " which is less than the upstream one by half of the loss's share in the pressure",
            )


def _anisotropies(well: Well, domain: Domain) -> Array:
    """kx / ky in the well's cells."""
    mesh = domain.geometry
    assert isinstance(mesh, Triangulation)
    for zone in (zone for zone in domain.zones if set(zone.markers) & set(well.markers)):
        for matrix in (x for x in (zone.permeability, zone.forchheimer) if isinstance(x, list)):
            if any(x != 0 for i, row in enumerate(matrix) for x in row[:i]):
                raise InputError(
                    "the well index needs rock whose principal axes are x, y and z: turn the"
                    " model, or mesh the well's wall"
                )
    cells = np.flatnonzero(np.isin(mesh.cell_markers, well.markers))
    along_x, along_y, *_ = anisotropy_in(cells, mesh, domain.zones)
    return np.asarray(along_x / along_y)
