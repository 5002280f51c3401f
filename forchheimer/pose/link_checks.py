"""Checks a case's wells, leaky boundaries and screens against its rock, its mesh and its fluid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from forchheimer.case.changes import Change
from forchheimer.case.fluid import Fluid
from forchheimer.case.schema import CaseFile
from forchheimer.errors import InputError, about, point_text
from forchheimer.mesh.triangulation import Group
from forchheimer.pose.domain.hollows import Hollow
from forchheimer.pose.geometry import Geometry, boundary_points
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
        if section.conductance is None:
            laws = section.resistance, section.loss_coefficient
            resists = sum(sample(law or 0.0, points, geometry) for law in laws)
            if not np.all(resists):
                raise InputError(
                    f"boundary.{name}: nothing resists the flow at"
                    f" {point_text(points[np.argmin(resists)])}: give a positive value there,"
                    " or leave out the keys that are 0"
                )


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
