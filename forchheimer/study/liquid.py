"""What the pseudo-pressure of a named liquid leaves in doubt, and how far that widens intervals.

With the slope s = dΨ/dP, the true resistance is s μρ₀ / (μ₀ρ) times the problem's, and the true
inertia is s ρ₀/ρ times it. Both factors depend on the unknown pressure, but stay near 1. The first
is exactly 1 for the Ψ of gas.py, but not for the one that a liquid has under gravity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Change
from forchheimer.case.fluids.gas import Compressible
from forchheimer.case.load import Case
from forchheimer.certify.conductor import Uncertainty
from forchheimer.certify.quantities import Quantity
from forchheimer.solver.solution import Solution
from forchheimer.study.answers import is_one_pressure
from forchheimer.study.phase import reach
from forchheimer.study.viscosity import has_inertia

_SAMPLES = 65
# For what lies between those samples.
_MARGIN = 1.02
_MOST_UNCERTAINTY = 0.5


@dataclass(frozen=True, eq=False)
class LiquidRange:
    """The pseudo-pressures that the exact solution is taken to stay within."""

    case: Case
    liquid: Compressible
    potentials: Array
    is_assumed: bool

    @classmethod
    def of(cls, case: Case, solution: Solution) -> LiquidRange | None:
        """Unless all extremes are given pressures, it is twice as wide as the computed range."""
        if case.fluid.gas or not (liquid := case.fluid.compressible):
            return None
        discrete, (low, high) = solution.discrete, reach(solution)
        problem, data = discrete.problem, discrete.data
        is_assumed = (
            discrete.has_force
            or bool(problem.rates or len(discrete.links.rates))
            or not all(
                isinstance(x.level, float | None) or not x.is_link
                for x in case.settings.boundary.values()
            )
            or not all(x.formula.is_zero for x in (data.source, *data.fluxes))
            or not all(x.formula.is_cellwise_constant for x in data.pressures)
        )
        margin = is_assumed * (high - low) / 2
        lowest, highest = (case.fluid.potential(limit.pressure) for limit in case.fluid.limits)
        potentials = np.linspace(max(low - margin, lowest), min(high + margin, highest), _SAMPLES)
        return cls(case, liquid, potentials, is_assumed)

    @property
    def uncertainty(self) -> Uncertainty:
        return Uncertainty(*(min(share, _MOST_UNCERTAINTY) for share in self._shares()))

    def changes(self, quantities: list[Quantity]) -> list[Change]:
        """`quantities` are in pseudo-pressures."""
        assert self.case.fluid.substance
        name, share = self.case.fluid.substance.name, max(self._shares())
        low, high = self.liquid.pressure(self.potentials[[0, -1]])
        between = f"between {low:.6g} and {high:.6g} Pa"
        means = [x.interval for x in quantities if x.kind == "mean_pressure" and x.is_bounded]
        ends = np.array([(x.low, x.high) for x in means if x])
        slack = 1e-9 * np.abs(self.potentials).max()
        is_outside = (ends < self.potentials[0] - slack) | (ends > self.potentials[-1] + slack)
        if self.is_assumed and is_outside.any():
            text = f"the properties of {name} are taken {between}, and the pressure may pass those"
            return [Change("withdraws", text)]
        if share > _MOST_UNCERTAINTY:
            text = f"the drag of {name} changes by {share:.0%} {between}"
            return [Change("withdraws", text)]
        text = (
            f"the intervals allow for the density and the viscosity of {name} {between}. Its"
            f" volumes are those at {self.liquid.reference:.6g} Pa"
        )
        remedy = ". To take both as constant, give them in place of the name" * (share > 0)
        return [Change("widens", text + remedy)]

    def with_true_means(self, quantities: list[Quantity]) -> list[Quantity]:
        """The pressure at the mean Ψ is not the mean pressure, as far as P(Ψ) is not straight."""
        pressures = self.liquid.pressure(self.potentials)
        gap = _MARGIN * np.ptp(pressures - np.linspace(pressures[0], pressures[-1], _SAMPLES))

        def widened(x: Quantity) -> Quantity:
            if x.kind == "flow_rate" or not x.interval or is_one_pressure(x, self.case):
                return x
            return replace(x, interval=x.interval.widened(gap))

        return list(map(widened, quantities))

    def _shares(self) -> tuple[float, float]:
        """By how much the factors of the resistance and of any inertia can differ from 1."""
        liquid, fluid = self.liquid, self.case.fluid
        pressures = liquid.pressure(self.potentials)
        thinner = fluid.viscosity / liquid.viscosity(pressures)
        lighter = fluid.density / liquid.density(pressures)
        factors = (
            (lighter**2 / thinner, lighter**2) if self.case.settings.has_force else (1, thinner)
        )
        resistance, inertia = (_MARGIN * float(np.abs(x - 1).max()) for x in factors)
        return resistance, has_inertia(self.case) * inertia
