"""Chooses λ for each end of the interval (14). Any λ > 0 gives a true interval."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import dot, inverted, length, times
from forchheimer.certify.adjoint import Adjoint
from forchheimer.certify.flows import PointValues
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.remainder import Remainder, remainder_at
from forchheimer.fem.cells import total

_SAMPLED_CELLS = 4000
# A sample may lack the round-off that other points have, which would send λ to 0 or to infinity.
_ROUND_OFF = 1e-16


@np.errstate(all="ignore")
def best_multipliers(
    reconstruction: Reconstruction, adjoint: Adjoint, gaps: list[Array]
) -> tuple[float, float]:
    """The λ that minimises ∫ ρ₋, and the one that minimises ∫ ρ₊, on a sample of the elements.

    `gaps` has each element's part in the gap, for each conductor.
    """
    mesh, samples = reconstruction.discrete.mesh, []
    for flow, fields, gap in zip(reconstruction.flows, adjoint.fields, gaps, strict=True):
        # Elements with a large error are more likely to be drawn, and count for less when they are.
        importance = gap / (total(mesh, gap) or 1) + 1 / mesh.comm.allreduce(len(gap))
        chances = np.minimum(_SAMPLED_CELLS * importance, 1)
        is_drawn = np.random.default_rng(0).random(len(chances)) < chances
        for batch in flow.sampler.batches(4 if flow.is_link else 2, is_drawn):
            remainder = remainder_at(flow, fields, batch)
            at = remainder.at
            at.residual_slack = at.residual_slack + _residual_noise(at)
            samples.append((remainder, batch.weights * at.thickness / chances[batch.roots]))

    def integral(integrand: Callable[[Remainder], Array]) -> float:
        on_rank = sum(np.nansum(weights * integrand(x)) for x, weights in samples)
        return np.float64(mesh.comm.allreduce(on_rank))

    # For Darcy flow the best λ is ‖s‖ / ‖r‖. With inertia, λ W must also exceed c |z|.
    for_darcy = np.sqrt(integral(_adjoint_error) / (integral(_primal_error) + 1e-200))
    curvature = integral(lambda x: x.growth.curvature * x.adjoint_speed**2)
    for_inertia = curvature / integral(lambda x: x.at.least_weight * x.adjoint_speed**2)
    guess = float(np.nan_to_num(for_darcy + for_inertia)) or 1.0
    if all(flow.is_quadratic for flow in reconstruction.flows):
        return guess, guess

    def best(sign: int) -> float:
        return _minimise(lambda multiplier: integral(lambda x: x(sign, multiplier)), guess)

    return best(-1), best(+1)


def _residual_noise(at: PointValues) -> Array:
    return _ROUND_OFF * (
        at.least_weight * at.speed + length(at.force) + length(at.pressure_gradient)
    )


def _primal_error(remainder: Remainder) -> Array:
    """r·W⁻¹r, with all that may add to r."""
    at = remainder.at
    return _dual_square(at.residual, at.residual_slack + at.defect_slope, at) + 4 * at.defect_offset


def _adjoint_error(remainder: Remainder) -> Array:
    """s·W⁻¹s."""
    noise = _ROUND_OFF * remainder.at.least_weight * remainder.adjoint_speed
    return _dual_square(remainder.adjoint_residual, noise, remainder.at)


def _dual_square(vector: Array, slack: Array, at: PointValues) -> Array:
    """A link with a = 0 has no weight where it is at rest, and says nothing of λ there."""
    square = dot(vector, times(inverted(at.weight), vector)) + slack**2 / at.least_weight
    return np.where(at.least_weight > 0, square, 0)


def _minimise(function: Callable[[float], float], guess: float) -> float:
    """Where a convex function of a positive number is least, to within a few per cent."""
    best, least, factor = guess, function(guess), 4.0
    for _ in range(30):
        for trial in (best * factor, best / factor):
            if (value := function(trial)) < least * (1 - 1e-4):
                best, least = trial, value
                break
        else:
            if (factor := math.sqrt(factor)) < 1.1:
                break
    return best
