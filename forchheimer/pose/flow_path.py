"""The one way through a case along which a pressure-drop curve is taken."""

from __future__ import annotations

import math
from dataclasses import dataclass

from forchheimer.errors import InputError
from forchheimer.pose.clashes import CLASH
from forchheimer.pose.load import Case


@dataclass(frozen=True)
class FlowEnd:
    name: str
    #: The markers of its facets. A well has none.
    markers: tuple[int, ...]
    #: The key of its pressure in the summary: "mean_pressure", "outside_pressure" or "pressure".
    kind: str
    has_pressure: bool

    @property
    def part(self) -> str:
        """The part of the summary that it is in."""
        return "boundaries" if self.markers else "wells"

    @property
    def is_link(self) -> bool:
        return self.kind != "mean_pressure"


@dataclass(frozen=True)
class FlowPath:
    #: Boundaries that have the same pressure are one end.
    ends: tuple[FlowEnd, FlowEnd]
    #: The length and the cross-section, for a box that is driven between opposite sides.
    sample: tuple[float, float] | None


def find_flow_path(case: Case) -> FlowPath:
    settings = case.settings
    if (
        settings.source.rate.value != 0
        or settings.source.recharge.value != 0
        or settings.source.regions
    ):
        raise InputError(
            "source: with a source there is no one flow rate for a curve. Remove it, and give a"
            " well as [well.NAME], or as a boundary with a `flow_rate`"
        )
    if settings.water_table:
        raise InputError(
            "water_table: the drop in head is then not a Q + b Q², so there is no curve. Give the"
            " levels as a table to `forchheimer sweep`"
        )
    if settings.leakage:
        raise InputError("leakage: with it there is no one flow rate for a curve. Remove it")
    if settings.source.force and not settings.has_uniform_weight:
        raise InputError("source.force: a curve needs a force and a density that are uniform")
    sharing: dict[object, list[str]] = {}
    ends = [FlowEnd(name, (), "pressure", x.level is not None) for name, x in settings.well.items()]
    for name, section in settings.boundary.items():
        is_level = isinstance(section.level, float)
        if section.is_leaky:
            if not (is_level or section.total):
                raise InputError(f"boundary.{name}: for a curve, give one number outside it")
            ends.append(FlowEnd(name, case.boundaries[name].markers, "outside_pressure", is_level))
        elif not (section.is_wall or section.is_screen):
            condition = (section.pressure, section.head) if is_level else name
            sharing.setdefault(condition, []).append(name)
    sets = list(sharing.values())
    if not ends and len(sets) == 1 and len(sets[0]) == 2 and settings.has_force:
        sets = [[name] for name in sets[0]]
    for names in sets:
        markers = tuple(marker for name in names for marker in case.boundaries[name].markers)
        has_pressure = settings.boundary[names[0]].level is not None
        ends.append(FlowEnd(" + ".join(names), markers, "mean_pressure", has_pressure))
    if len(ends) != 2:
        raise InputError(
            f"boundary: a curve needs one inlet and one outlet, and the case has {len(ends)},"
            " counting each well and each different condition. Seal the others, or give several"
            " boundaries the same pressure"
        )
    for name, place in case.clashes.items():
        raise InputError(f"boundary.{name}: {CLASH.format(place)}")
    sides = sorted(case.boundaries[name].number for names in sets for name in names)
    has_links = settings.well or any(section.is_link for section in settings.boundary.values())
    return FlowPath((ends[0], ends[1]), None if has_links else _sample(case, sides))


def _sample(case: Case, sides: list[int]) -> tuple[float, float] | None:
    mesh, fluid = case.settings.mesh, case.fluid
    if not (mesh.box and mesh.cells) or sides not in ([1, 2], [3, 4], [5, 6]):
        return None
    if not all(isinstance(x, float) for x in (fluid.viscosity, fluid.density)):
        return None
    length = mesh.box[sides[0] // 2]
    if not mesh.axisymmetric:
        return length, case.depth * math.prod(mesh.box) / length
    inner, outer = case.geometry.bounds[:, 0].tolist()
    return (length, math.pi * (outer**2 - inner**2)) if sides == [3, 4] else None
