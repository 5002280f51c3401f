"""Checks a case's wells, fractures and other links against its rock, its mesh and its fluid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from forchheimer.case.changes import Change
from forchheimer.case.fluid import Fluid
from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_places import BoundarySection
from forchheimer.case.values.units import SPEED_AS_CONDUCTANCE
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Group
from forchheimer.pose.domain.hollows import Hollow
from forchheimer.pose.geometry import (
    NO_CELLS_LEFT,
    Geometry,
    boundary_markers,
    boundary_points,
    leaky_markers,
)
from forchheimer.pose.ranges import check_value, sample
from forchheimer.pose.wells.planning import Well, has_sources


def check_leaks(settings: CaseFile, geometry: Geometry, boundaries: Mapping[str, Group]) -> None:
    for name, section in settings.boundary.items():
        if not section.is_link:
            continue
        points = boundary_points(geometry, boundaries[name].markers)
        for key in ("resistance", "conductance", "loss_coefficient"):
            if (value := getattr(section, key)) is not None:
                with about(place := f"boundary.{name}.{key}"):
                    check_value(value, place, points, geometry)
        if section.conductance is not None:
            with about(f"boundary.{name}.conductance"):
                _check_unit(section, is_river(settings, geometry, boundaries[name].markers))
        else:
            laws = section.resistance, section.loss_coefficient
            resists = sum(sample(law or 0.0, points, geometry) for law in laws)
            if not np.all(resists):
                raise InputError(
                    f"boundary.{name}: nothing resists the flow at"
                    f" {point_text(points[np.argmin(resists)])}: give a positive value there,"
                    " or leave out the keys that are 0"
                )


def is_river(settings: CaseFile, geometry: Geometry, markers: tuple[int, ...]) -> bool:
    """Whether some leaky facets lie inside a layer in plan."""
    return bool(settings.is_layer and set(markers) & set(geometry.sections))


def _check_unit(section: BoundarySection, is_of_a_river: bool) -> None:
    if section.is_per_length and not is_of_a_river:
        raise InputError(f"a length over a time {SPEED_AS_CONDUCTANCE}")
    if is_of_a_river and not (
        section.is_per_length or getattr(section.conductance, "is_bare", False)
    ):
        raise InputError(
            "that of a river in plan is for each unit of its length: multiply that of the bed by"
            " the river's width, for m/d"
        )


def check_fractures_and_leakage(settings: CaseFile, geometry: Geometry) -> None:
    for name, section in settings.fracture.items():
        with about(f"fracture.{name}"):
            if not (markers := boundary_markers(name, geometry)):
                raise InputError(NO_CELLS_LEFT)
        for key, value in (x for x in section if x[1] is not None):
            with about(place := f"fracture.{name}.{key}"):
                check_value(value, place, boundary_points(geometry, markers), geometry)
    for name, leakage in settings.leakage.items():
        with about(f"leakage.{name}"):
            points = geometry.samples(leaky_markers(leakage.region, geometry))
            if not (is_valid := sample(leakage.resistance, points, geometry) > 0).all():
                place = point_text(points[is_valid.argmin()])
                raise InputError(f"its `resistance` must be positive, and is not at {place}")


def check_wells(settings: CaseFile) -> None:
    if settings.well and settings.has_force and not settings.has_uniform_weight:
        raise InputError(
            "source.force: a case with a well needs a uniform force and a uniform density"
        )


def link_changes(settings: CaseFile, fluid: Fluid, wells: Mapping[str, Well]) -> Iterator[Change]:
    """What a negative skin and the pseudo-pressure make of the links."""
    for name, well in wells.items() if has_sources(settings) else ():
        if isinstance(well.shape, Hollow) and settings.well[name].skin < 0:
            yield Change(
                "withdraws",
                f"with its negative skin, well.{name} is a hole of radius {well.shape.radius:.3g}"
                " m, and any source or flux in that is left out",
            )
    yield from fluid.link_changes(settings)
