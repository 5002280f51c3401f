"""The pseudo-pressure of a gas whose properties come from CoolProp."""

from __future__ import annotations

from typing import Any

import numpy as np

from forchheimer.case.fluids.panels import tabulate
from forchheimer.case.fluids.substances import Substance


class RealGas:
    """A `Gas` from vacuum to the pressure `highest`. A given `viscosity` replaces CoolProp's."""

    def __init__(
        self, substance: Substance, reference: float, highest: float, viscosity: float | None
    ) -> None:
        def properties(pressure: float) -> tuple[float, ...]:
            density, own = substance.density(pressure), viscosity or substance.viscosity(pressure)
            return density / pressure, own, density / own

        self.reference, self.has_one_viscosity = reference, viscosity is not None
        edges = [0.0, *(x for x in reference * 4.0 ** np.arange(-1, 30) if x < highest), highest]
        self._compressibility, self._viscosity, self._mobility = tabulate(properties, edges)
        self._integral, self._unit = self._mobility.integral(reference), self._mobility(reference)
        ends = self._mobility.edges
        self._knots = np.interp(np.arange(32 * len(ends) - 31) / 32, np.arange(len(ends)), ends)

    def potential(self, pressure: Any) -> Any:
        return self._integral(pressure) / self._unit

    def pressure(self, potential: Any) -> Any:
        knots, known = self._knots, self.potential(self._knots)
        potential = np.clip(potential, known[0], known[-1])
        # Near vacuum, Ψ is linear in P².
        pressure = np.sqrt(np.interp(potential, known, knots**2))
        for _ in range(4):
            slope = self._mobility(np.maximum(pressure, 1e-3 * knots[1])) / self._unit
            pressure = np.clip(
                pressure - (self.potential(pressure) - potential) / slope, 0, knots[-1]
            )
        return pressure

    def density(self, pressure: Any) -> Any:
        return self._compressibility(pressure) * pressure

    def viscosity(self, pressure: Any) -> Any:
        return self._viscosity(pressure)

    def error(self, low: float, high: float) -> float:
        # The least is for the tolerance to which CoolProp finds a density.
        return max(1e-9, 10 * self._mobility.error(low, high))
