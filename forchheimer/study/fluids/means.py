"""Where a potential is far from linear in the pressure, its mean is not that of the pressure.

The interval is then that of the effective pressure, which is the pressure at the mean potential.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from forchheimer.arrays import Array
from forchheimer.certify.intervals import Interval
from forchheimer.certify.quantities import Quantity
from forchheimer.fem.cells import total
from forchheimer.output.fields import PointField
from forchheimer.quadrature.polynomials import Points
from forchheimer.quadrature.sampler import Batch, Sampler
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.transformed import TransformedFluid
from forchheimer.study.quantities import is_one_pressure, place_of


class WithEffectiveMeans(TransformedFluid):
    #: Why a true mean has no interval.
    no_interval: str

    def true_means(self, stated: list[Quantity], solution: Solution) -> Iterator[Quantity]:
        none = Interval(-math.inf, math.inf, (self.no_interval,))
        best = {x.key: x.best for x in stated}
        effective = (x for x in stated if x.kind == "effective_pressure")
        for x in (replace(x, kind="mean_pressure") for x in effective):
            mean = self.true_mean(x, solution)
            best[x.key] = x.best if mean is None else mean
            yield x if mean is None else replace(x, value=mean, interval=none)
        for x in (x for x in stated if x.kind == "effective_pressure_drop"):
            first, second = (
                best[part, (end,), kind] for part, end, kind in self.case.drops[x.names[0]]
            )
            yield replace(x, kind="pressure_drop", value=first - second, interval=none)

    @staticmethod
    def with_flows(
        fields: dict[str, PointField], flow: str, factor: float
    ) -> dict[str, PointField]:
        """Each velocity of the solver's, times the `factor`, is this other kind of `flow`."""

        def scaled(field: PointField, points: Points) -> Array:
            return factor * field(points)

        velocities = {name: x for name, x in fields.items() if "velocity" in name}
        return {name: x for name, x in fields.items() if name not in velocities} | {
            name.replace("velocity", flow): partial(scaled, x) for name, x in velocities.items()
        }

    def is_a_mean(self, x: Quantity) -> bool:
        """A point has only one pressure."""
        is_point = x.part == "observations" and self.case.observations[x.names[0]].place
        return not (is_point or is_one_pressure(x, self.case))

    def true_mean(self, x: Quantity, solution: Solution) -> float | None:
        if not self.is_a_mean(x):
            return None
        problem, place = solution.problem, place_of(x, self.case, solution.discrete.data.cells)
        # The axis has no area, and there the mean is by length.
        weight = problem.thickness + (0 if solution.discrete.data.area(place) > 0 else 1)
        sampler = Sampler(place, [weight, solution.pressure])

        def weighted(batch: Batch) -> object:
            return batch.values[0] * self.state.pressure(batch.values[1])

        return total(problem.mesh, sampler.integrate(weighted, 8)) / sampler.total(1)
