"""The one way through a case along which a pressure-drop curve is taken."""

from __future__ import annotations

import math
from dataclasses import dataclass

from forchheimer.case.load import Case
from forchheimer.errors import InputError
from forchheimer.mesh.triangulation import Group


@dataclass(frozen=True)
class FlowPath:
    #: The two ends. Boundaries that have the same pressure are one.
    ends: tuple[Group, Group]
    #: For each end: whether its pressure is given.
    has_pressure: tuple[bool, bool]
    #: The length and the cross-section, for a box that is driven between opposite sides.
    sample: tuple[float, float] | None


def find_flow_path(case: Case) -> FlowPath:
    settings = case.settings
    if settings.source.rate.value != 0 or settings.source.regions:
        raise InputError(
            "source: with a source there is no one flow rate for a curve. Remove it, and give a"
            " well as a boundary with a `flow_rate`"
        )
    force = settings.source.force or ()
    if force and not all(isinstance(x, float) for x in (*force, case.fluid.density)):
        raise InputError("source.force: a curve needs a force and a density that are uniform")
    sharing: dict[object, list[str]] = {}
    for name, section in settings.boundary.items():
        if not section.is_wall:
            is_level = isinstance(section.pressure, float)
            sharing.setdefault(section.pressure if is_level else name, []).append(name)
    sets = list(sharing.values())
    if len(sets) == 1 and len(sets[0]) == 2 and any(force):
        sets = [[name] for name in sets[0]]
    if len(sets) != 2:
        raise InputError(
            f"boundary: a curve needs one inlet and one outlet, and the case has {len(sets)}"
            " different condition(s). Seal the others, or give several the same pressure"
        )
    first, second = (
        Group(0, " + ".join(names), tuple(m for x in names for m in case.boundaries[x].markers))
        for names in sets
    )
    one, other = (settings.boundary[names[0]].pressure is not None for names in sets)
    sides = sorted(case.boundaries[name].number for names in sets for name in names)
    return FlowPath((first, second), (one, other), _sample(case, sides))


def _sample(case: Case, sides: list[int]) -> tuple[float, float] | None:
    mesh, fluid = case.settings.mesh, case.fluid
    if not mesh.box or sides not in ([1, 2], [3, 4], [5, 6]):
        return None
    if not all(isinstance(x, float) for x in (fluid.viscosity, fluid.density)):
        return None
    length = mesh.box[sides[0] // 2]
    if not mesh.axisymmetric:
        return length, math.prod(mesh.box) / length
    inner, outer = case.geometry.bounds[:, 0].tolist()
    return (length, math.pi * (outer**2 - inner**2)) if sides == [3, 4] else None
