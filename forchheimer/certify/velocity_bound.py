"""The ball (5) that holds the exact velocity u, and how far u_h is from its centre."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import dot, inverted, length, norm_bound, times
from forchheimer.certify.flows import Flow, PointValues
from forchheimer.certify.integration import Integrals, integrate
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.remainder import Remainder, supremum
from forchheimer.fem.cells import largest, smallest
from forchheimer.mesh.entities import Entities
from forchheimer.physics.convexity import MONOTONICITY
from forchheimer.quadrature.sampler import Batch

_QUADRATURE_TOLERANCE = 0.02
_ROUND_OFF = 1e-14


class BallTerms(NamedTuple):
    """The integrands of (3), (6) and (7). The ball's centre is m = σ - W⁻¹ r / 2."""

    #: r·W⁻¹r / 4, whose integral is G / 2.
    radius_squared: Any
    #: The integrand of α², and o, which widen the ball by (21).
    slope_squared: Any
    offset: Any
    #: |u_h - m|², with the weight W and without it.
    distance_squared: Any
    distance_l2_squared: Any
    #: u_h·W u_h.
    velocity_squared: Any
    #: |u_h - σ|³.
    difference_cubed: Any
    #: The part of `radius_squared` that rests on enclosures of the data, and not on samples.
    unresolved: Any
    #: 1 where the data are unbounded or not positive.
    invalid: Any


class LinkTerms(NamedTuple):
    #: ρ₀, which widens the ball by (34).
    remainder: Any
    #: The ρ₀ of a residual that is only the round-off of the pressure.
    noise: Any
    invalid: Any


@dataclass(frozen=True, eq=False)
class Ball:
    #: G.
    gap: float
    #: In the norm of W, by (21).
    radius: float
    #: From u_h to the centre, in the norm of W and in L².
    distance: float
    distance_l2: float
    #: ‖u_h‖_W.
    velocity_norm: float
    #: ‖u_h - σ‖₃.
    estimate_l3: float
    #: The least R₀ anywhere.
    least_resistance: float
    #: The part of the radius that round-off in the links can make.
    link_noise: float
    #: Each cell's part in the square of the `distance`, and in the cube of `estimate_l3`.
    distance_parts: Array
    l3_parts: Array
    #: For each conductor: about each element's part in the square of the radius.
    radius_parts: list[Array]
    caveats: tuple[str, ...]


def enclosing_ball(reconstruction: Reconstruction) -> Ball:
    """Integrates the terms of (5), (6) and (7), and adds their quadrature errors."""
    data, least_resistance = reconstruction.discrete.data, np.inf
    medium, *links = reconstruction.flows

    def integrands(batch: Batch) -> BallTerms:
        nonlocal least_resistance
        at = PointValues(medium, batch)
        positive = at.least_resistance[at.least_resistance > 0]
        least_resistance = positive.min(initial=least_resistance)
        measure = at.thickness * (1 + batch.blur)
        terms = _terms(at, reconstruction.velocity.at(batch))
        return BallTerms(*(np.abs(term) * measure for term in terms))

    def allowed_errors(totals: BallTerms) -> dict[str, float]:
        names = "radius_squared", "distance_squared", "slope_squared", "offset"
        allowed = _QUADRATURE_TOLERANCE * sum(getattr(totals, name) for name in names)
        allowed += 1e-20 * totals.velocity_squared  # where u_h is exact, the terms are round-off
        return dict.fromkeys(names, allowed)

    integrals = integrate(
        data.medium, BallTerms, integrands, allowed_errors, exact_degree=medium.exact_degree()
    )
    totals, errors = integrals.totals, integrals.errors
    # Between the samples, a scalar R may dip to the floor of its enclosures.
    floor = data.medium.subdivision.floors[0]
    if not data.medium.formula.shapes[0] and floor > 0:
        share = np.max(medium.uncertainty.resistance, initial=0)
        least_resistance = min(least_resistance, (1 - share) * floor)
    most = BallTerms(*np.add(totals, errors).tolist())
    shift = math.sqrt(most.slope_squared) / 2
    noise = _ROUND_OFF * largest(data.cells.mesh, np.abs(reconstruction.pressure.dat.data_ro))
    in_links = [_link_integrals(link, allowed_errors(totals)["offset"], noise) for link in links]
    from_links = sum(x.totals.remainder + x.errors.remainder for x in in_links)
    offset, on_cells = most.offset + from_links, BallTerms(*map(np.nan_to_num, integrals.on_cells))
    caveats = _caveats(integrals, data.cells)
    for link, own in zip(links, in_links, strict=True):
        caveats += _link_caveats(own, link.sampler.entities)
    return Ball(
        gap=2 * (most.radius_squared + from_links),
        radius=shift + math.sqrt((math.sqrt(most.radius_squared) + shift) ** 2 + offset),
        distance=math.sqrt(most.distance_squared),
        distance_l2=math.sqrt(most.distance_l2_squared),
        velocity_norm=math.sqrt(totals.velocity_squared),
        estimate_l3=math.cbrt(totals.difference_cubed),
        least_resistance=smallest(data.cells.mesh, np.array([least_resistance])),
        link_noise=math.sqrt(sum(x.totals.noise for x in in_links)),
        distance_parts=on_cells.distance_squared,
        l3_parts=on_cells.difference_cubed,
        radius_parts=[
            on_cells.radius_squared + on_cells.slope_squared + on_cells.offset,
            *(np.nan_to_num(x.on_cells.remainder) for x in in_links),
        ],
        caveats=caveats,
    )


