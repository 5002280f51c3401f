"""The pseudo-pressure of a gas or a liquid whose properties come from CoolProp or from a table."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import Chebyshev, cheb2poly

from forchheimer.case.properties.gas import Properties
from forchheimer.case.properties.panels import tabulate


class RealFluid:
    """A `Compressible` between two pressures. A given `viscosity` replaces the fluid's own.

    A liquid that `has_weight` takes Hubbert's Ψ = P₀ + ρ₀ ∫ dP/ρ instead. Its weight is then
    exactly ρ₀ f, which matters because a slight gradient is the small difference of ∇Ψ and that.
    """

    def __init__(
        self,
        substance: Properties,
        reference: float,
        limits: tuple[float, float],
        viscosity: float | None,
        *,
        has_weight: bool = False,
    ) -> None:
        def properties(pressure: float) -> tuple[float, ...]:
            density, own = substance.density(pressure), viscosity or substance.viscosity(pressure)
            return density / pressure, own, 1 / density if has_weight else density / own

        self.reference, self.has_one_viscosity = reference, viscosity is not None
        (lowest, highest), is_gas = limits, substance.is_gas(reference)
        self._start = 0.0 if is_gas else reference
        inner = reference * 4.0 ** np.arange(-1 if is_gas else -30, 30)
        inner = inner[(1.01 * lowest < inner) & (inner < highest)]
        edges = np.union1d([lowest, highest], substance.knots or inner).tolist()
        self._density_per_pressure, self._viscosity, self._slope = tabulate(properties, edges)
        self._integral, self._unit = self._slope.integral(reference), self._slope(reference)
        ends = self._slope.edges
        self._knots = np.interp(np.arange(32 * len(ends) - 31) / 32, np.arange(len(ends)), ends)

    def potential(self, pressure: Any) -> Any:
        return self._start + self._integral(pressure) / self._unit

    def pressure(self, potential: Any) -> Any:
        knots, known = self._knots, self.potential(self._knots)
        potential = np.clip(potential, known[0], known[-1])
        # Near vacuum, Ψ is linear in P².
        pressure = np.sqrt(np.interp(potential, known, knots**2))
        for _ in range(4):
            slope = self._slope(np.maximum(pressure, 1e-3 * knots[1])) / self._unit
            pressure = np.clip(
                pressure - (self.potential(pressure) - potential) / slope, knots[0], knots[-1]
            )
        return pressure

    def potential_of_field(self, pressure: Any, low: float, high: float) -> Any:
        """Ψ(P) in plain arithmetic, which suits UFL: a polynomial for P from `low` to `high`."""
        margin = max(high - low, 1e-6 * high) / 2
        low, high = np.clip([low - margin, high + margin], *self._knots[[0, -1]]).tolist()
        series = Chebyshev.interpolate(lambda p: self.potential(p) - p, 10, (low, high))
        series = series.trim(1e-13 * high)
        scaled, value = (2 * pressure - (low + high)) / (high - low), 0.0
        for coefficient in cheb2poly(series.coef)[::-1].tolist():
            value = value * scaled + coefficient
        return pressure + value

    def density(self, pressure: Any) -> Any:
        return self._density_per_pressure(pressure) * pressure

    def viscosity(self, pressure: Any) -> Any:
        return self._viscosity(pressure)

    def error(self, low: float, high: float) -> float:
        # The least is for the tolerance to which CoolProp finds a density.
        return max(1e-9, 10 * self._slope.error(low, high))
