"""The integrals of the source, the fluxes and the given pressures, each with its proven error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import dot
from forchheimer.fem.cells import total
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.triangulation import other_corners
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.verified import DEGREE, VerifiedRule
from forchheimer.schemes.kernels import KernelDiscretisation

TWO_PRESSURES = "two different pressures meet near {}, so the flow rate between them is infinite"


@dataclass(frozen=True, eq=False)
class Defects:
    """What σ and p_h miss of the source, the fluxes and the given pressures."""

    #: For each conductor, the D and the E of (20) on its elements. None where they miss nothing.
    sizes: Sequence[tuple[Array, Array] | None]
    #: Why those sizes are only estimates, or leave something out.
    caveats: Sequence[str]


class GivenData:
    """Errors are given for each cell. Where the data are unbounded, they are left out."""

    def __init__(self, discrete: KernelDiscretisation, pressure: fd.Function) -> None:
        self._discrete, self._data, self._pressure = discrete, discrete.data, pressure
        self.source = VerifiedRule(self._data.source)
        self.fluxes = [VerifiedRule(sampler) for sampler in self._data.fluxes]
        self.pressures = [VerifiedRule(sampler) for sampler in self._data.pressures]
        self.outflows = [flux.sampler for flux in self.fluxes]

    @cached_property
    def load(self) -> Array:
        """ℓ(q) = ∫ g q ds - ∫ b q, for each basis function q of the pressure."""
        discrete, source = self._discrete, self.source
        load = discrete.tested(self.outflows, DEGREE)
        load -= discrete.tested([source.sampler], source.degree)
        if discrete.pieces.floating.any():
            return discrete.pieces.balanced(load, discrete.node_volumes, discrete.rates)
        return load

    @cached_property
    def mass_errors(self) -> Array:
        """The errors of the integrals of the source and of all the fluxes."""
        errors = _finite(self.source.errors)
        for flux in self.fluxes:
            np.add.at(errors, flux.entities.cells, _finite(flux.errors))
        return errors

    def load_of(self, function: fd.Function) -> float:
        """ℓ(η), for an η that is linear on each cell and may jump between cells."""
        load = 0.0
        for sign, field in ((-1, self.source), *((1, flux) for flux in self.fluxes)):
            at_corners = Polynomial.of(function, field.entities).coefficients
            load += sign * total(self._discrete.mesh, field.moments * at_corners)
        return load

    def outflow(self, markers: Markers) -> tuple[float, Array]:
        """The flow through those of these boundaries that have a given flux, and its errors."""
        return self._integral([(flux, np.ones((1, 1))) for flux in self.fluxes], markers)

    def pressure(self, markers: Markers) -> tuple[float, Array]:
        """The integral of any pressure that is given on these boundaries, and its errors."""
        weighted = [(x, self._data.thickness(x.entities).coefficients) for x in self.pressures]
        return self._integral(weighted, markers)

    def boundary_term(self, flux: Polynomial) -> tuple[float, float]:
        """∫ (p₀ - p_h) z·n over the pressure boundaries, as in (10), and its error."""
        term = error = 0.0
        for given, moments in self._pressure_defects:
            outward = _normal_part(flux, given.entities)
            term += total(self._discrete.mesh, moments * outward)
            error += total(self._discrete.mesh, _finite(given.errors) * np.abs(outward).max(axis=0))
        return term, error

    @cached_property
    def _pressure_defects(self) -> list[tuple[VerifiedRule, Array]]:
        """∫ (p₀ - p_h) λ on the facets of each pressure that varies."""

        def moments(given: VerifiedRule) -> Array:
            discrete = Polynomial.of(self._pressure, given.entities)
            return given.sampler.moments(lambda x: x.values[0] - discrete.at(x), given.degree, 1)

        return [(x, moments(x)) for x in self.pressures if not x.is_exact]

    def _integral(
        self, weighted: list[tuple[VerifiedRule, Array]], markers: Markers
    ) -> tuple[float, Array]:
        """Each field comes with a linear weight, as [corner, facet]."""
        integral, errors = 0.0, np.zeros(len(self._data.cells))
        for field, weight in weighted:
            facets = field.entities
            is_chosen = facets.have(markers)
            integral += total(facets.mesh, (field.moments * weight).sum(axis=0)[is_chosen])
            np.add.at(errors, facets.cells, is_chosen * _finite(field.errors) * weight.max(axis=0))
        return integral, errors


def _normal_part(flux: Polynomial, facets: Entities) -> Array:
    """[corner, facet]: the outward part of a Raviart-Thomas field, which is linear there."""
    dimension = facets.dimension + 1
    corners = np.eye(dimension + 1)[:, other_corners(dimension)[facets.sides].T]
    return np.asarray(dot(flux.at(Points(facets.cells, corners)), facets.normals()[:, None]))


def _finite(errors: Array) -> Array:
    return np.nan_to_num(errors, posinf=0)