def _link_integrals(link: Flow, allowed: float, noise: float) -> Integrals[LinkTerms]:
    """ρ₀ of (34) is the ρ of (11) with λ = 1 and no adjoint. Unlike (3), it allows a = 0."""

    def integrands(batch: Batch) -> LinkTerms:
        at = PointValues(link, batch)
        remainder = Remainder(at, 0 * at.flux, 0 * at.flux)(1, 1.0)
        of_noise = supremum(noise, at.least_resistance, at.least_inertia, MONOTONICITY * at.speed)
        measure = at.thickness * (1 + batch.blur)
        return LinkTerms(remainder * measure, of_noise * measure, at.is_invalid)

    def allowed_errors(totals: LinkTerms) -> dict[str, float]:
        return {"remainder": allowed + _QUADRATURE_TOLERANCE * totals.remainder + totals.noise}

    return integrate(link.sampler, LinkTerms, integrands, allowed_errors, exact_degree=None)


def _link_caveats(integrals: Integrals[LinkTerms], elements: Entities) -> tuple[str, ...]:
    if integrals.totals.invalid > 0 or not np.isfinite([integrals.totals, integrals.errors]).all():
        on_elements = integrals.on_cells
        place = elements.place_of_largest(on_elements.invalid + ~np.isfinite(on_elements.remainder))
        return (f"a link's data may be unbounded, or its drag not positive, near {place}",)
    return integrals.caveats


def _terms(at: PointValues, velocity: Array) -> BallTerms:
    """The integrands of (3), (6) and (7). Where the data are unresolved, (17) bounds them."""
    difference = velocity - at.flux
    apart, slope = length(difference), at.defect_slope
    if at.is_unresolved:
        flux_to_centre = (length(at.residual) + at.residual_slack) / (2 * at.least_weight)
        radius_squared = at.least_weight * flux_to_centre**2
        most_weight = norm_bound(at.weight) + at.derivative_slack
        distance_squared = (np.sqrt(most_weight) * apart + np.sqrt(radius_squared)) ** 2
        distance_l2_squared = (apart + flux_to_centre) ** 2
        linear_part = at.most_resistance / np.sqrt(at.least_weight)
    else:
        centre_to_flux = times(inverted(at.weight), at.residual) / 2
        radius_squared = dot(at.residual, centre_to_flux) / 2
        centre_to_velocity = difference + centre_to_flux
        distance_squared = dot(times(at.weight, centre_to_velocity), centre_to_velocity)
        distance_l2_squared = dot(centre_to_velocity, centre_to_velocity)
        slope, linear_part = slope + at.residual_slack, np.sqrt(at.most_resistance)
    return BallTerms(
        radius_squared,
        (slope / np.sqrt(at.least_weight) + at.defect * linear_part) ** 2,
        at.defect_offset,
        distance_squared,
        distance_l2_squared,
        velocity_squared=dot(times(at.weight, velocity), velocity),
        difference_cubed=apart * apart * apart,
        unresolved=radius_squared if at.is_unresolved else 0.0,
        invalid=at.is_invalid,
    )


def _caveats(integrals: Integrals[BallTerms], cells: Entities) -> tuple[str, ...]:
    totals, on_cells = integrals.totals, integrals.on_cells
    if totals.invalid > 0 or not np.isfinite([totals, integrals.errors]).all():
        place = cells.place_of_largest(on_cells.invalid + ~np.isfinite(on_cells.radius_squared))
        return (f"the data may be unbounded, or the drag not positive, near {place}",)
    radius_squared = totals.radius_squared + integrals.errors.radius_squared
    if totals.unresolved > radius_squared / 2 + 1e-12 * totals.velocity_squared:
        place = cells.place_of_largest(on_cells.unresolved)
        return (f"the data are too rough to be resolved within the limits near {place}",)
    return integrals.caveats
