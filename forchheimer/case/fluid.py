"""What [fluid] means: a liquid or a gas, and the pressures between which it stays one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from forchheimer.case.changes import Change, Revision
from forchheimer.case.properties.aquifer import Girinskii
from forchheimer.case.properties.gas import (
    GAS_CONSTANT,
    VACUUM,
    Compressible,
    IdealGas,
    Limit,
    Properties,
)
from forchheimer.case.properties.mixtures import mixed
from forchheimer.case.properties.substances import Substance
from forchheimer.case.properties.tabulated import Tabulated
from forchheimer.case.schema import CaseFile, FluidSection
from forchheimer.case.values.amounts import Measure, Standard
from forchheimer.case.values.parsing import Value
from forchheimer.errors import InputError, about

_UNLIMITED = Limit(math.inf, "")
_BY_MASS = {"flux": "kg/m^2/s", "rate": "kg/m^3/s", "total": "kg/s"}
_BY_MASS |= {"recharge": "kg/m^2/s", "d_factor": "s/kg"}


@dataclass(frozen=True, eq=False)
class Fluid:
    """The way in: it takes a case's pressures and amounts to the solver's potentials and volumes.

    study/fluids/ has the way out, and what a real fluid needs of each solution.
    """

    #: A compressible fluid has these at its reference pressure.
    viscosity: Value
    density: Value
    compressible: Compressible | None = None
    substance: Properties | None = None
    #: The lowest and the highest pressure.
    limits: tuple[Limit, Limit] = (Limit(-math.inf, ""), _UNLIMITED)
    molar_mass: float | None = None
    #: The least and the greatest of the given pressures, where the fluid depends on them.
    given_range: tuple[float, float] = (0.0, 0.0)
    #: The potential of an aquifer in plan that has a water table.
    layer: Girinskii | None = None

    @property
    def gas(self) -> Compressible | None:
        """A gas is answered in masses, and a liquid in volumes."""
        is_liquid = self.substance and not self.substance.is_gas(self.given_range[0])
        return None if is_liquid else self.compressible

    def potential(self, pressure: float) -> float:
        """What the solver takes for this pressure."""
        state = self.layer or self.compressible
        return float(state.potential(pressure)) if state and math.isfinite(pressure) else pressure

    def potential_of_field(self, pressure: Any) -> Revision[Any]:
        """The potential of a given pressure that is a UFL expression."""
        if not (fluid := self.compressible):
            return Revision(self.layer.potential(pressure) if self.layer else pressure)
        low, high = self.given_range
        samples = np.linspace(low, high, 100)
        errors = fluid.potential_of_field(samples, low, high) - fluid.potential(samples)
        is_rough = np.abs(errors).max() > fluid.error(low, high) * (high - low) + 1e-12 * high
        text = "the fluid changes too much over a pressure that is not one number"
        change = Change("withdraws", f"{text}, so its pseudo-pressure is approximate")
        return Revision(fluid.potential_of_field(pressure, low, high), [change] * bool(is_rough))

    def unconfined(self, layer: Girinskii) -> Fluid:
        """The same liquid in an aquifer with a water table."""
        dry = Limit(layer.weight * layer.base, "the aquifer runs dry")
        return replace(self, layer=layer, limits=(dry, _UNLIMITED))

    def check(self, settings: CaseFile) -> None:
        """Refuses the conditions under which a gas has no pseudo-pressure."""
        if not self.gas:
            return
        if settings.has_force:
            raise InputError(
                "source.force: gravity cannot act on a gas, because its weight changes with the"
                " pressure, and the pseudo-pressure then no longer gives the flow. Remove it, or"
                " give the gas one `density`"
            )
        for name, section in settings.boundary.items():
            if self.substance and not isinstance(section.pressure, float | None):
                raise InputError(f"boundary.{name}.pressure: for a real gas, give one number")

    def link_changes(self, settings: CaseFile) -> Iterator[Change]:
        """What the pseudo-pressure makes of leaky boundaries and screens."""
        for name, section in settings.boundary.items() if self.compressible else ():
            if section.resistance:
                yield Change(
                    "exact",
                    f"boundary.{name}.resistance is that of a porous layer, for the fluid's"
                    " viscosity at the reference pressure",
                )
            if section.loss_coefficient and self.gas:
                yield Change(
                    "withdraws",
                    f"boundary.{name}.loss_coefficient is applied at the gas's mean density across"
                    " it, which is less than the upstream one by half of the loss's share in the"
                    " pressure",
                )

    def require_measure(self, measure: Measure, key: str) -> None:
        """Raises unless what the case gives under this `key` can be turned into a volume."""
        self.volume_of(measure)
        if self.gas and measure.is_volume:
            unit = _BY_MASS.get(key)
            raise InputError(
                "a gas's volume depends on its pressure, which is not known here: give"
                f" {f'a mass, in {unit}' if unit else '`mass_rate`'}, or a standard volume"
                " such as Sm3 or scf"
            )

    def described(self) -> dict[str, Any]:
        """The fluid's entry in a summary."""
        return {
            "is_gas": self.gas is not None,
            "viscosity": self.viscosity if isinstance(self.viscosity, float) else None,
            "density": self.density if isinstance(self.density, float) else None,
            "reference_pressure": self.compressible.reference if self.compressible else None,
        }

    def volume_of(self, measure: Measure) -> float:
        """The volume, at `density`, of one SI unit of what `measure` counts."""
        if measure.is_volume:
            return 1.0
        if not isinstance(self.density, float):
            raise InputError("a mass needs one density: give a volume, or a number in [fluid]")
        return (self.standard_density(measure.standard) if measure.standard else 1) / self.density

    def standard_density(self, standard: Standard) -> float:
        is_gas = self.gas is not None
        if own := self.substance and self.substance.standard_density(standard, is_gas=is_gas):
            return own
        if self.molar_mass is None:
            raise InputError(
                "a standard volume needs the fluid's `molar_mass` or `name`: give one with"
                " `temperature`, or give the volume as it flows"
            )
        return standard.pressure * self.molar_mass / (GAS_CONSTANT * standard.temperature)


