"""A fluid at a fixed temperature, by its pseudo-pressure Ψ = (μ₀/ρ₀) ∫ ρ/μ dP, from P₀.

With v = ρ u / ρ₀, the law is μ₀ K⁻¹ v + (μ₀/μ) ρ₀ β_F |v| v + ∇Ψ = 0: that of a liquid which has
the fluid's properties at the reference pressure P₀. A liquid's Ψ starts at P₀ instead of 0, so that
it stays near P.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from forchheimer.case.values.amounts import Standard

#: In J/(mol K).
GAS_CONSTANT = 8.31446261815324


@dataclass(frozen=True)
class Limit:
    pressure: float
    #: What happens beyond it.
    beyond: str


VACUUM = Limit(0.0, "there is a vacuum")


class Properties(Hashable, Protocol):
    """Where a real fluid's properties come from: a substance, a mixture or a table."""

    @property
    def name(self) -> str: ...

    @property
    def molar_mass(self) -> float | None: ...

    @property
    def knots(self) -> Sequence[float]:
        """The pressures at which the properties are not smooth."""

    def is_gas(self, pressure: float) -> bool: ...

    def density(self, pressure: float) -> float: ...

    def viscosity(self, pressure: float) -> float: ...

    def standard_density(self, standard: Standard, *, is_gas: bool) -> float | None:
        """None if it is to be metered as an ideal gas."""

    def limits(self, low: float, high: float, *, with_viscosity: bool) -> tuple[Limit, Limit]:
        """The range in which it is known, and is of the phase that it has at these pressures."""


class Compressible(Protocol):
    """The methods take numbers or arrays, in SI."""

    @property
    def reference(self) -> float:
        """P₀."""

    @property
    def has_one_viscosity(self) -> bool: ...

    def potential(self, pressure: Any) -> Any:
        """Ψ(P)."""

    def potential_of_field(self, pressure: Any, low: float, high: float) -> Any:
        """Ψ(P) for a UFL expression, whose values lie between `low` and `high`."""

    def pressure(self, potential: Any) -> Any:
        """P(Ψ), or the nearest pressure at which it keeps its phase."""

    def density(self, pressure: Any) -> Any: ...

    def viscosity(self, pressure: Any) -> Any: ...

    def error(self, low: float, high: float) -> float:
        """The relative error of a difference of Ψ, between these pressures."""


@dataclass(frozen=True)
class IdealGas:
    reference: float
    #: ρ/P.
    density_per_pressure: float
    constant_viscosity: float
    has_one_viscosity = True

    def potential(self, pressure: Any) -> Any:
        return (pressure - self.reference) * (pressure + self.reference) / (2 * self.reference)

    def potential_of_field(self, pressure: Any, low: float, high: float) -> Any:
        return self.potential(pressure)

    def pressure(self, potential: Any) -> Any:
        return np.sqrt(np.maximum(self.reference * (self.reference + 2 * potential), 0))

    def density(self, pressure: Any) -> Any:
        return self.density_per_pressure * pressure

    def viscosity(self, pressure: Any) -> Any:
        return self.constant_viscosity + 0 * pressure

    def error(self, low: float, high: float) -> float:
        return 1e-14
