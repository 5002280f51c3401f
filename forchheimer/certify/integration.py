"""Integrates by ever finer rules, and keeps the difference of the last two as an error estimate."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.fem.cells import count_cells
from forchheimer.quadrature.sampler import Batch, Sampler

_DEGREES = {2: (4, 6, 12, 24, 50), 3: (3, 5, 8, 14, 20)}
# Degree times cells across. On so coarse a mesh, a finer start costs nothing.
_LEAST_RESOLUTION = {2: 100, 3: 30}

#: A named tuple with one field for each integrand.
Terms = TypeVar("Terms", bound=Any)


@dataclass(frozen=True, eq=False)
class Integrals(Generic[Terms]):
    on_cells: Terms
    errors_on_cells: Terms
    #: Over all ranks.
    totals: Terms
    errors: Terms
    #: Why the errors cannot be trusted, if they are larger than was allowed.
    caveats: tuple[str, ...] = ()


def integrate(
    sampler: Sampler,
    terms: type[Terms],
    integrands: Callable[[Batch], Terms],
    allowed_errors: Callable[[Terms], dict[str, float]],
    *,
    exact_degree: int | None,
) -> Integrals[Terms]:
    """Finer rules go to the cells that need them, until the totals' errors are allowed.

    If the integrands are polynomials, `exact_degree` is that of a rule with no error.
    """
    cells, names = sampler.entities, terms._fields
    comm, count, dimension = cells.mesh.comm, count_cells(cells.mesh), len(cells.points)
    degrees = _DEGREES[dimension]

    def by_rule(degree: int, among: Mask | None = None) -> Array:
        def stacked(batch: Batch) -> Array:
            return np.array(np.broadcast_arrays(*integrands(batch)))

        return sampler.integrate(stacked, degree, (len(names),), among)

    def named(values: Array, errors: Array) -> Integrals[Terms]:
        totals = (comm.allreduce(x.sum(axis=1)) for x in (values, errors))
        return Integrals(*(terms(*x) for x in (values, errors, *totals)))

    if exact_degree is not None:
        return named(values := by_rule(exact_degree), np.broadcast_to(0.0, values.shape))
    across = count ** (1 / dimension)
    too_low = sum(degree * across < _LEAST_RESOLUTION[dimension] for degree in degrees[:-3])
    values = by_rule(degrees[too_low])
    errors, needs_finer = np.zeros_like(values), np.ones(len(cells), dtype=bool)
    for degree in degrees[too_low + 1 :]:
        finer = by_rule(degree, needs_finer)
        errors = np.where(needs_finer, np.abs(finer - values), errors)
        values = np.where(needs_finer, finer, values)
        integrals = named(values, errors)
        with np.errstate(all="ignore"):
            limits = allowed_errors(integrals.totals)
            allowed = np.array([limits.get(name, np.inf) for name in names])
            share_of_allowed = np.nan_to_num(errors / allowed[:, None]).max(axis=0)
        if not (np.array(integrals.errors) > allowed).any():
            return integrals
        needs_finer = share_of_allowed > 0.5 / count
    place = cells.place_of_largest(share_of_allowed)
    caveat = f"the data are too rough for quadrature of degree {degree} near {place}"
    return replace(integrals, caveats=(caveat,))
