"""Dupuit's aquifer, by Girinskii's potential Φ = ∫ d dh, where d is the saturated thickness.

Over a flat base, the discharge is q = -K ∇Φ. So with Ψ = ρ g Φ / D, it flows as a liquid does in a
layer of the fixed thickness D.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array


@dataclass(frozen=True)
class Girinskii:
    """Below the base, the thickness counts as |h - base|, so that Ψ keeps growing with h."""

    #: The elevation of the floor, or of its lowest point, and the height H of the roof above that.
    base: float
    roof: float | None
    #: ρ g and D.
    weight: float
    depth: float

    def potential(self, pressure: Any) -> Any:
        """Ψ, for numbers, arrays or UFL expressions."""
        return self.weight / self.depth * self.integral(pressure / self.weight - self.base)

    def integral(self, height: Any) -> Any:
        """Φ, for a head that is this far above the floor."""
        if self.roof is None:
            return height * abs(height) / 2
        excess = (height - self.roof + abs(height - self.roof)) / 2
        return (height - excess) * abs(height - excess) / 2 + self.roof * excess

    def pressure(self, potential: Any) -> Any:
        integral, roof = potential * self.depth / self.weight, self.roof or math.inf
        unconfined = np.minimum(integral, roof**2 / 2)
        height = (
            np.sign(unconfined) * np.sqrt(2 * np.abs(unconfined)) + (integral - unconfined) / roof
        )
        return self.weight * (self.base + height)

    def head(self, potential: Array) -> Array:
        return np.asarray(self.pressure(potential) / self.weight)

    def mean_thickness(self, height: Array, other: Array) -> Array:
        """ΔΦ / Δh, between two heads that are this far above the floor."""
        other = np.where(np.abs(other - height) > 1e-6, other, height + 1e-6)
        return np.asarray((self.integral(other) - self.integral(height)) / (other - height))

    def error(self, low: float, high: float) -> float:
        return 1e-14
