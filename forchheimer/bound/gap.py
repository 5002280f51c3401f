"""The duality gap between σ and p_h, and the ball around σ that it confines the true u to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.bound.local import MONOTONICITY, Local
from forchheimer.bound.quadrature import integrate
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.cells import Array, largest
from forchheimer.fem.matrices import dot, inverted, length, size, times
from forchheimer.sampling.sampler import Batch

_QUADRATURE_TOLERANCE = 0.02
_RADIUS, _DISTANCE, _DISTANCE_L2, _SIZE, _CUBED, _DOUBTFUL, _VOID = range(7)


@dataclass(frozen=True, eq=False)
class Ball:
    """With r = A(σ) - f + ∇p_h, u lies within ‖W⁻¹r‖_W / 2 of the centre σ - W⁻¹r / 2."""

    radius: float
    #: From u_h to the centre, in the drag norm and in L².
    distance: float
    distance_l2: float
    #: The drag norm of u_h, and ‖u_h - σ‖₃.
    size: float
    estimate_l3: float
    least_resistance: float
    #: Each cell's part in radius², in distance² and in estimate_l3³.
    parts: Array
    caveats: tuple[str, ...]


def ball(found: Reconstruction) -> Ball:
    data = found.discrete.data
    least = np.inf

    def densities(batch: Batch) -> Any:
        nonlocal least
        local = Local(found, batch)
        least = local.least_resistance[local.least_resistance > 0].min(initial=least)
        scale = local.thickness * (1 + batch.blur)
        return _densities(local, found.velocity_field.at(batch)) * scale

    def allowed(sums: Array) -> Array:
        margins = np.full(len(sums), np.inf)
        margins[:2] = _QUADRATURE_TOLERANCE * sums[:2].sum() + 1e-20 * sums[_SIZE]
        return margins

    integrals = integrate(data.medium, densities, 7, allowed, is_stepwise=found.is_stepwise)
    sums, caveats = integrals.sums + integrals.margin * (np.arange(7) < _SIZE), integrals.caveats
    if sums[_VOID] > 0 or not np.isfinite(sums).all():
        place = data.cells.place_of_largest(integrals.on_cells[_VOID] + 0 * integrals.on_cells[0])
        caveats = (f"the data may be unbounded, or the drag not positive, near {place}",)
    elif sums[_DOUBTFUL] > sums[_RADIUS] / 2 + 1e-12 * sums[_SIZE]:
        place = data.cells.place_of_largest(integrals.on_cells[_DOUBTFUL])
        caveats = (f"the data are too rough to be resolved within the limits near {place}",)
    if not found.discrete.problem.resistance.ufl_shape and data.medium.survey.floors[0] > 0:
        least = min(least, data.medium.survey.floors[0])
    radius, distance, distance_l2, size = np.sqrt(sums[:_CUBED]).tolist()
    return Ball(
        radius,
        distance,
        distance_l2,
        size,
        float(np.cbrt(sums[_CUBED])),
        -largest(data.cells.mesh, np.array([-least])),
        np.nan_to_num(integrals.on_cells[[_RADIUS, _DISTANCE, _CUBED]]),
        caveats,
    )


def _densities(local: Local, velocity: Array) -> Array:
    difference = velocity - local.flux
    apart = length(difference)
    if local.is_doubtful:
        least = local.least_resistance + MONOTONICITY * local.least_inertia * local.speed
        half_step = (length(local.residual) + local.residual_slack) / (2 * least)
        radius = doubtful = least * half_step**2
        distance = (np.sqrt(size(local.weight) + local.tangent_slack) * apart + radius**0.5) ** 2
        distance_l2 = (apart + half_step) ** 2
    else:
        half_step = times(inverted(local.weight), local.residual) / 2
        offset = difference + half_step
        radius, doubtful = dot(local.residual, half_step) / 2, 0
        distance, distance_l2 = dot(times(local.weight, offset), offset), dot(offset, offset)
    weighted = dot(times(local.weight, velocity), velocity)
    rows = radius, distance, distance_l2, weighted, apart * apart * apart, doubtful, local.is_void
    return np.abs(np.broadcast_arrays(*rows))
