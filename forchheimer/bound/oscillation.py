"""What the reconstruction and the pressure miss of b, g and the given pressures."""

from __future__ import annotations

import numpy as np

from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.cells import Array
from forchheimer.fem.linear_fields import from_moments
from forchheimer.sampling.polynomials import Polynomial
from forchheimer.sampling.sampler import Batch, Sampler, the_field

CAUSES = (
    "the source is not linear on each cell",
    "a flux is not linear on each facet",
    "a given pressure is not continuous, and linear on each facet",
)


def oscillations(found: Reconstruction) -> Array:
    """[cause, cell]: the squared size of a velocity that would make up for it.

    Sizes are in the weighted norm. They have the right order, but are not proven bounds.
    """
    data, degree = found.discrete.data, found.discrete.problem.quadrature_degree
    missed = np.zeros((len(CAUSES), len(data.cells)))
    if not data.source.formula.is_stepwise:
        # h/π is the Poincaré constant of a convex cell.
        missed[0] = (data.cells.diameters() / np.pi) ** 2 * _beyond_linear(data.source, degree)
    for sampler in data.fluxes:
        facets = sampler.simplices
        depths = data.cells.sizes[facets.cells] / facets.sizes
        np.add.at(missed[1], facets.cells, depths * _beyond_linear(sampler, degree))
    for sampler in data.pressures:
        facets = sampler.simplices
        depths = data.cells.sizes[facets.cells] / facets.sizes
        misfit = _misfit(sampler, Polynomial.of(found.pressure, facets), degree)
        np.add.at(missed[2], facets.cells, misfit / depths)
    least, most = found.stiffness
    return np.asarray(missed * [most, most, 1 / least])


def _beyond_linear(sampler: Sampler, degree: int) -> Array:
    moments = sampler.moments(the_field, degree, 1)
    return _misfit(sampler, Polynomial(1, from_moments(moments, sampler.simplices.sizes)), degree)


def _misfit(sampler: Sampler, polynomial: Polynomial, degree: int) -> Array:
    """The squared L² distance on each simplex, beyond round-off."""
    noise = Polynomial(0, 1e-14 * np.abs(polynomial.coefficients).max(axis=0, keepdims=True))

    def squared(batch: Batch) -> Array:
        return np.square((np.abs(batch.values[0] - polynomial.at(batch)) - noise.at(batch)).clip(0))

    return sampler.integrate(squared, degree + 3) + sampler.unseen(2)
