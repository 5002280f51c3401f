"""What the bounds integrate over: the medium, or one link."""

from __future__ import annotations

from dataclasses import dataclass

from forchheimer.arrays import Array
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler


@dataclass(frozen=True)
class Uncertainty:
    """By what shares the true c and f may differ from the problem's, at any point."""

    inertia: float = 0.0
    force: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.inertia or self.force)


@dataclass(frozen=True, eq=False)
class Conductor:
    """A link obeys the medium's law with one component, so (33) gives it the same fields."""

    #: R, c and f, on the cells or the facets.
    sampler: Sampler
    thickness: Polynomial
    #: σ, times the thickness, and ∇p_h.
    flux: Polynomial
    pressure_gradient: Polynomial
    uncertainty: Uncertainty
    #: The D and the E of (20) on each element. None if σ and p_h meet the data exactly.
    defects: tuple[Array, Array] | None = None
    #: A link may have no linear drag.
    is_link: bool = False

    @property
    def is_cellwise_constant(self) -> bool:
        """Whether σ, ∇p_h and the data are all constant on each element."""
        fields = self.flux, self.pressure_gradient, self.thickness
        return self.sampler.formula.is_cellwise_constant and not any(x.degree for x in fields)
