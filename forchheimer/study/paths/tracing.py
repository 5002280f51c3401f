"""Follows many paths at once, from cell to cell, through a flux q that is a polynomial on each.

A path obeys dx/dτ = q(x). Each step is one of Runge and Kutta's, and ends before the cell does. So
no path jumps over a thin wall or a tight layer, and each ends on the very facet that it leaves by.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forchheimer.arrays import Array, Indices, Mask
from forchheimer.mesh.sides import Sides
from forchheimer.quadrature.polynomials import Points, Polynomial

# As shares of a cell: the longest step, and how near to a side is on it.
_LONGEST, _ON_THE_SIDE = 0.25, 1e-6
# A path has come to rest if its steps are this short, or if it stays so long in one cell.
_AT_REST, _MOST_IN_A_CELL = 1e-9, 2000
_MOST_STEPS = 100_000


class Steps(NamedTuple):
    """The steps of all paths, in the order in which they were taken."""

    paths: Indices
    cells: Indices
    #: [step, (start, middle, end), side]
    levels: Array
    #: The increase of τ.
    lengths: Array


@dataclass(frozen=True, eq=False)
class Tracer:
    """The arrays are [cell, side]."""

    sides: Sides
    flux: Polynomial
    #: See `Sides.neighbours`.
    twins: Indices
    #: The number of the boundary, the well or the fracture that lies there, or -1.
    owners: Indices
    #: Whether nothing passes, and whether all that passes leaves the medium.
    is_sealed: Mask
    is_end: Mask

    def flux_at(self, levels: Array, cells: Indices) -> Array:
        """[point, axis]."""
        return self.flux.at(Points(cells, self.sides.weights(levels)[:, None]))[:, 0].T

    def trace(self, places: Array, cells: Indices, sign: int) -> tuple[Steps, Indices]:
        """The steps, and the owner that each path ends at. That is -1 if it comes to rest."""
        cells, ends = cells.copy(), np.full(len(cells), -1)
        levels, gradients = self.sides.levels(places, cells), sign * self.sides.gradients(cells)
        entries, counts = np.full(len(cells), -1), np.zeros(len(cells), dtype=int)
        going, steps = np.arange(len(cells)), list[Steps]()
        while len(going) and len(steps) < _MOST_STEPS:
            step, exits = self._step(going, cells[going], levels[going], gradients[going], entries)
            steps.append(step)
            is_moving = np.abs(step.levels[:, 2] - levels[going]).max(axis=1) > _AT_REST
            levels[going], entries[going] = step.levels[:, 2], -1
            counts[going] += 1
            leaving, sides = going[exits >= 0], exits[exits >= 0]
            twins, owners = (x[cells[leaving], sides] for x in (self.twins, self.owners))
            beyond, entries[leaving] = np.divmod(twins, self.twins.shape[1])
            entered = self.sides.levels(self.sides.places(levels[leaving], cells[leaving]), beyond)
            # A leaky river takes the path if it takes most of the flux.
            before, after = (
                np.vecdot(gradients[leaving, sides], self.flux_at(*x))
                for x in ((levels[leaving], cells[leaving]), (entered, beyond))
            )
            has_ended = self.is_end[cells[leaving], sides] | (twins < 0)
            has_ended |= (owners >= 0) & (after > before / 2)
            ends[leaving[has_ended]] = owners[has_ended]
            cells[leaving], levels[leaving], counts[leaving] = beyond, entered, 0
            gradients[leaving] = sign * self.sides.gradients(beyond)
            is_moving[exits >= 0] = ~has_ended
            going = going[is_moving & (counts[going] < _MOST_IN_A_CELL)]
        return Steps(*map(np.concatenate, zip(*steps, strict=True))), ends

    def _step(
        self, paths: Indices, cells: Indices, levels: Array, gradients: Array, entries: Indices
    ) -> tuple[Steps, Indices]:
        """One step of each path, and the side on which that ends, or -1.

        A path that runs along a side must move before it goes back through the one it entered by.
        """

        def rates(at: Array) -> Array:
            return np.asarray(np.matvec(gradients, self.flux_at(at, cells)))

        first, each = rates(levels), np.arange(len(cells))
        # The coefficients bound the flux, and so how fast it changes too.
        fastest = np.abs(gradients @ self.flux.on(cells).transpose(2, 0, 1)).max(axis=(1, 2))
        is_ahead = (first < 0) & ~self.is_sealed[cells]
        is_ahead &= np.arange(levels.shape[1]) != entries[paths, None]
        # A long step aims a little short, because the path may curve.
        ways = np.where(levels > 1e-3, 0.95 * levels, levels.clip(0))
        arrivals = np.divide(ways, -first, out=np.full_like(ways, np.inf), where=is_ahead)
        nearest = arrivals.argmin(axis=1)
        length = np.minimum(arrivals[each, nearest], _LONGEST / (fastest + 1e-300))[:, None]
        second = rates(levels + length / 2 * first)
        third = rates(levels + length / 2 * second)
        fourth = rates(levels + length * third)
        middle = levels + length / 24 * (5 * first + 4 * (second + third) - fourth)
        end = levels + length / 6 * (first + 2 * (second + third) + fourth)
        has_arrived = is_ahead[each, nearest] & (end[each, nearest] <= _ON_THE_SIDE)
        step = Steps(paths, cells, np.stack([levels, middle, end], axis=1), length[:, 0])
        return step, np.where(has_arrived, nearest, -1)
