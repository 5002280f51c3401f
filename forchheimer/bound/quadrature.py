"""Integrates by ever finer rules, and keeps the difference of the last two as a margin."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forchheimer.fem.cells import Array, count_cells
from forchheimer.sampling.sampler import Density, Sampler

_DEGREES = {2: (4, 6, 12, 24, 50), 3: (3, 5, 8, 14, 20)}
# Degree times cells across. On so coarse a mesh, a finer start costs nothing.
_LEAST_RESOLUTION = {2: 100, 3: 30}


@dataclass(frozen=True, eq=False)
class Integrals:
    #: [row, cell]
    on_cells: Array
    margins: Array
    #: [row], over all ranks.
    sums: Array
    margin: Array
    #: Why the margins cannot be trusted, if they are larger than was allowed.
    caveats: tuple[str, ...]


def integrate(
    sampler: Sampler,
    density: Density,
    rows: int,
    allowed: Callable[[Array], Array],
    *,
    is_stepwise: bool,
) -> Integrals:
    """`allowed` takes the sums to the margins that will do. Finer rules go where needed."""
    cells = sampler.simplices
    comm, count, degrees = cells.mesh.comm, count_cells(cells.mesh), _DEGREES[cells.dimension]
    if is_stepwise:  # one point is exact
        found = sampler.integrate(density, 1, (rows,))
        sums = comm.allreduce(found.sum(axis=1))
        return Integrals(found, np.broadcast_to(0.0, found.shape), sums, np.zeros(rows), ())
    across = count ** (1 / cells.dimension)
    too_low = sum(degree * across < _LEAST_RESOLUTION[cells.dimension] for degree in degrees[:-3])
    found = sampler.integrate(density, degrees[too_low], (rows,))
    margins, among = np.zeros_like(found), np.ones(len(cells), dtype=bool)
    for degree in degrees[too_low + 1 :]:
        finer = sampler.integrate(density, degree, (rows,), among)
        margins = np.where(among, np.abs(finer - found), margins)
        found = np.where(among, finer, found)
        sums, margin = comm.allreduce(found.sum(axis=1)), comm.allreduce(margins.sum(axis=1))
        with np.errstate(all="ignore"):
            shares = np.nan_to_num(margins / allowed(sums)[:, None]).max(axis=0)
            if not (margin > allowed(sums)).any():
                return Integrals(found, margins, sums, margin, ())
        among = shares > 0.5 / count
    place = cells.place_of_largest(shares)
    caveat = f"the data are too rough for quadrature of degree {degree} near {place}"
    return Integrals(found, margins, sums, margin, (caveat,))
