"""The constants of convexity of Darcy and Forchheimer's law, which the certificate rests on.

Numbers such as (2) are those of the equations in docs/explanation/bound.md. They hold only for a
law that `has_convexity`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import (
    dot,
    inverted,
    is_positive,
    least_eigenvalue,
    length,
    norm_bound,
    times,
)
from forchheimer.physics.algebra import plus
from forchheimer.physics.drag import SampledLaw
from forchheimer.quadrature.subdivision import Ranges

#: The largest κ with (|a| a - |b| b)·(a - b) ≥ κ |a| |a - b|² for all vectors a and b.
MONOTONICITY = 2 * math.sqrt(2) - 2
# Of the entries of a matrix that may have been inverted, and of its product with a vector.
_ROUND_OFF = 1e-14


class Growth(NamedTuple):
    """How the terms of (13) grow with the length t of the error."""

    #: R₀ and the least c.
    resistance: Array
    inertia: Array
    #: |σ|.
    speed: Array
    #: c |z|, which bounds N(e)·z / t² by (8), and the c D of (20).
    curvature: Array
    defect_curvature: Array


#: Nearer to 1, a bound would have to allow for no drag at all.
MOST_UNCERTAINTY = 0.5


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """By what shares the true R and c may differ from the problem's, at any point."""

    #: Each is one share, or one for each cell.
    resistance: Any = 0.0
    inertia: Any = 0.0

    def __bool__(self) -> bool:
        return any(np.ndim(x) or x for x in (self.resistance, self.inertia))

    def on(self, cells: Any) -> Uncertainty:
        """The uncertainty of the elements that lie in these cells."""
        return Uncertainty(
            *(x[cells] if np.ndim(x) else x for x in (self.resistance, self.inertia))
        )


