"""The pressure gradient Δp/L that a sample needs for each flow, and its derivatives.

The coefficients θ are never negative. They are (1/k, β_F), or (a₁, a₂, β_F) with slip.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from forchheimer.arrays import Array
from forchheimer.fit.tables.fluid import GasInSample, RigLiquid
from forchheimer.fit.tables.measurements import Measurements

# Gauss-Legendre quadrature for a mean over (0, 1).
_NODES, _WEIGHTS = special.roots_sh_legendre(32)


@dataclass(frozen=True, eq=False)
class LiquidModel:
    """Δp/L = μ u / k + ρ β_F u²."""

    liquid: RigLiquid
    velocities: Array

    def terms(self, gradients: Array) -> Array:
        """Δp/L for a unit of 1/k and of β_F. Unlike a gas's, it is the same at any gradients."""
        speeds = self.velocities
        return np.column_stack([self.liquid.viscosity * speeds, self.liquid.density * speeds**2])

    def predict(self, coefficients: Array, guess: Array) -> tuple[Array, Array]:
        """Δp/L, and its derivative by each coefficient as [measurement, coefficient]."""
        terms = self.terms(guess)
        return terms @ coefficients, terms


@dataclass(frozen=True, eq=False)
class GasModel:
    """A gas at one temperature, with the mass flux G and Klinkenberg's slip factor b:

        -dP/dx = D(P) = μ G / (ρ k (1 + b/P)) + β_F G² / ρ,    so    L = ∫ dP / D

    from the outlet's pressure to the inlet's. For an ideal gas with no slip, this is
    (P₁² - P₂²) M / (2 R T L) = μ G / k + β_F G².
    """

    gas: GasInSample
    #: At the outlet.
    velocities: Array
    #: P₀, a typical pressure in the sample, at which the slip is split from the permeability.
    reference: float

    @cached_property
    def mass_fluxes(self) -> Array:
        return self.velocities * self.gas.properties(self.gas.outlet_pressures)[1]

    def terms(self, gradients: Array) -> Array:
        """Δp/L for a unit of 1/k and of β_F, without slip, at about these gradients."""
        return self._drag_terms(np.zeros(2), self.gas.mean_pressures(gradients)[:, None])[:, 0]

    def predict(self, coefficients: Array, guess: Array) -> tuple[Array, Array]:
        """Δp/L, and its derivative by each coefficient as [measurement, coefficient].

        It uses Newton's method on L = ∫ dP / D, whose derivative by Δp is 1 / D at the inlet.
        Holding L fixed then gives ∂Δp/∂θ = D(inlet) ∫ (∂D/∂θ) / D² dP.
        """
        gradients, outlets = guess, self.gas.outlet_pressures[:, None]
        for _ in range(100):
            pressures = outlets + np.outer(gradients * self.gas.length, [*_NODES, 1])
            terms = self._drag_terms(coefficients, pressures)
            drags = terms @ coefficients
            inside, at_inlet = drags[:, :-1], drags[:, -1]
            step = at_inlet * (1 - gradients * (1 / inside @ _WEIGHTS))
            gradients = np.maximum(gradients + step, gradients / 10)
            if (np.abs(step) <= 1e-12 * gradients).all():
                break
        integrals = np.einsum("mq,mqc->mc", _WEIGHTS / inside**2, terms[:, :-1])
        return gradients, (at_inlet * gradients)[:, None] * integrals

    def _drag_terms(self, coefficients: Array, pressures: Array) -> Array:
        """∂D/∂θ as [measurement, pressure, coefficient]. D has degree 1, so it is θ · ∂D/∂θ."""
        viscosities, densities = self.gas.properties(pressures)
        speeds = self.mass_fluxes[:, None] / densities
        viscous, inertial = viscosities * speeds, densities * speeds**2
        if len(coefficients) == 2:
            return np.stack([viscous, inertial], axis=-1)
        first, second, _ = coefficients
        by_first, by_second = _slip_derivatives(first, second, self.reference / pressures)
        return np.stack([viscous * by_first, viscous * by_second, inertial], axis=-1)


Model = LiquidModel | GasModel


def model_of(data: Measurements, like: Model | None = None) -> Model:
    """The model of a test. Its coefficients mean what they do in the model that it is `like`."""
    if isinstance(data.fluid, RigLiquid):
        return LiquidModel(data.fluid, data.velocities)
    means = data.fluid.mean_pressures(data.gradients)
    reference = like.reference if isinstance(like, GasModel) else np.exp(np.log(means).mean())
    return GasModel(data.fluid, data.velocities, float(reference))


def slip_law(first: Array, second: Array, reference: float) -> tuple[Array, Array]:
    """k and b from a₁ and a₂, which are defined by

        1 / (k (1 + b/P)) = (a₁ + a₂)² / (a₁ + a₂ P₀/P).

    So a₁ + a₂ is the resistance at P₀, of which slip makes up the share a₂ / (a₁ + a₂). Near P₀ the
    law is linear in a₁ and a₂, even if the data hardly fix k and b. Values that are not physical
    give the nearest limit, which is 0 or ∞.
    """
    resistance = first + second
    with np.errstate(divide="ignore", invalid="ignore"):
        permeability = np.where(resistance > 0, first.clip(0) / resistance**2, np.inf)
        slip = np.where(second > 0, reference * second / first.clip(0), 0.0)
    return permeability, np.abs(slip)  # not -∞, from a first of -0


def _slip_derivatives(first: float, second: float, rarefaction: Array) -> tuple[Array, Array]:
    """The derivatives of (a₁ + a₂)² / (a₁ + a₂ P₀/P) by a₁ and a₂. `rarefaction` is P₀/P."""
    share = second / (first + second) if second else 0.0
    gain = 1 - share + share * rarefaction
    return (2 * gain - 1) / gain**2, (2 * gain - rarefaction) / gain**2
