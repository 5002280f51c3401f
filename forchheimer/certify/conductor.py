"""What the bounds integrate over: the medium, or one link."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from forchheimer.arrays import Array
from forchheimer.mesh.hexahedra import Hexahedra
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """By what shares the true R and c may differ from the problem's, at any point."""

    resistance: float = 0.0
    #: One share, or one for each cell.
    inertia: Any = 0.0

    def __bool__(self) -> bool:
        return bool(self.resistance or np.ndim(self.inertia) or self.inertia)

    def on(self, cells: Any) -> Uncertainty:
        """For the elements that lie in these cells."""
        return replace(self, inertia=self.inertia[cells]) if np.ndim(self.inertia) else self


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

    def exact_degree(self, *others: Polynomial) -> int | None:
        """That of a rule which is exact for the bounds' integrands, with these fields too."""
        formula, fields = self.sampler.formula, (self.flux, self.pressure_gradient, self.thickness)
        if not formula.is_cellwise_constant:
            return None
        if not any(x.degree for x in (*fields, *others)):
            return 1
        # Without inertia they are squares of multilinear functions.
        is_linear = not (
            self.uncertainty or any(x != 0 or isinstance(x, int) for x in formula.outputs[1])
        )
        return 2 if is_linear and isinstance(self.sampler.entities, Hexahedra) else None
