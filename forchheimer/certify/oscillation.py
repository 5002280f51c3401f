"""Data oscillation: what σ and p_h miss of b, g and the given pressures."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.fem.linear_fields import from_moments
from forchheimer.mesh.geometry import Simplices
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Batch, Sampler, the_field

#: What it means if each part of an `Oscillation` is not zero.
CAUSES = (
    "the source is not linear on each cell",
    "a flux is not linear on each facet",
    "a given pressure is not continuous, and linear on each facet",
)


class Oscillation(NamedTuple):
    """On each cell, the squared W norm of a velocity that would make up for what is missed."""

    source: Array
    flux: Array
    pressure: Array


def oscillation_of(reconstruction: Reconstruction) -> Oscillation:
    """Equation (18). Its terms have the right order, but are not proven bounds."""
    data, degree = reconstruction.discrete.data, reconstruction.discrete.problem.quadrature_degree
    source, flux, pressure = np.zeros((3, len(data.cells)))

    def heights(facets: Simplices) -> Array:
        return np.asarray(data.cells.volumes[facets.cells] / facets.volumes)

    if not data.source.formula.is_cellwise_constant:
        poincare_constant = data.cells.diameters() / np.pi  # that of any convex cell
        source = poincare_constant**2 * _distance_from_linear(data.source, degree)
    for sampler in data.fluxes:
        facets = sampler.simplices
        np.add.at(flux, facets.cells, heights(facets) * _distance_from_linear(sampler, degree))
    for sampler in data.pressures:
        facets = sampler.simplices
        distance = _distance(sampler, Polynomial.of(reconstruction.pressure, facets), degree)
        np.add.at(pressure, facets.cells, distance / heights(facets))
    least, most = reconstruction.weight_range
    return Oscillation(source * most, flux * most, pressure / least)


def _distance_from_linear(sampler: Sampler, degree: int) -> Array:
    """‖v - Π₁ v‖² on each simplex, as in (18)."""
    moments = sampler.moments(the_field, degree, 1)
    projection = Polynomial(1, from_moments(moments, sampler.simplices.volumes))
    return _distance(sampler, projection, degree)


def _distance(sampler: Sampler, polynomial: Polynomial, degree: int) -> Array:
    """The squared L² distance on each simplex, beyond round-off."""
    noise = Polynomial(0, 1e-14 * np.abs(polynomial.coefficients).max(axis=0, keepdims=True))

    def squared(batch: Batch) -> Array:
        difference = np.abs(batch.values[0] - polynomial.at(batch))
        return np.square((difference - noise.at(batch)).clip(0))

    return sampler.integrate(squared, degree + 3) + sampler.unseen(2)
