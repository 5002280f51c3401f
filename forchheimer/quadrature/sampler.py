"""Integrates functions of some UFL fields over each cell or facet."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from ufl.core.expr import Expr

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.bernstein import basis, exponents
from forchheimer.fem.cells import total
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.formula import Formula
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.operations import NUMBERS
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.subdivision import Ranges, Subdivision, enclose

_POINTS_AT_ONCE = 24_000


@dataclass(frozen=True, eq=False)
class Batch(Points):
    #: [point, simplex]
    weights: Array
    #: Each field, [*shape, point, simplex], where the last two axes may have length 1.
    values: list[Array]
    #: On fragments that samples do not see whole: the ranges of the fields, then the divisors.
    ranges: list[Ranges] | None
    #: By what share round-off may have changed the weights of a fragment.
    blur: Any = 0.0


#: Takes a batch to an array, [..., point, simplex].
Density = Callable[[Batch], Any]


def the_field(batch: Batch) -> Array:
    """The density that integrates a sampler's first field."""
    return batch.values[0]


class Sampler:
    """`divisors` are scalars that a density divides by, so that their dips matter too."""

    def __init__(
        self,
        entities: Entities,
        fields: Sequence[Expr | Polynomial],
        divisors: Sequence[Expr | Polynomial] = (),
    ) -> None:
        self.entities, self._count = entities, len(fields)
        self.formula = Formula(entities, [*fields, *divisors])
        self.subdivision = Subdivision(entities, self.formula, len(divisors))

    def on_fragments(self, fragments: Fragments) -> Sampler:
        """A copy that integrates over these fragments, which must fill the simplices."""
        other = copy.copy(self)
        other.subdivision = subdivision = copy.copy(self.subdivision)
        subdivision.is_split = np.bincount(fragments.roots, minlength=len(self.entities)) > 1
        subdivision.resolved = fragments[subdivision.is_split[fragments.roots]]
        subdivision.unresolved = fragments[:0]
        return other

    def at(self, points: Points) -> list[Array]:
        def terminal(polynomial: Polynomial) -> Array:
            values = polynomial.at(points)
            if self.entities.sides is None:
                return values
            # Round-off must not move a point off the plane of its facet.
            controls = polynomial.on(points.roots)
            return np.asarray(values.clip(controls.min(axis=0), controls.max(axis=0)))

        outputs = self.formula.run(NUMBERS, lambda number: number, terminal)[: self._count]
        stacks = (np.array(np.broadcast_arrays(*map(np.atleast_2d, x))) for x in outputs)
        shapes = self.formula.shapes
        return [x.reshape(*shape, *x.shape[1:]) for x, shape in zip(stacks, shapes, strict=False)]

    def batches(self, degree: int, among: Any = None) -> Iterator[Batch]:
        """The points of a rule, in all simplices or where the mask `among` holds."""
        entities, subdivision = self.entities, self.subdivision
        barycentric, weights = entities.rule(degree)
        chunk_length = 1 + _POINTS_AT_ONCE // len(weights)
        is_whole = ~subdivision.is_split if among is None else among & ~subdivision.is_split
        whole = None if is_whole.all() else np.flatnonzero(is_whole)
        for at in chunks(len(entities) if whole is None else len(whole), chunk_length):
            roots = at if whole is None else whole[at]
            values = self.at(Points(roots, barycentric))
            yield Batch(
                roots, barycentric, np.outer(weights, entities.volumes[roots]), values, None
            )
        for kind in (subdivision.resolved, subdivision.unresolved):
            fragments = kind if among is None else kind[among[kind.roots]]
            for some in map(fragments.__getitem__, chunks(len(fragments), chunk_length)):
                points = some.points(barycentric)
                ranges = enclose(self.formula, some)[0] if kind is subdivision.unresolved else None
                scaled, blur = np.outer(weights, some.volumes), some.blur(entities)
                yield Batch(some.roots, points.barycentric, scaled, self.at(points), ranges, blur)

    def unseen(self) -> Array:
        """The integral of how far the first field can be from what samples see."""
        unseen, fragments = np.zeros(len(self.entities)), self.subdivision.unresolved
        for some in map(fragments.__getitem__, chunks(len(fragments))):
            doubt = enclose(self.formula, some)[0][0].doubt.max(axis=0)
            np.add.at(unseen, some.roots, doubt * some.volumes)
        return unseen

    def total(self, degree: int, among: Any = None) -> float:
        """The integral of the first field, a scalar, over all ranks."""
        return total(self.entities.mesh, self.integrate(the_field, degree, among=among))

    def integrate(
        self, density: Density, degree: int, shape: tuple[int, ...] = (), among: Any = None
    ) -> Array:
        """The integral of a density over each cell or facet, as [*shape, simplex]."""
        return self.moments(density, degree, 0, shape, among)[..., 0, :]

    def moments(
        self,
        density: Density,
        degree: int,
        order: int,
        shape: tuple[int, ...] = (),
        among: Any = None,
    ) -> Array:
        """[*shape, function, simplex]: integrals against Bernstein's basis of this order."""
        count = len(exponents(self.entities.corner_count, order))
        integrals = np.zeros((*shape, count, len(self.entities)))
        for batch in self.batches(degree, among):
            with np.errstate(all="ignore"):
                values = density(batch) * batch.weights
            functions = basis(batch.barycentric, order)
            if functions.ndim == 2:
                integrals[..., batch.roots] = functions @ values
            else:
                parts = np.einsum("ipn,...pn->...in", functions, values)
                np.add.at(integrals.T, batch.roots, parts.T)
        return integrals
