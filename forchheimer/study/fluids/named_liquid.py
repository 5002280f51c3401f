"""What the pseudo-pressure of a named liquid leaves in doubt, and how far that widens intervals.

With the slope s = dΨ/dP, the true resistance is s μρ₀ / (μ₀ρ) times the problem's, and the true
inertia is s ρ₀/ρ times it. Both factors depend on the unknown pressure, but stay near 1. The first
is exactly 1 for the Ψ of case/properties/gas.py, but not for a liquid's under gravity.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Change, Revision
from forchheimer.certify.quantities import Quantity
from forchheimer.output.fields import PointField
from forchheimer.physics.convexity import MOST_UNCERTAINTY, Uncertainty
from forchheimer.quadrature.polynomials import Points
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.phase import reach
from forchheimer.study.fluids.transformed import TransformedFluid
from forchheimer.study.quantities import is_one_pressure

_SAMPLES = 65
# For what lies between those samples.
_MARGIN = 1.02


class NamedLiquid(TransformedFluid):
    def uncertainty(self, solution: Solution) -> Uncertainty:
        return Uncertainty(*(min(share, MOST_UNCERTAINTY) for share in self._shares(solution)))

    def widened(
        self, quantities: list[Quantity], solution: Solution, is_final: bool
    ) -> Revision[list[Quantity]]:
        checked = super().widened(quantities, solution, is_final)
        if not (solution.converged and self.case.settings.solver.bound):
            return checked
        return Revision(quantities, [*checked.changes, self._change(quantities, solution)])

    def in_pressures(self, quantities: list[Quantity], solution: Solution) -> list[Quantity]:
        """The pressure at the mean Ψ is not the mean pressure, as far as P(Ψ) is not straight."""
        pressures = self.state.pressure(self._potentials(solution))
        gap = _MARGIN * np.ptp(pressures - np.linspace(pressures[0], pressures[-1], _SAMPLES))
        return [
            x if x.is_rate or is_one_pressure(x, self.case) else x.widened(gap)
            for x in super().in_pressures(quantities, solution)
        ]

    def shown(self, fields: dict[str, PointField], solution: Solution) -> dict[str, PointField]:
        """Corrects the pressures. The velocity stays that at the reference density."""

        def corrected(field: PointField, points: Points) -> Array:
            potential = fields["pressure"](points)
            return np.asarray(field(points) + (self.state.pressure(potential) - potential))

        return {
            name: partial(corrected, x) if "pressure" in name else x for name, x in fields.items()
        }

    def _is_range_assumed(self, solution: Solution) -> bool:
        """The range of the exact potential is known only if all extremes are given pressures."""
        discrete, data = solution.discrete, solution.discrete.data
        return (
            discrete.has_force
            or len(discrete.rates) > 0
            or not all(
                isinstance(x.level, float | None) or not x.is_link
                for x in self.case.settings.boundary.values()
            )
            or not all(x.formula.is_zero for x in (data.source, *data.fluxes))
            or not all(x.formula.is_cellwise_constant for x in data.pressures)
        )

    def _potentials(self, solution: Solution) -> Array:
        """Samples of that range. One that is assumed is twice as wide as the computed one."""
        low, high = reach(solution)
        margin = self._is_range_assumed(solution) * (high - low) / 2
        lowest, highest = (self.fluid.potential(limit.pressure) for limit in self.fluid.limits)
        return np.linspace(max(low - margin, lowest), min(high + margin, highest), _SAMPLES)

    def _change(self, quantities: list[Quantity], solution: Solution) -> Change:
        assert self.fluid.substance
        name, share = self.fluid.substance.name, max(self._shares(solution))
        potentials = self._potentials(solution)[[0, -1]]
        between = "between {:.6g} and {:.6g} Pa".format(*self.state.pressure(potentials))
        ends = np.array([x.ends for x in quantities if x.ends and not x.is_rate])
        slack = 1e-9 * np.abs(potentials).max()
        is_outside = (ends < potentials[0] - slack) | (ends > potentials[1] + slack)
        if is_outside.any() and self._is_range_assumed(solution):
            text = f"the properties of {name} are taken {between}, and the pressure may pass those"
            return Change("withdraws", text)
        if share > MOST_UNCERTAINTY:
            return Change("withdraws", f"the drag of {name} changes by {share:.0%} {between}")
        text = (
            f"the intervals allow for the density and the viscosity of {name} {between}. Its"
            f" volumes are those at {self.state.reference:.6g} Pa"
        )
        remedy = ". To take both as constant, give them in place of the name" * (share > 0)
        return Change("widens", text + remedy)

    def _shares(self, solution: Solution) -> tuple[float, float]:
        """By how much the factors of the resistance and of any inertia can differ from 1."""
        pressures = self.state.pressure(self._potentials(solution))
        thinner = self.fluid.viscosity / self.state.viscosity(pressures)
        lighter = self.fluid.density / self.state.density(pressures)
        factors = (
            (lighter**2 / thinner, lighter**2) if self.case.settings.has_force else (1, thinner)
        )
        resistance, inertia = (_MARGIN * float(np.abs(x - 1).max()) for x in factors)
        return resistance, self.case.has_inertia * inertia
