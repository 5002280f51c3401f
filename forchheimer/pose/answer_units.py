"""The units in which a case is answered: those of [units], and else those it was written in."""

from __future__ import annotations

import re
from collections.abc import Mapping

from forchheimer.case.fluid import Fluid
from forchheimer.case.heads import Heads
from forchheimer.case.schema import CaseFile
from forchheimer.case.values.amounts import Amount, Measure
from forchheimer.case.values.units import size_in, to_si
from forchheimer.errors import InputError, about

#: A unit's name, and its size in SI.
Unit = tuple[str, float]


def answer_units(
    settings: CaseFile,
    written: Mapping[str, str],
    fluid: Fluid,
    dimension: int,
    heads: Heads | None,
) -> dict[str, Unit]:
    """By kind of quantity. It has either "flow rate" or "mass rate", or neither for SI.

    It has "head" only if the case is answered in heads.
    """
    chosen = {**written, **{kind: unit for kind, unit in settings.units if isinstance(unit, str)}}
    if settings.mesh.unit:
        chosen.setdefault("length", settings.mesh.unit)
    units = {
        kind: (chosen[kind], scale)
        for kind, si_unit in (("pressure", "Pa"), ("length", "m"), ("permeability", "m^2"))
        if kind in chosen and (scale := size_in(chosen[kind], si_unit))
    }
    if heads and heads.are_spoken:
        name = chosen.get("head", "m")
        units["head"] = name, to_si(name, "head")
        units["pressure drop"] = f"{name} of head", heads.weight * to_si(name, "head")
    is_flat = settings.is_per_depth(dimension)
    # A rate says more of the unit that is wanted than a D-factor does.
    entries = sorted(settings.entries(), key=lambda entry: entry[0].endswith(".d_factor"))
    amounts = [x.measure for _, x in entries if isinstance(x, Amount) and x.value != 0]
    totals = [x for x in (settings.units.rate, *amounts) if x and x.per_depth is not None]
    fluxes = [x for x in amounts if x.is_volume and size_in(x.unit, "m/s")]
    if totals:
        with about("units.rate"):
            units |= _of_total(totals[0], fluid, is_flat)
    elif any(x.is_mass for x in amounts):
        units["mass rate"] = "kg/s per m" if is_flat else "kg/s", 1.0
    elif fluxes and (parts := re.fullmatch(r"([a-z]+) ?/ ?([a-z]+)", fluxes[0].unit)):
        # A speed in mm/s is no sign that a rate is wanted in mm³/s.
        length = "ft" if parts[1] in ("ft", "feet", "in") else "m"
        if size_in(parts[2], "s"):
            scale = to_si(f"{length}/{parts[2]}", "flux") * to_si(length, "length") ** (2 - is_flat)
            units["flow rate"] = f"{length}{'²' if is_flat else '³'}/{parts[2]}", scale
    return units


def _of_total(measure: Measure, fluid: Fluid, is_flat: bool) -> dict[str, Unit]:
    if measure.per_depth and not is_flat:
        raise InputError(f"{measure.unit} is for each unit of depth: give that of the whole body")
    name = measure.unit + " per m" * (is_flat and not measure.per_depth)
    if measure.is_volume:
        return {"flow rate": (name, measure.scale)}
    fluid.volume_of(measure)  # refuses a mass that cannot be had
    density = fluid.standard_density(measure.standard) if measure.standard else 1.0
    return {"mass rate": (name, measure.scale * density)}
