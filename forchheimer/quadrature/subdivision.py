"""Finds where samples could miss something, and splits those simplices until they cannot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from forchheimer.arrays import Array, chunks
from forchheimer.arrays.bernstein import from_lattice, lattice
from forchheimer.fem.cells import total
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.enclosure import Enclosure
from forchheimer.quadrature.formula import Formula
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.operations import Enclosures
from forchheimer.quadrature.polynomials import Polynomial

# A round cuts a fragment once, or halves its diameter.
_MOST_ROUNDS = 60
_FRAGMENTS, _FRAGMENTS_PER_ROUGH_ROOT, _MOST_FRAGMENTS = 30_000, 50, 1_000_000
# Relative roughness times the share of the domain.
_NEGLIGIBLE = 1e-14
#: A divisor may vary by this factor on a fragment.
STEEPEST = 8


@dataclass(frozen=True, eq=False)
class Ranges:
    """The enclosures of one expression. Each array is [component, fragment]."""

    low: Array
    high: Array
    rough: Array

    @property
    def doubt(self) -> Array:
        """How far the value can be from a sample, beyond what varies smoothly."""
        return np.asarray(np.fmin(2 * self.rough, np.fmin(self.high - self.low, np.inf)))

    @property
    def least(self) -> Array:
        return np.asarray(np.maximum(np.maximum(self.low, -self.high), 0).max(axis=0))

    @property
    def most(self) -> Array:
        return np.asarray(np.maximum(-self.low, self.high).max(axis=0))


def enclosed(polynomial: Polynomial, fragments: Fragments) -> Enclosure:
    """The hull of its Bernstein coefficients on each fragment."""
    corners = len(fragments.corners)
    degree, whole = polynomial.degree, polynomial.on(fragments.roots)
    if degree == 0:
        return Enclosure.constant(whole[0])
    controls = whole
    if fragments.corners.strides[-1]:  # they are not whole entities
        values = polynomial.at(fragments.points(lattice(corners, degree)))
        controls = (from_lattice(corners, degree) @ values).clip(whole.min(0), whole.max(0))
    return Enclosure.hull(controls, np.abs(whole).max(axis=0), is_affine=degree == 1)


def enclose(formula: Formula, fragments: Fragments) -> tuple[list[Ranges], Array]:
    """The ranges of each expression, and at the corners a plane along which one jumps, or NaN."""
    corners, terminal = len(fragments.corners), partial(enclosed, fragments=fragments)

    def ranges(parts: list[Enclosure]) -> Ranges:
        stacked = np.empty((3, len(parts), len(fragments)))
        for k, part in enumerate(parts):
            stacked[0, k], stacked[1, k], stacked[2, k] = part.low, part.high, part.rough
        return Ranges(*stacked)

    operations = Enclosures()
    outputs = formula.run(operations.algebra, Enclosure.constant, terminal)
    return list(map(ranges, outputs)), np.broadcast_to(operations.level, (corners, len(fragments)))


class Subdivision:
    """The last `divisors` of the formula's expressions must not dip between the points either."""

    def __init__(self, entities: Entities, formula: Formula, divisors: int) -> None:
        self._entities, self._formula, self._divisors = entities, formula, divisors
        none = Fragments.whole(entities, np.empty(0, dtype=int))
        #: Whether each simplex is replaced by fragments.
        self.is_split = np.zeros(len(entities), dtype=bool)
        #: Samples see all of the first kind. The second is what the limits leave.
        self.resolved = self.unresolved = none
        #: No more than each expression's least value, on this rank. Unknown if it is stepwise.
        self.floors = np.full(len(formula.outputs), np.inf)
        #: The split simplices, and at their corners a plane along which the data jump, or NaN.
        self.planes = none.roots, np.empty((entities.corner_count, 0))
        if formula.is_cellwise_constant or entities.is_multilinear:
            return
        whole = Fragments.whole(entities, np.arange(len(entities)))
        extremes = self._extremes(whole)
        mesh, volumes = entities.mesh, entities.volumes
        self._volume = total(mesh, volumes) or 1.0
        finite = np.nan_to_num(extremes[0][2], posinf=0)
        means = np.array([total(mesh, row * volumes) for row in finite]) / self._volume
        self._typical = 1e-6 * means[:, None] + 1e-300
        self.is_split = self._urgency(extremes[0], whole) > 0
        self.floors = extremes[0][3][:, ~self.is_split].min(axis=1, initial=np.inf)
        self.planes = np.flatnonzero(self.is_split), extremes[1][:, self.is_split]
        if self.is_split.any():
            self._split(whole[self.is_split], *(part[..., self.is_split] for part in extremes))

    def _extremes(self, fragments: Fragments) -> tuple[Array, Array]:
        """[roughness | least |v| | largest |v| | low, expression, fragment], and the planes."""
        count = len(self._formula.outputs)
        extremes = np.empty((4, count, len(fragments)))
        levels = np.empty((len(fragments.corners), len(fragments)))
        for at in chunks(len(fragments)):
            outputs, levels[:, at] = enclose(self._formula, fragments[at])
            for k, x in enumerate(outputs):
                rough = x.rough.max(axis=0)
                if k >= count - self._divisors:
                    rough = np.where(x.most > STEEPEST * x.least, x.most, rough)
                extremes[:, k, at] = rough, x.least, x.most, x.low.min(axis=0)
        return extremes, levels

    def _urgency(self, extremes: Array, fragments: Fragments) -> Array:
        with np.errstate(all="ignore"):
            relative = np.fmax.reduce(
                extremes[0] / (extremes[1] + self._typical), axis=0, initial=0
            )
            return np.where(relative > 0, relative * fragments.volumes / self._volume, 0)

    def _split(self, fragments: Fragments, extremes: Array, levels: Array) -> None:
        room = min(_FRAGMENTS + _FRAGMENTS_PER_ROUGH_ROOT * len(fragments), _MOST_FRAGMENTS)
        resolved, unresolved = [self.resolved], [self.unresolved]
        dimension = self._entities.dimension
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            urgency = self._urgency(extremes, fragments)
            is_flat = ~np.isnan(levels[0])
            costs = np.where(is_flat, 1, 2**dimension - 1)
            # Near round-off, a sample could fall on a corner, where the data may be infinite.
            roots = self._entities.corners(fragments.roots)
            widths = np.ptp(fragments.corners, axis=1).max(axis=0) * np.ptp(roots, axis=1).max(0)
            has_width = widths > 1e-11 * np.abs(roots).max(axis=(0, 1))
            is_wanted = (urgency > _NEGLIGIBLE) & has_width & (rounds_left > 0)
            chosen = _most_urgent(np.where(is_wanted, urgency, 0), costs, room // 2)
            room -= int(costs[chosen].sum())
            resolved.append(fragments[urgency == 0])
            unresolved.append(fragments[(urgency > 0) & ~chosen])
            self.floors = np.fmin(self.floors, extremes[3][:, ~chosen].min(axis=1, initial=np.inf))
            if not chosen.any():
                break
            halved = fragments[chosen & ~is_flat]
            for _ in range(dimension):
                halved = halved.bisected(self._entities)
            cut = fragments[chosen & is_flat].cut(levels[:, chosen & is_flat])
            fragments = Fragments.joined([cut, halved])
            extremes, levels = self._extremes(fragments)
        self.resolved, self.unresolved = Fragments.joined(resolved), Fragments.joined(unresolved)


def _most_urgent(urgency: Array, costs: Any, budget: int) -> Any:
    order = np.argsort(-urgency, kind="stable")
    chosen = np.zeros(len(urgency), dtype=bool)
    chosen[order[costs[order].cumsum() <= budget]] = True
    return chosen & (urgency > 0)
