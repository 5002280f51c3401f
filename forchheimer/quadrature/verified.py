"""A quadrature rule for one scalar field, with a proven bound on its error."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.fem.cells import total
from forchheimer.mesh.geometry import simplex_rule
from forchheimer.mesh.linear_fields import from_moments
from forchheimer.quadrature import interpolation
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.quadrature.taylor import ORDER, TaylorBounds, taylor_bounds

#: Exact for the Taylor polynomial that leaves M_ORDER, times a quadratic.
DEGREE = ORDER + 1
# Simplices are split until the error is this share of ∫ |v|, or a limit is reached.
_AIM = 1e-14
_MOST_FRAGMENTS, _MOST_ROUNDS = 8_000, 12


class VerifiedRule:
    """A `sampler` and a `degree` that integrate v q, for any quadratic q, with a proven error."""

    def __init__(self, sampler: Sampler) -> None:
        self.entities = entities = sampler.entities
        #: Whether the rule has no error. Multilinear cells give other data a caveat.
        self.is_exact = sampler.formula.is_cellwise_constant or entities.is_multilinear
        self.sampler, self.degree = sampler, 2
        #: On each simplex, at least the error of that integral, if |q| ≤ 1.
        self.errors = np.zeros(len(entities))
        if self.is_exact:
            return
        self._fragments, self._bounds = _split_until_accurate(sampler)
        self.sampler, self.degree = sampler.on_fragments(self._fragments), DEGREE
        errors = _errors(self._fragments, self._bounds)
        is_part = self.sampler.subdivision.is_split[self._fragments.roots]
        parts, magnitudes = self._fragments[is_part], _magnitudes(self._bounds)[is_part]
        errors[is_part] += parts.blur(entities) * parts.volumes * magnitudes
        np.add.at(self.errors, self._fragments.roots, errors)

    @cached_property
    def moments(self) -> Array:
        """[corner, simplex]: ∫ v λ, for the barycentric coordinates λ."""
        if self.sampler.formula.is_zero:
            return np.zeros(self.entities.vertices.shape)  # which takes no memory until written
        return self.sampler.moments(the_field, self.degree, 1)

    def distance_from_linear(self) -> Array:
        """On each simplex, at least sup |v - Πv|, where Πv is linear and has the `moments`."""
        distances = np.zeros(len(self.entities))
        if self.is_exact:
            return distances
        bounds, corners = self._bounds, self.entities.dimension + 1
        projection = Polynomial(1, from_moments(self.moments, self.entities.volumes))
        samples = interpolation.interpolation(corners)
        for at in chunks(len(self._fragments), 1024):
            some = self._fragments[at]
            nodes, ends = some.points(samples.nodes), projection.at(some.points(np.eye(corners)))
            with np.errstate(all="ignore"):
                differences = self.sampler.at(nodes)[0] - projection.at(nodes)
                if_smooth = samples.largest_value(
                    differences, bounds.series[interpolation.DEGREE, at]
                )
                by_range = np.maximum(bounds.high[at] - ends, ends - bounds.low[at]).max(axis=0)
            is_whole = ~self.sampler.subdivision.is_split[some.roots]
            is_linear = is_whole & (bounds.series[1, at] == 0)
            on_fragments = np.fmin(np.fmin(if_smooth, by_range), np.inf)
            np.maximum.at(distances, some.roots, np.where(is_linear, 0, on_fragments))
        return distances


def _split_until_accurate(sampler: Sampler) -> tuple[Fragments, TaylorBounds]:
    entities, subdivision = sampler.entities, sampler.subdivision
    whole = Fragments.whole(entities, np.flatnonzero(~subdivision.is_split))
    fragments = Fragments.joined([whole, subdivision.resolved, subdivision.unresolved])
    bounds = taylor_bounds(sampler.formula, fragments)
    mesh, cost, room = entities.mesh, 2**entities.dimension - 1, _MOST_FRAGMENTS
    magnitude = total(mesh, np.nan_to_num(_magnitudes(bounds), posinf=0) * fragments.volumes)
    for _ in range(_MOST_ROUNDS):
        # Where the field is not smooth, the sampler has already split all that it could.
        errors = np.where(np.isfinite(bounds.series[-1]), _errors(fragments, bounds), 0)
        # The threshold is the same on all ranks, so that the result does not depend on them.
        threshold = _AIM * magnitude / max(mesh.comm.allreduce(len(errors)), 1) + 1e-300
        while (count := mesh.comm.allreduce(int((errors > threshold).sum()))) * cost > room:
            threshold *= 4
        if not count:
            break
        room, chosen = room - cost * count, errors > threshold
        halved = fragments[chosen]
        for _ in range(entities.dimension):
            halved = halved.bisected(entities)
        fragments = Fragments.joined([fragments[~chosen], halved])
        old, new = vars(bounds).values(), vars(taylor_bounds(sampler.formula, halved)).values()
        pairs = zip(old, new, strict=True)
        bounds = TaylorBounds(*(np.concatenate([x[..., ~chosen], y], axis=-1) for x, y in pairs))
    return fragments, bounds


def _errors(fragments: Fragments, bounds: TaylorBounds) -> Array:
    """The integral and the rule agree on a polynomial, and each sees v's distance from it."""
    dimension = len(fragments.corners) - 1
    with np.errstate(invalid="ignore"):
        from_constant = np.fmin((bounds.high - bounds.low) / 2, np.inf)
    # Taylor's polynomials are taken about the centre, which is d / (d + 1) across from a corner.
    reach = (dimension / (dimension + 1)) ** np.arange(1.0, ORDER + 1)[:, None]
    distance = np.fmin((bounds.series * reach).min(axis=0), from_constant)
    weights = simplex_rule(dimension, DEGREE)[1]
    return np.asarray((1 + np.abs(weights).sum()) * fragments.volumes * distance)


def _magnitudes(bounds: TaylorBounds) -> Array:
    return np.maximum(-bounds.low, bounds.high)