def resolve_fluid(
    section: FluidSection, pressures: dict[str, tuple[float, float]], *, has_weight: bool = False
) -> Fluid:
    """`pressures` has, by its key, the least and the greatest value of each given pressure."""
    if not section.is_compressible:
        return Fluid(section.viscosity, section.density)
    if not pressures:
        raise InputError(
            "boundary: this fluid's density depends on the pressure, so give one boundary or well"
            " an absolute `pressure`"
        )
    for key, (least, _) in pressures.items():
        if not least > 0:
            raise InputError(
                f"{key}: it is {least:g} Pa, but this fluid needs absolute pressures, above 0."
                ' For the atmosphere, write "1 atm"'
            )
    low, high = min(x for x, _ in pressures.values()), max(x for _, x in pressures.values())
    if not (section.name is not None or section.composition or section.table):
        assert section.molar_mass and section.temperature
        density_per_pressure = section.molar_mass / (GAS_CONSTANT * section.temperature)
        gas = IdealGas(low, density_per_pressure, section.viscosity)
        limits = VACUUM, _UNLIMITED
        return Fluid(
            section.viscosity, gas.density(low), gas, None, limits, section.molar_mass, (low, high)
        )
    with about("fluid"):
        return _real(_source_of(section), section.viscosity, low, high, has_weight)


def _source_of(section: FluidSection) -> Properties:
    if section.table:
        return Tabulated(section.table, section.molar_mass, section.temperature)
    assert section.temperature
    if section.composition:
        return mixed(section.composition, section.temperature)
    return _substance(section.name or "", section.temperature)


# The runs of a table mostly have one fluid, and tabulating it takes longer than a small solve.
_substance = lru_cache(maxsize=16)(Substance)


@lru_cache(maxsize=64)
def _real(
    substance: Properties, viscosity: float | None, low: float, high: float, has_weight: bool
) -> Fluid:
    from forchheimer.case.properties.real_fluid import RealFluid

    lowest, highest = limits = substance.limits(low, high, with_viscosity=viscosity is None)
    for sign, side, given, limit in ((1, "above", high, highest), (-1, "below", low, lowest)):
        if sign * (given - limit.pressure) > 0:
            raise InputError(
                f"a pressure is {given:.6g} Pa, and {side} {limit.pressure:.6g} Pa {limit.beyond}"
            )
    is_gas = substance.is_gas(low)
    reference, ends = low if is_gas else (low + high) / 2, (lowest.pressure, highest.pressure)
    properties = viscosity or substance.viscosity(reference), substance.density(reference)
    fluid = RealFluid(substance, reference, ends, viscosity, has_weight=has_weight and not is_gas)
    return Fluid(*properties, fluid, substance, limits, substance.molar_mass, (low, high))