class Convexity:
    """The residual (1) and the weight (2) at some points, with bounds on the coefficients.

    On a fragment that a rule does not resolve, R, c and f may differ from their samples. The bounds
    then come from the `ranges` of all three, by (16). So they do if R and c are uncertain.
    `defects` are the D and the E of (20). Only a link `may_lack_resistance`.
    """

    def __init__(
        self,
        law: SampledLaw,
        flux: Array,
        force: Array,
        pressure_gradient: Array,
        *,
        ranges: Sequence[Ranges] | None,
        uncertainty: Uncertainty,
        defects: Sequence[Array] | None,
        may_lack_resistance: bool,
    ) -> None:
        self.law, self.force, self.pressure_gradient = law, force, pressure_gradient
        #: σ and |σ|.
        self.flux, self.speed = flux, length(flux)
        #: r = A(σ) - f + ∇p_h.
        self.residual = law.drag(flux) - (force - pressure_gradient)
        resistance, inertia, self._term = law.resistance, law.inertia, law.terms["inertia"]
        self._uncertainty, self._may_lack_resistance = uncertainty, may_lack_resistance
        #: W = R + κ c |σ|.
        self.weight = plus(
            (1 - uncertainty.resistance) * resistance if uncertainty else resistance,
            MONOTONICITY * (1 - uncertainty.inertia) * self.law.inertial_coefficient(self.flux),
        )
        #: R₀, and the least and the most that c can be.
        self.least_resistance = least_eigenvalue(resistance)
        self.least_inertia, self.most_inertia = _eigenvalue_range(inertia)
        #: δr and δA: how far r and A'(σ) can be from their samples.
        self.residual_slack: Any = 0.0
        self.derivative_slack: Any = 0.0
        resists = self._resists(resistance, self.least_inertia)
        #: Where the data are unbounded, or not positive, so that no bound holds.
        self.is_invalid = ~(resists & (self.least_inertia >= 0) & np.isfinite(self.force).all(0))
        self.is_unresolved = ranges is not None
        # Enclosures bound the eigenvalues of an inertia matrix, but not its metric.
        self._metric = None if self.is_unresolved else self._term.metric
        if ranges is not None:
            self._widen_to_enclosures(*ranges[:3])
        if resistance.ndim > 2:
            # Along an oblique axis of high permeability, the large products in R σ cancel.
            products = length(times(np.abs(resistance), np.abs(self.flux)))
            self.residual_slack = self.residual_slack + _ROUND_OFF * products
        if uncertainty:
            self._widen_to_uncertainty()
        #: D, and the a and o of (20). They are zero where σ and p_h meet the data exactly.
        self.defect: Any = 0.0
        self.defect_slope: Any = 0.0
        self.defect_offset: Any = 0.0
        if defects:
            self._allow_for(*defects)

    @cached_property
    def least_weight(self) -> Array:
        """W₀ = R₀ + κ c |σ|, a lower bound on the eigenvalues of W."""
        return np.asarray(self.least_resistance + MONOTONICITY * self.least_inertia * self.speed)

    @cached_property
    def most_resistance(self) -> Array:
        return np.asarray(norm_bound(self.law.resistance))

    def of_resistance(self, inverse: Array) -> Array:
        """At least the norm of R X R, for this matrix X."""
        resistance = self.law.resistance
        if resistance.ndim == 2:
            return np.asarray(norm_bound(resistance**2 * inverse))
        return np.asarray(norm_bound(times(resistance, times(inverse, resistance))))

    def curvature(self, adjoint_flux: Array) -> Array:
        """c |z|, or c |z|_M M, with the most that c can be."""
        return (1 + self._uncertainty.inertia) * self.law.inertial_coefficient(adjoint_flux)

    def growth(self, adjoint_flux: Array) -> Growth:
        """An inertia matrix is isotropic in its own metric, so lengths are measured in that."""
        if self._metric is None:
            curvatures = self.most_inertia * length(adjoint_flux), self.most_inertia * self.defect
            return Growth(self.least_resistance, self.least_inertia, self.speed, *curvatures)
        term, share = self._term, self._uncertainty.inertia
        least, most = (term.strength * factor for factor in (1 - share, 1 + share))
        return Growth(
            # No eigenvalue of R⁻¹ M exceeds its norm, so e·R e ≥ |e|_M² / ‖R⁻¹ M‖.
            resistance=(1 - self._uncertainty.resistance)
            / norm_bound(times(inverted(self.law.resistance), self._metric)),
            inertia=least,
            speed=term.speed(self.flux),
            curvature=most * term.speed(adjoint_flux),
            defect_curvature=most * self.defect * np.sqrt(norm_bound(self._metric)),
        )

    def dual_length(self, slope: Array, slack: Any) -> Array:
        """The most that (slope + v)·e can be, for an error e of length 1 and any |v| ≤ slack."""
        if self._metric is None:
            return length(slope) + slack
        inverse = self._inverse_metric
        return np.sqrt(dot(slope, times(inverse, slope))) + slack * np.sqrt(norm_bound(inverse))

    @cached_property
    def _inverse_metric(self) -> Array:
        return np.asarray(inverted(self._metric))

    def _resists(self, resistance: Array, inertia: Array) -> Any:
        """In a link, the cubic term of (13) is enough."""
        if self._may_lack_resistance:
            return (resistance > 0) | ((resistance == 0) & (inertia > 0))
        return is_positive(resistance)

    def _allow_for(self, defect: Array, gradient: Array) -> None:
        """Equation (20), from the D and the E of the data's oscillation."""
        inertial = self.most_inertia * ((2 + 2 * MONOTONICITY) * self.speed + 2 * defect)
        self.defect = defect
        self.defect_slope = gradient + defect * (self.derivative_slack + inertial)
        self.defect_offset = defect * (length(self.residual) + self.residual_slack + gradient)

    def _widen_to_uncertainty(self) -> None:
        """Equation (16), where δR and δc are shares of R and c."""
        shares, law = self._uncertainty, self.law
        either = shares.resistance + shares.inertia
        of_residual = shares.resistance * length(times(law.resistance, self.flux))
        of_residual = of_residual + shares.inertia * length(law.inertial_drag(self.flux))
        of_derivative = shares.resistance * self.most_resistance
        of_derivative = of_derivative + 2 * shares.inertia * norm_bound(
            law.inertial_coefficient(self.flux)
        )
        self.residual_slack = (1 + either) * self.residual_slack + of_residual
        self.derivative_slack = (1 + 2 * either) * self.derivative_slack + of_derivative
        self.least_resistance = (1 - shares.resistance) * self.least_resistance
        self.least_inertia = (1 - shares.inertia) * self.least_inertia
        self.most_inertia = (1 + shares.inertia) * self.most_inertia

    def _widen_to_enclosures(self, resistance: Ranges, inertia: Ranges, force: Ranges) -> None:
        """Equation (16)."""
        sampled = np.where(self.is_invalid, 0, self.least_resistance)
        resistance_slack, least_resistance = self._extremes(resistance, sampled)
        inertia_slack, least_inertia = self._extremes(inertia, self.least_inertia)
        most_inertia = self.most_inertia + inertia_slack
        if self.law.inertia.ndim > 2:
            # The drag is not linear in a matrix, so the two drags are bounded one by one.
            inertia_slack = np.where(inertia_slack == 0, 0, self.most_inertia + most_inertia)
        secant_slack = resistance_slack + inertia_slack * self.speed
        residual_slack = secant_slack * self.speed + length(force.doubt)
        derivative_slack = secant_slack + inertia_slack * self.speed

        is_bounded = self._resists(least_resistance, least_inertia) & np.isfinite(residual_slack)
        self.is_invalid = self.is_invalid | ~is_bounded
        self.least_resistance = np.where(is_bounded, least_resistance, self.least_resistance)
        self.least_inertia = np.maximum(least_inertia, 0)
        self.most_inertia = np.where(is_bounded, most_inertia, self.most_inertia)
        self.residual_slack = np.where(is_bounded, residual_slack, 0)
        self.derivative_slack = np.where(is_bounded, derivative_slack, 0)

    def _extremes(self, ranges: Ranges, least_sampled: Array) -> tuple[Array, Array]:
        """How far a coefficient can be from its sample, and a lower bound on its eigenvalues."""
        if len(ranges.low) == 1:
            return ranges.doubt, ranges.low
        shape = (len(self.flux), len(self.flux), 1, -1)
        slack = norm_bound(ranges.doubt.reshape(shape))
        largest_entries = np.maximum(-ranges.low, ranges.high).reshape(shape)
        off_diagonal = largest_entries.sum(axis=0) - _diagonal(largest_entries)
        by_gershgorin = (_diagonal(ranges.low.reshape(shape)) - off_diagonal).min(axis=0)
        return slack, np.maximum(by_gershgorin, least_sampled - slack)


def _eigenvalue_range(inertia: Array) -> tuple[Array, Array]:
    """Bounds on the eigenvalues. The lower one is negative where the inertia is not allowed."""
    if inertia.ndim == 2:
        return inertia, inertia
    most = norm_bound(inertia)
    return np.where(is_positive(inertia), least_eigenvalue(inertia), -most), most


def _diagonal(matrix: Array) -> Array:
    return np.asarray(np.einsum("ii...->i...", matrix))
