"""A gas of a given composition, by CoolProp's equation of state for mixtures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from forchheimer.case.properties.gas import VACUUM, Limit
from forchheimer.case.properties.substances import Substance, known_name, state_of
from forchheimer.case.values.amounts import Standard
from forchheimer.errors import InputError

#: Each component's name and mole fraction.
Composition = tuple[tuple[str, float], ...]

# The pressures at which its phase and its viscosity are checked. They are 2% apart.
_CHECKED = np.geomspace(1e3, 2e8, 620).tolist()
# The most by which the heavy components may change how the viscosity grows with the pressure.
_BELIEVABLE = 0.1


def parse_composition(given: Any) -> Composition:
    """Fractions or percentages. An analysis is rounded, so they need add up only to within 1%."""
    shares = list(given.values()) if isinstance(given, Mapping) else []
    if not shares or not all(type(x) in (int, float) and 0 <= x < math.inf for x in shares):
        raise InputError("give mole fractions, as in { methane = 0.9, ethane = 0.1 }")
    if min(abs(sum(shares) / whole - 1) for whole in (1, 100)) > 0.01:
        raise InputError(f"the fractions add up to {sum(shares):g}: make that 1, or 100")
    if len(set(names := list(map(known_name, given)))) < len(names):
        raise InputError("a component is there twice, under two of its names: keep one")
    return tuple((name, x / sum(shares)) for name, x in zip(names, shares, strict=True) if x)


@lru_cache(maxsize=16)
def mixed(composition: Composition, temperature: float) -> Substance | Mixture:
    if len(composition) == 1:
        return Substance(composition[0][0], temperature)
    return Mixture(composition, temperature)


class Mixture:
    """It is solved only as a gas, from a vacuum up to the first pressure at which it is none."""

    name, knots = "the mixture", ()

    def __init__(self, composition: Composition, temperature: float) -> None:
        self._composition, self.temperature = composition, temperature
        try:
            self.molar_mass = float(self._state().molar_mass())
        except ValueError:
            raise InputError(
                "CoolProp has no data for some pair of these components: leave the rare ones out,"
                " or give a `table`"
            ) from None
        if not (state := self._state()).Tmin() <= temperature <= state.Tmax():
            raise InputError(
                f"CoolProp knows this mixture from {state.Tmin():.0f} to {state.Tmax():.0f} K, and"
                f" the temperature is {temperature:g} K: correct it, or give a `table`"
            )
        #: Its highest pressure, without the need of a viscosity and with it.
        self._tops: dict[bool, Limit] = {}

    def is_gas(self, pressure: float) -> bool:
        return True

    def density(self, pressure: float) -> float:
        return float(self._at(pressure, self.temperature).rhomass())

    def viscosity(self, pressure: float) -> float:
        return float(self._at(pressure, self.temperature).viscosity())

    def standard_density(self, standard: Standard, *, is_gas: bool) -> float:
        return float(self._at(standard.pressure, standard.temperature).rhomass())

    def limits(self, low: float, high: float, *, with_viscosity: bool) -> tuple[Limit, Limit]:
        if with_viscosity not in self._tops:
            self._tops[with_viscosity] = self._top(with_viscosity)
        return VACUUM, self._tops[with_viscosity]

    def _top(self, with_viscosity: bool) -> Limit:
        for last, pressure in zip([0.0, *_CHECKED], _CHECKED, strict=False):
            if not self._is_one_gas(pressure, last or 1e-3):
                return Limit(
                    last,
                    f"the mixture condenses at {self.temperature:g} K, or CoolProp does not know"
                    " it. For a gas above its dew point, give a `table`",
                )
            if with_viscosity and not self._is_believable(pressure):
                return Limit(
                    last,
                    "CoolProp has no sound viscosity of this mixture. Give `viscosity` too, or a"
                    " `table`",
                )
        return Limit(_CHECKED[-1], "mixtures are not checked")

    def _is_one_gas(self, pressure: float, last: float) -> bool:
        """Whether a flash finds the imposed phase, with no jump since the `last` pressure."""
        from CoolProp import CoolProp

        try:
            density, expected = self.density(pressure), self.density(last) * pressure / last
            (state := self._state()).unspecify_phase()
            state.update(CoolProp.PT_INPUTS, pressure, self.temperature)
        except ValueError:
            return False
        is_split = state.phase() == CoolProp.iphase_twophase or density > 1.5 * expected
        return not is_split and math.isclose(state.rhomass(), density, rel_tol=1e-6)

    def _is_believable(self, pressure: float) -> bool:
        """CoolProp mixes the viscosities that the components have at the mixture's molar density.

        One that is below its critical temperature has no such state, and its value may be wild. So
        the mixture's viscosity must grow about as that of the other components does.
        """
        from CoolProp import CoolProp

        states = ((state_of(name), x) for name, x in self._composition)
        light = [(state, x) for state, x in states if state.T_critical() < self.temperature]
        ratios = []
        try:
            for at in (_CHECKED[0], pressure):
                mixture, logarithm = self._at(at, self.temperature), 0.0
                for state, share in light:
                    state.unspecify_phase()
                    state.update(CoolProp.DmolarT_INPUTS, mixture.rhomolar(), self.temperature)
                    logarithm += share * math.log(state.viscosity()) / sum(x for _, x in light)
                ratios.append(mixture.viscosity() / math.exp(logarithm))
        except ValueError:
            return False
        return bool(abs(ratios[1] / ratios[0] - 1) <= _BELIEVABLE)

    def _at(self, pressure: float, temperature: float) -> Any:
        """With the phase imposed, CoolProp takes a tenth of the time."""
        from CoolProp import CoolProp

        (state := self._state()).specify_phase(CoolProp.iphase_supercritical)
        state.update(CoolProp.PT_INPUTS, pressure, temperature)
        return state

    def _state(self) -> Any:
        names, shares = zip(*self._composition, strict=True)
        (state := state_of("&".join(names))).set_mole_fractions(list(shares))
        return state
