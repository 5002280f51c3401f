"""The fluid of a test: a liquid of one density, or a gas at the pressures of each measurement."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.fluid import Fluid, resolve_fluid
from forchheimer.case.properties.substances import Substance
from forchheimer.case.schema import FluidSection
from forchheimer.case.values.amounts import Measure
from forchheimer.case.values.units import ATMOSPHERE
from forchheimer.errors import InputError, about
from forchheimer.fit.tables.rig import Rig

# The relative change of a named liquid's property, over the test, that earns a warning.
_NOTICEABLE = 0.01


@dataclass(frozen=True)
class RigLiquid:
    viscosity: float
    density: float


@dataclass(frozen=True, eq=False)
class GasInSample:
    fluid: Fluid
    #: The absolute pressure of each measurement.
    outlet_pressures: Array
    length: float

    def properties(self, pressures: Array) -> tuple[Array, Array]:
        """The viscosity and the density. A trial pressure may pass the highest that is known."""
        assert self.fluid.gas is not None
        known = np.minimum(pressures, self.fluid.limits[1].pressure)
        return self.fluid.gas.viscosity(known), self.fluid.gas.density(known)

    def mean_pressures(self, gradients: Array) -> Array:
        """Halfway between the pressures at the two ends, in each measurement."""
        return self.outlet_pressures + gradients * self.length / 2

    def mass_of(self, measure: Measure) -> float:
        """The mass in one SI unit of a mass or of a standard volume."""
        assert isinstance(self.fluid.density, float)
        return self.fluid.volume_of(measure) * self.fluid.density


def liquid_in(rig: Rig, ends: tuple[Array, Array] | None, warnings: list[str]) -> RigLiquid | None:
    """The liquid, or None for a gas. `ends` has the absolute pressures, if they are known."""
    if rig.viscosity and rig.density:
        return RigLiquid(rig.viscosity, rig.density)
    if rig.fluid_name is None:
        return None
    assert rig.temperature is not None
    low, high = (ATMOSPHERE,) * 2 if ends is None else (np.min(ends), np.max(ends))
    with about("--fluid"):
        substance = Substance(rig.fluid_name, rig.temperature)
        if low <= substance.bubble_pressure or substance.must_be_gas:
            return None
        first, middle, last = (
            (rig.viscosity or substance.viscosity(pressure), substance.density(pressure))
            for pressure in (low, (low + high) / 2, high)
        )
    if (change := np.abs(np.divide(last, first) - 1).max()) > _NOTICEABLE:
        warnings.append(
            f"The liquid's viscosity or density changes by {change:.1%} over the test. The fit"
            " takes them at the middle pressure, and the intervals do not cover that error."
        )
    return RigLiquid(*middle)


def gas_in(rig: Rig, outlets: Array, inlets: Array) -> GasInSample:
    if not rig.length:
        raise InputError("a gas needs the sample's --length")
    section = FluidSection.model_construct(
        viscosity=rig.viscosity,
        molar_mass=rig.molar_mass,
        temperature=rig.temperature,
        name=rig.fluid_name,
    )
    at_meter = [rig.volume_at] if isinstance(rig.volume_at, float) else []
    pressures = np.concatenate([outlets, inlets, at_meter])
    fluid = resolve_fluid(section, {"pressure": (float(pressures.min()), float(pressures.max()))})
    return GasInSample(fluid, outlets, rig.length)
