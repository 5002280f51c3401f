"""A result that heads a column of measurements: where a summary has it, and its unit."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.case.values.amounts import Measure, parse_measure
from forchheimer.case.values.units import to_si
from forchheimer.errors import InputError
from forchheimer.pose.conditions import require_depth
from forchheimer.pose.goals import Goal, goal_names, is_given
from forchheimer.pose.load import Case


@dataclass(frozen=True)
class Measured:
    goal: Goal
    #: The first of these that its entry has is meant.
    keys: tuple[str, ...]
    #: "flow rate", "mass rate", "pressure" or "head".
    kind: str
    unit: str
    #: Takes a value in that unit to SI.
    scale: float


def measured_in(case: Case, name: str, unit: str) -> Measured | list[str]:
    """The result that is named as a goal is. If there is none, the names that there are."""
    meanings = goal_names(case.settings, case.boundaries, case.observations)
    if name.casefold() not in meanings:
        return [*meanings]
    goal, *others = sorted(meanings[name.casefold()])
    (part, owner, own_key), key = goal, name.rpartition(".")[2].lower()
    if others:
        raise InputError(f"several places have that name: write {part}.{name}")
    if own_key == "exit_height":
        raise InputError("it moves from node to node, so nothing can be fitted to it: remove it")
    if is_given(goal, case.settings):
        section = "well" if part == "wells" else "boundary"
        raise InputError(
            "the case gives that value, so it is no result. To set it in each row, write the key,"
            f" as in {section}.{owner}.{key.removeprefix('mean_')}"
        )
    if own_key == "flow_rate":
        measure = parse_measure(unit, "total") if unit else Measure(is_mass=key == "mass_rate")
        return _rate(goal, measure, case)
    kind = "head" if "head" in key else "pressure"
    if kind == "head" and "head" not in case.units:
        raise InputError("the case gives no head, so it has none: give one, or measure a pressure")
    keys = key, own_key.replace("pressure", kind)
    return Measured(goal, keys, kind, unit or _SI[kind], to_si(unit or _SI[kind], kind))


_SI = {"head": "m", "pressure": "Pa"}


def _rate(goal: Goal, measure: Measure, case: Case) -> Measured:
    is_flat = case.settings.is_per_depth(case.geometry.dimension)
    require_depth(measure, is_flat=is_flat)
    if measure.is_volume:
        unit = measure.unit or ("m²/s" if is_flat else "m³/s")
        return Measured(goal, ("flow_rate",), "flow rate", unit, measure.scale)
    case.fluid.volume_of(measure)  # refuses a mass that cannot be had
    density = case.fluid.standard_density(measure.standard) if measure.standard else 1.0
    unit = measure.unit or "kg/s" + " per m" * is_flat
    return Measured(goal, ("mass_rate",), "mass rate", unit, measure.scale * density)
