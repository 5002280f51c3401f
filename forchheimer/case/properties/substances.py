"""A named fluid at one temperature. CoolProp takes seconds to load, so it is imported late."""

from __future__ import annotations

import atexit
import difflib
import math
from functools import cache
from typing import Any

from forchheimer.case.properties.gas import VACUUM, Limit
from forchheimer.case.values.amounts import Standard
from forchheimer.errors import InputError

_STEAM = ("steam", "watervapour", "watervapor")
_IN_AN_ANALYSIS = {"c1": "Methane", "c2": "Ethane", "c3": "n-Propane", "c6": "n-Hexane"}
_IN_AN_ANALYSIS |= {"ic4": "IsoButane", "nc4": "n-Butane", "ic5": "Isopentane", "nc5": "n-Pentane"}


class Substance:
    knots = ()

    def __init__(self, name: str, temperature: float) -> None:
        from CoolProp import CoolProp

        self._library, self.temperature = CoolProp, temperature
        self.must_be_gas = "".join(name.lower().split()) in _STEAM
        self.name = "Water" if self.must_be_gas else known_name(name)
        state = self._state
        self.molar_mass = float(state.molar_mass())
        if not self.knows(temperature):
            raise InputError(
                f"CoolProp knows {self.name} from {state.Tmin():g} to {state.Tmax():g} K, and the"
                f' temperature is {temperature:g} K: correct it, as "20 degC" or in kelvins'
            )
        #: It is a gas below the first, and a liquid above the second.
        self.dew_pressure = self.bubble_pressure = math.inf
        if temperature < state.T_critical():
            self.dew_pressure, self.bubble_pressure = map(self._saturation, (1, 0))

    @property
    def _state(self) -> Any:
        return state_of(self.name)

    def knows(self, temperature: float) -> bool:
        """The range of water starts at its triple point, which is 0.01 K above 0 °C."""
        return bool(self._state.Tmin() - 0.0101 <= temperature <= self._state.Tmax())

    def density(self, pressure: float) -> float:
        self._move(pressure)
        return float(self._state.rhomass())

    def viscosity(self, pressure: float) -> float:
        self._move(pressure)
        try:
            if 0 < (viscosity := float(self._state.viscosity())) < math.inf:
                return viscosity
        except ValueError:
            pass
        raise InputError(
            f"CoolProp has no viscosity of {self.name} at {pressure:.6g} Pa: give `viscosity` too"
        )

    def standard_density(self, standard: Standard, *, is_gas: bool) -> float | None:
        """A vapour that would condense at the standard state is metered as an ideal gas."""
        if self.knows(standard.temperature):
            metered = Substance(self.name, standard.temperature)
            if metered.is_gas(standard.pressure) or not is_gas:
                return metered.density(standard.pressure)
        elif not is_gas:
            raise InputError(
                f"CoolProp does not know {self.name} at {standard.conditions}: give a mass in"
                " place of the standard volume"
            )
        return None

    def limits(self, low: float, high: float, *, with_viscosity: bool) -> tuple[Limit, Limit]:
        state = f"{self.name} at {self.temperature:g} K"
        if high >= self.dew_pressure and low <= self.bubble_pressure:
            raise InputError(
                f"{state} changes phase at {self.dew_pressure:.6g} Pa, and the given pressures go"
                f" from {low:.6g} to {high:.6g} Pa. The flow must be of one phase: change them, or"
                " the temperature"
            )
        if self.must_be_gas and not self.is_gas(high):
            raise InputError(
                f"steam at {self.temperature:g} K condenses at {self.dew_pressure:.6g} Pa, and a"
                f' pressure is {high:.6g} Pa: raise the temperature, or name it "water"'
            )
        start = low if self.is_gas(low) else (low + high) / 2
        (self.viscosity if with_viscosity else self.density)(start)  # refuses what is unknown
        top, changes = self._highest_pressure(start, with_viscosity), f"{state} changes phase"
        return (
            VACUUM if self.is_gas(low) else Limit(self.bubble_pressure, changes),
            Limit(top, changes if top == self.dew_pressure else f"CoolProp does not know {state}"),
        )

    def _highest_pressure(self, start: float, with_viscosity: bool) -> float:
        """About the highest at which it is in the phase that it has at `start`, and is known."""
        limit = min(self._state.pmax(), self.dew_pressure if self.is_gas(start) else math.inf)
        while start < limit:
            trial = min(1.1 * start, limit)
            try:
                (self.viscosity if with_viscosity else self.density)(trial * (1 - 1e-5))
            except InputError:
                break
            start = trial
        return float(min(start, limit))

    def is_gas(self, pressure: float) -> bool:
        """Above its critical temperature, it is one at any pressure."""
        return pressure < self.dew_pressure

    def _saturation(self, vapour: int) -> float:
        self._state.unspecify_phase()
        try:
            self._state.update(self._library.QT_INPUTS, vapour, self.temperature)
        except ValueError:
            raise InputError(
                f"CoolProp cannot find where {self.name} boils at {self.temperature:g} K: move the"
                " temperature away from the critical point"
            ) from None
        return float(self._state.p())

    def _move(self, pressure: float) -> None:
        self._state.unspecify_phase()
        # Unless it is told the phase, CoolProp refuses a pressure close to saturation.
        if 0.999 * self.dew_pressure < pressure <= self.dew_pressure:
            self._state.specify_phase(self._library.iphase_gas)
        # It also takes water at 0 °C for ice, up to a little above one atmosphere.
        is_cold = self.temperature < self._state.Tmin() + 0.01 and pressure < 1e6
        if self.bubble_pressure <= pressure and (
            is_cold or pressure < 1.001 * self.bubble_pressure
        ):
            self._state.specify_phase(self._library.iphase_liquid)
        try:
            self._state.update(self._library.PT_INPUTS, pressure, self.temperature)
        except ValueError:
            raise InputError(
                f"CoolProp has no fluid state of {self.name} at {pressure:.6g} Pa and"
                f" {self.temperature:g} K: check both"
            ) from None


@cache
def state_of(name: str) -> Any:
    from CoolProp import CoolProp

    # CoolProp prints pages of complaints about a state that is still alive when Python exits.
    atexit.register(state_of.cache_clear)
    return CoolProp.AbstractState("HEOS", name)


def known_name(name: str) -> str:
    """Only a name from CoolProp's list reaches it: other text can make it load libraries."""
    names = _names()
    if (key := "".join(name.lower().split())) in names:
        return names[key]
    nearest = difflib.get_close_matches(key, names, n=1)
    hint = f"Did you mean {names[nearest[0]]!r}? " if nearest else ""
    raise InputError(
        f"CoolProp has no pure fluid {name[:40]!r}. {hint}It has Air, Methane, CO2, Water and"
        " others. For a mixture, give a `composition` of those"
    )


@cache
def _names() -> dict[str, str]:
    from CoolProp import CoolProp

    return _IN_AN_ANALYSIS | {
        alias.lower(): name
        for name in CoolProp.get_global_param_string("FluidsList").split(",")
        for alias in (name, *CoolProp.get_aliases(name))
    }
