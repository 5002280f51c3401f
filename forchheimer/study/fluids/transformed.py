"""A fluid that is solved for a potential in place of its pressure, and has limits to that."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.changes import Revision
from forchheimer.certify.quantities import Quantity
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.liquid import Liquid
from forchheimer.study.fluids.phase import doubts_of_phase, require_one_phase
from forchheimer.study.quantities import given_at

_ROUND_OFF = 1e-14


class TransformedFluid(Liquid):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        #: Its potential and any properties, as functions of the pressure.
        self.state: Any = case.fluid.layer or case.fluid.compressible

    def check(self, solution: Solution) -> None:
        require_one_phase(solution, self.fluid)
        super().check(solution)

    def widened(
        self, quantities: list[Quantity], solution: Solution, is_final: bool
    ) -> Revision[list[Quantity]]:
        return Revision(
            quantities, list(doubts_of_phase(quantities, self.fluid, is_final=is_final))
        )

    def in_pressures(self, quantities: list[Quantity], solution: Solution) -> list[Quantity]:
        """The map is monotone. The intervals also allow for the error with which it is known."""
        state, potentials = self.state, [x.best for x in quantities if not x.is_rate]
        error = state.error(*state.pressure(np.array([min(potentials), max(potentials)])))
        flow = max(abs(x.best) for x in quantities if x.is_rate)

        def mapped(x: Quantity) -> Quantity:
            outward = np.array([-1, 1]) * bool(x.ends and x.ends[0] < x.ends[1])
            if x.is_rate:
                return x.widened(float(outward[1] * error * flow))
            if (interval := x.interval) and x.ends:
                ends = state.pressure(x.ends + outward * error * np.ptp(potentials))
                interval = interval.moved_to(*(ends + np.abs(ends) * _ROUND_OFF * outward).tolist())
            return replace(x, value=float(state.pressure(x.value)), interval=interval)

        return list(map(mapped, quantities))

    def pressure_of(self, potentials: Array) -> Array:
        return np.asarray(self.state.pressure(potentials))

    def stated(self, x: Quantity) -> Quantity:
        """A pressure that the case gives is reported as it is, without the map's round-off."""
        if not x.is_rate and isinstance(given := given_at(x, self.case, "pressure"), float):
            return x.restated(x.kind, given, x.ends and (given, given))
        return x
