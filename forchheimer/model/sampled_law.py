"""The drag law of law.py on arrays of samples, laid out as in fem/matrices.py."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.fem.matrices import dot, identity, inverted, length, shifted, times

# Guards 0/0. Its square is still a normal double.
_TINY = 1e-150
_PASSES = 4


@dataclass(frozen=True, eq=False)
class SampledLaw:
    resistance: Any
    inertia: Any

    def on(self, cells: Any) -> SampledLaw:
        return SampledLaw(self.resistance[..., cells], self.inertia[..., cells])

    def secant(self, velocity: Any) -> Any:
        """R + c |u|, the coefficient that the paper's iteration freezes."""
        return shifted(self.resistance, self.inertia * length(velocity))

    def drag(self, velocity: Any) -> Any:
        """A(u)."""
        return times(self.resistance, velocity) + self.inertia * length(velocity) * velocity

    def derivative(self, velocity: Any) -> Any:
        """A'(u) = R + c (|u| + u ⊗ u / |u|)."""
        speed = length(velocity)
        secant = shifted(self.resistance, self.inertia * speed)
        if secant.ndim == 2:
            secant = secant * identity(len(velocity))
        return secant + (self.inertia / np.maximum(speed, _TINY)) * velocity[:, None] * velocity

    def change(self, velocity: Any, step: Any) -> Any:
        """A'(u) δu."""
        speed = length(velocity)
        along = dot(velocity, step) / np.maximum(speed, _TINY)
        return times(self.resistance, step) + self.inertia * (speed * step + along * velocity)

    def inverse(self, drive: Any, guess: Any) -> Any:
        """A⁻¹(d): exact for a scalar R, and otherwise a few fixed-point steps from `guess`.

        A matrix R is replaced, in the quadratic for the speed, by the scalar that acts on
        d as it does at the guessed speed.
        """
        strength, inertia = length(drive), self.inertia

        def response(speed: Any) -> Any:
            return times(inverted(shifted(self.resistance, inertia * speed)), drive)

        def root(resistance: Any) -> Any:
            return 2 * strength / (resistance + np.sqrt(resistance**2 + 4 * inertia * strength))

        if self.resistance.ndim == 2:
            return response(root(self.resistance))
        speed = length(guess)
        for _ in range(_PASSES):
            secant = strength / np.maximum(length(response(speed)), _TINY)
            speed = root(np.maximum(secant - inertia * speed, _TINY))
        return response(speed)
