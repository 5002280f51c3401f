"""The two iterations. They differ only in the matrix J that stands in for A'(u)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

from forchheimer.errors import InputError
from forchheimer.physics.algebra import Field, plus
from forchheimer.physics.drag import Law


@dataclass(frozen=True)
class Damped:
    """The paper's iteration, V1hi. `damping` is α, in the units of the resistance."""

    damping: float
    #: Each step corrects what the last linear solve left, so a rough solve changes no count.
    linear_tolerance: ClassVar[float] = 1e-3

    def __post_init__(self) -> None:
        if not 0 <= self.damping < math.inf:
            raise InputError(f"the damping must be finite and >= 0, not {self.damping}")

    def linearisation(self, law: Law, velocity: Field, damping: Field = None) -> Field:
        """J = α + R + c |u|. A form passes α as a `Constant`, so one kernel serves every α."""
        return plus(law.secant(velocity), self.damping if damping is None else damping)


@dataclass(frozen=True)
class Newton:
    """Newton's method, with an exact line search on the energy."""

    damping: ClassVar[float] = 0.0
    linear_tolerance: ClassVar[float] = 1e-5

    def linearisation(self, law: Law, velocity: Field, damping: Field = None) -> Field:
        """J = A'(u)."""
        return law.derivative(velocity)


Method = Damped | Newton
