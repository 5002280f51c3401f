"""Checks what drives a case against its fluid and its geometry."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from forchheimer.case.fluid import Fluid
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.amounts import Amount, Measure
from forchheimer.errors import InputError, about
from forchheimer.mesh.triangulation import Group
from forchheimer.pose.geometry import Geometry, boundary_points
from forchheimer.pose.ranges import sample


def given_pressures(
    settings: CaseFile, geometry: Geometry, boundaries: Mapping[str, Group]
) -> dict[str, tuple[float, float]]:
    """The least and the greatest of each, by its key, where the fluid depends on them."""
    by_name = {}
    for name, section in settings.boundary.items():
        if section.pressure is not None and settings.fluid.is_compressible:
            points = boundary_points(geometry, boundaries[name].markers)
            values = sample(section.pressure, points, geometry)
            by_name[f"boundary.{name}.pressure"] = float(values.min()), float(values.max())
    for name, well in settings.well.items():
        if well.pressure is not None:
            by_name[f"well.{name}.pressure"] = well.pressure, well.pressure
    return by_name


def check_amounts(settings: CaseFile, fluid: Fluid, dimension: int) -> list[str]:
    """Raise unless each flux, rate and source can be turned into a volume. Returns warnings."""
    table, is_flat = settings.fluid.table, settings.is_per_depth(dimension)
    warnings = list(table.warnings if table else ())
    for key, amount in settings.entries():
        if not isinstance(amount, Amount) or amount.value == 0:
            continue
        measure = amount.measure
        with about(key):
            fluid.require_measure(measure, key.rpartition(".")[2])
            require_depth(measure, is_flat=is_flat)
        if measure.standard:
            warnings.append(
                f"The standard volume in {measure.unit} is at {measure.standard.conditions}, where"
                f" the density is {fluid.standard_density(measure.standard):.5g} kg/m³."
            )
    return warnings


def require_depth(measure: Measure, *, is_flat: bool) -> None:
    """A rate is for each unit of depth on a mesh that `is_flat`, and only there."""
    if measure.per_depth and not is_flat:
        raise InputError(
            f"{measure.unit} is a rate for each unit of depth: give that of the whole body"
        )
    if measure.per_depth is False and is_flat:
        raise InputError(
            f"{measure.unit} is the rate of a whole body, and this 2D mesh has no depth: give"
            f' mesh.thickness, or a rate for each metre of depth, such as "{measure.unit}/m"'
        )


def check_rates(settings: CaseFile, geometry: Geometry, boundaries: Mapping[str, Group]) -> None:
    """A boundary with a total rate has one head. Unless it is level, that needs one weight."""
    force = [x if isinstance(x, float) else 1.0 for x in settings.source.force or ()]
    for name, section in settings.boundary.items():
        if section.total and settings.has_force and not settings.has_uniform_weight:
            heights = boundary_points(geometry, boundaries[name].markers) @ force
            if np.ptp(heights) > 1e-9 * np.ptp(geometry.bounds, axis=0) @ np.abs(force):
                raise InputError(
                    f"boundary.{name}: with a total rate it has one head, which needs a uniform"
                    " source.force and a uniform density. Give those, or give it a `flux`"
                )


def without_axis(
    settings: CaseFile, geometry: Geometry, boundaries: dict[str, Group]
) -> dict[str, Group]:
    """The axis of a body of revolution is no boundary of it, and takes no condition."""
    if not settings.mesh.axisymmetric:
        return boundaries
    if geometry.dimension != 2:
        raise InputError("mesh.axisymmetric: give a 2D mesh, the section of the body")
    least, radius = geometry.bounds[:, 0]
    if least < -1e-12 * radius:
        raise InputError(
            f"mesh.axisymmetric: x is the radius, and the mesh reaches x = {least:.4g}. Mesh only"
            " the half with x >= 0"
        )
    kept = {}
    for name, group in boundaries.items():
        radii = boundary_points(geometry, group.markers)[:, 0].reshape(-1, 2)
        is_on_axis, section = np.all(radii <= 1e-12 * radius, axis=1), settings.boundary.get(name)
        if section or not is_on_axis.all():
            kept[name] = group
        if not section or section.is_wall:
            continue
        # A flux on a part of the axis lets nothing through, but a pressure there would.
        if is_on_axis.any() if section.flux is None else is_on_axis.all():
            raise InputError(
                f"boundary.{name}: it lies on the axis, which has no area and takes no condition."
                " For a well, start the mesh at its radius, as with mesh.origin"
            )
    return kept
