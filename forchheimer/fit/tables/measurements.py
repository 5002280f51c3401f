"""A laboratory table in, superficial velocities and pressure gradients out."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.values.units import ATMOSPHERE, STANDARD_GRAVITY
from forchheimer.errors import InputError, about
from forchheimer.fit.tables.columns import Column, choose_columns, find_table
from forchheimer.fit.tables.fluid import GasInSample, RigLiquid, gas_in, liquid_in
from forchheimer.fit.tables.headings import ENDS
from forchheimer.fit.tables.readings import Readings, require_datums, take_readings
from forchheimer.fit.tables.rig import Rig
from forchheimer.readers import limits

# A fluid that is lighter than this is a gas, whose pressure is about this many times its density.
_GAS_DENSITY, _PRESSURE_PER_DENSITY = 20.0, 8e4
# A gas may be given one density if the drop is at most this share of its pressure.
_SLIGHT_EXPANSION = 0.05
# How many standard deviations of the gauge's error a drop may lie below zero.
_WITHIN_NOISE = 5


@dataclass(frozen=True, eq=False)
class Measurements:
    """The rows of a test in which the fluid flows. All is in SI."""

    #: They are positive. Those of a gas are at the outlet's pressure.
    velocities: Array
    #: Δp/L. Only the gauge's error can make one zero or negative.
    gradients: Array
    fluid: RigLiquid | GasInSample
    #: The line of each row in the file.
    lines: Indices
    #: The standard deviation of a gradient that comes from the gauge, whatever the reading.
    gauge_error: float = 0.0
    #: The standard deviation that is a share of the reading, if the user has given it.
    relative_error: float | None = None
    #: The standard deviation of a flow, as a share of it.
    flow_error: float = 0.0
    #: The headings of the flow and of the pressures.
    columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Whether the file has a row at no flow, which shows the gauge's offset.
    has_zero_row: bool = False
    #: If an offset has been taken from the gradients: how many readings at no flow gave it.
    zero_readings: int | None = None

    def rows(self, chosen: Indices) -> Measurements:
        fluid = self.fluid
        if isinstance(fluid, GasInSample):
            fluid = replace(fluid, outlet_pressures=fluid.outlet_pressures[chosen])
        return replace(
            self,
            velocities=self.velocities[chosen],
            gradients=self.gradients[chosen],
            fluid=fluid,
            lines=self.lines[chosen],
        )

    @property
    def has_stated_errors(self) -> bool:
        return bool(self.gauge_error or self.flow_error)


def read_measurements(path: Path, rig: Rig) -> Measurements:
    table, warnings = find_table(path, rig)
    with about(str(path)):
        columns = choose_columns(table, rig)
        readings = take_readings(table, columns, rig, warnings)
        liquid = liquid_in(rig, readings.ends, warnings)
        gradients = readings.drops * _per_length(readings.drop_kind, liquid, rig)
        gauge_error = 0.0
        if rig.gauge_error:
            with about("--gauge-error"):
                gauge_error = rig.gauge_error[0] * _per_length(rig.gauge_error[1], liquid, rig)
            # The independent errors of two gauges add in squares.
            gauge_error *= math.sqrt(2) if {"inlet", "outlet"} <= set(columns) else 1
        _require_with_the_flow(gradients, gauge_error, readings.lines)
        fluid: RigLiquid | GasInSample
        if liquid:
            fluid, velocities = liquid, _liquid_velocities(readings, liquid, columns["flow"], rig)
            _require_one_density(liquid, gradients, rig)
        else:
            require_datums(columns)
            fluid, velocities = _gas_and_velocities(readings, columns["flow"], rig, warnings)
    return Measurements(
        velocities,
        gradients,
        fluid,
        readings.lines,
        gauge_error,
        rig.relative_error,
        rig.flow_error or 0.0,
        columns=tuple(column.heading.text for column in columns.values()),
        warnings=tuple(warnings),
        has_zero_row=len(readings.at_rest) > 0,
        zero_readings=len(readings.at_rest) if readings.at_rest.any() else None,
    )


def _per_length(kind: str, liquid: RigLiquid | None, rig: Rig) -> float:
    """What takes a drop of this kind, in SI, to a pressure gradient."""
    if kind == "pressure gradient":
        return 1.0
    if not rig.length:
        raise InputError("a drop needs the sample's --length")
    if kind == "pressure":
        return 1 / rig.length
    if liquid is None:
        raise InputError("a head is for a liquid: for a gas, give a pressure, such as in mmH2O")
    return liquid.density * STANDARD_GRAVITY / rig.length


def _require_with_the_flow(gradients: Array, gauge_error: float, lines: Indices) -> None:
    if (is_odd := gradients <= 1e-50 - _WITHIN_NOISE * gauge_error).any():
        hint = "" if gauge_error else ". If it is the gauge's noise, give --gauge-error"
        raise InputError(
            f"line {lines[is_odd.argmax()]} has a drop that is zero, or against the flow: correct"
            f" or remove it{hint}"
        )


def _liquid_velocities(readings: Readings, liquid: RigLiquid, flow: Column, rig: Rig) -> Array:
    if rig.volume_at is not None:
        raise InputError("--volume-at is for a gas, and this fluid is taken as a liquid")
    if readings.measure.standard:
        raise InputError(
            f"column {flow.heading.text!r}: a standard volume is for a gas. Give --molar-mass or"
            " --fluid in place of --density, or give the volume as it flows"
        )
    return readings.fluxes / (liquid.density if readings.measure.is_mass else 1)


def _require_one_density(liquid: RigLiquid, gradients: Array, rig: Rig) -> None:
    drop = gradients.max(initial=0) * (rig.length or 0)
    pressure = max(ATMOSPHERE, _PRESSURE_PER_DENSITY * liquid.density)
    if liquid.density < _GAS_DENSITY and drop > _SLIGHT_EXPANSION * pressure:
        raise InputError(
            f"a density of {liquid.density:g} kg/m^3 is a gas's, which expands over a drop of"
            f" {drop / 1e5:.2g} bar. Give --molar-mass or --fluid, with --temperature, in place of"
            ' --density. For a liquid, give the unit of its density, as in "1 g/cm^3"'
        )


def _gas_and_velocities(
    readings: Readings, flow: Column, rig: Rig, warnings: list[str]
) -> tuple[GasInSample, Array]:
    """The gas, and its velocities at the outlet."""
    if readings.ends is None:
        raise InputError(
            'a gas needs the pressure at one end: give --outlet-pressure, such as "1 atm", or a'
            ' column such as "outlet pressure (bara)"'
        )
    if len(readings.lines) > limits.GAS_MEASUREMENTS:
        raise InputError(
            f"it has {len(readings.lines):,} measurements of a gas, and the limit is"
            f" {limits.GAS_MEASUREMENTS:,}: average those of each steady flow"
        )
    inlets, outlets = readings.ends
    gas = gas_in(rig, outlets, inlets)
    if readings.measure.is_volume:
        place = rig.volume_at or _place_of_volume(flow, warnings)
        places = {"outlet": outlets, "inlet": inlets, "mean": (inlets + outlets) / 2}
        _, densities = gas.properties(places[place] if isinstance(place, str) else np.array(place))
        mass_fluxes = readings.fluxes * densities
    elif rig.volume_at is not None:
        raise InputError(
            f"--volume-at is for a volume as it flows, and {flow.heading.text!r} is not one"
        )
    else:
        mass_fluxes = readings.fluxes * gas.mass_of(readings.measure)
        if standard := readings.measure.standard:
            warnings.append(f"The column {flow.heading.text!r} is read at {standard.conditions}.")
    return gas, mass_fluxes / gas.properties(outlets)[1]


def _place_of_volume(flow: Column, warnings: list[str]) -> str:
    """Where the heading says that the volume is measured, or else the outlet, as is usual."""
    heading = flow.heading
    if re.search(r"\b(standard|std|normal|stp|ntp|sc)\b", heading.name):
        raise InputError(
            f"column {heading.text!r} does not say which standard state it means: use a unit such"
            " as sccm, NL/min or Sm3/h, or give the pressure of its volumes in --volume-at"
        )
    words = ENDS | {"mean": "mean pressure"}
    named = [place for place in words if re.search(rf"\b({words[place]})\b", heading.name)]
    place = named[0] if len(named) == 1 else "outlet"
    warnings.append(
        f"The column {heading.text!r} is read as the gas flows at the {place} pressure and the"
        " test's temperature. If it was measured elsewhere, say where with --volume-at."
    )
    return place
