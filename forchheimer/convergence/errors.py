"""Errors in the paper's norms: L³ for the velocity, and L^{3/2} for the pressure's gradient."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.solver.stopping import relative


@dataclass(frozen=True)
class Errors:
    """The true errors in the paper's norms, each with the size to compare it to.

    - `velocity`: ‖u - u_h‖ in L³.
    - `velocity_size`: ‖u‖ in L³.
    - `gradient`: ‖∇(p - p_h)‖ in L^{3/2}.
    - `gradient_size`: ‖∇p‖ in L^{3/2}.
    """

    velocity: float
    velocity_size: float
    gradient: float
    gradient_size: float

    @property
    def total(self) -> float:
        """The sum of the two errors, by which the effectivity index is divided."""
        return self.velocity + self.gradient

    @property
    def as_printed(self) -> float:
        """The paper's relative error Err as it is printed, which is the ratio of the sums."""
        return relative(self.total, self.velocity_size + self.gradient_size)

    @property
    def reconciled(self) -> float:
        """The sum of the two ratios, which is the Err that gives the paper's tables."""
        of_velocity = relative(self.velocity, self.velocity_size)
        return of_velocity + relative(self.gradient, self.gradient_size)
