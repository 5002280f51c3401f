"""The drag law A(u) = R u + c |u| u, as pure functions of UFL fields."""

from __future__ import annotations

from dataclasses import dataclass

from ufl import Identity, dot, sqrt
from ufl.core.expr import Expr


def magnitude(vector: Expr) -> Expr:
    """The Euclidean length |v|."""
    return sqrt(dot(vector, vector))


def shifted(coefficient: Expr, shift: Expr) -> Expr:
    """coefficient + shift I, which stays a scalar when the coefficient is one."""
    shape = coefficient.ufl_shape
    return coefficient + (shift * Identity(shape[0]) if shape else shift)


@dataclass(frozen=True)
class DragLaw:
    """`resistance` is R = (μ/ρ) K⁻¹, a scalar or a symmetric matrix; `inertia` is c = β/ρ."""

    resistance: Expr
    inertia: Expr

    def secant(self, velocity: Expr) -> Expr:
        """R + c |u|, the coefficient that the paper's iteration freezes."""
        return shifted(self.resistance, self.inertia * magnitude(velocity))

    def drag(self, velocity: Expr) -> Expr:
        """A(u)."""
        return self.secant(velocity) * velocity
