"""A liquid of given properties. Every other fluid is solved as one, and overrides what differs."""

from __future__ import annotations

from collections.abc import Callable

from forchheimer.arrays import Array
from forchheimer.case.changes import Revision
from forchheimer.certify.quantities import Quantity
from forchheimer.output.fields import PointField
from forchheimer.physics.convexity import Uncertainty
from forchheimer.physics.problem import Problem
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.study.fluids.suction import require_no_suction

#: Solves a problem, starting from the last solution.
SolveAgain = Callable[[Problem, Solution], Solution]


class Liquid:
    def __init__(self, case: Case) -> None:
        self.case, self.fluid = case, case.fluid

    def settled(self, solution: Solution, solve: SolveAgain) -> Solution:
        """The solution once the fluid's properties are those at its own pressures."""
        return solution

    def check(self, solution: Solution) -> None:
        """Raises `OutOfRangeError` for a flow that the law does not describe."""
        if not self.case.settings.medium.saturated:
            require_no_suction(solution, self.fluid)

    def uncertainty(self, solution: Solution) -> Uncertainty:
        """How far the true drag may be from the problem's. The bound allows for that."""
        return Uncertainty()

    def widened(
        self, quantities: list[Quantity], solution: Solution, is_final: bool
    ) -> Revision[list[Quantity]]:
        """Allows for other doubts, in potentials. No finer mesh follows one that `is_final`."""
        return Revision(quantities)

    def in_pressures(self, quantities: list[Quantity], solution: Solution) -> list[Quantity]:
        """Each potential becomes the pressure that has it."""
        return quantities

    def stated(self, x: Quantity) -> Quantity:
        """A quantity that is `in_pressures`, under its key in the summary."""
        return x

    def with_derived(self, stated: list[Quantity], solution: Solution) -> list[Quantity]:
        """Adds what follows from the `stated` quantities: here the rates by mass."""
        if not isinstance(density := self.fluid.density, float):
            return stated
        return stated + [
            x.restated("mass_rate", density * x.best, x.ends and [density * end for end in x.ends])
            for x in stated
            if x.is_rate
        ]

    def amounts(self, rate: float) -> tuple[float | None, float | None]:
        """A rate of the solver's by volume and by mass, each if the fluid has one."""
        return rate, self.fluid.density * rate if isinstance(self.fluid.density, float) else None

    def pressure_of(self, potentials: Array) -> Array:
        """The pressures that some values of the solver's stand for."""
        return potentials

    def is_a_mean(self, x: Quantity) -> bool:
        """Whether a pressure's interval is that of the effective pressure, and not of the mean."""
        return False

    def true_mean(self, x: Quantity, solution: Solution) -> float | None:
        """The mean pressure over a quantity's place, if its interval is for another pressure."""
        return None

    def potential_factor(self, held: float, other: float, factor: float) -> float:
        """What multiplies the drop between two potentials, if `factor` does that in pressure."""
        return factor

    def resistance_factor(self, solution: Solution) -> Array | float:
        """In each cell, the resistance of the problem that was solved over that of the rock."""
        return 1.0

    def shown(self, fields: dict[str, PointField], solution: Solution) -> dict[str, PointField]:
        """The solver's fields, as those that a user would measure."""
        return fields
