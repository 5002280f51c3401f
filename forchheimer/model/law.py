"""The drag law A(u) = R u + c |u| u, as pure functions of UFL fields."""

from __future__ import annotations

from dataclasses import dataclass

from ufl import Identity, dot, max_value, outer, sqrt
from ufl.core.expr import Expr

# Guards 0/0. Its square is still a normal double.
_TINY = 1e-150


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

    def derivative(self, velocity: Expr) -> Expr:
        """A'(u) = R + c (|u| + u ⊗ u / |u|). Automatic differentiation gives 0/0 at u = 0."""
        secant = self.secant(velocity)
        if not secant.ufl_shape:
            secant = secant * Identity(len(velocity))
        direction = velocity / max_value(magnitude(velocity), _TINY)
        return secant + self.inertia * outer(direction, velocity)

    def energy(self, velocity: Expr) -> Expr:
        """φ(u) = R u·u / 2 + c |u|³ / 3, the convex density whose gradient is A."""
        viscous = dot(self.resistance * velocity, velocity) / 2
        return viscous + self.inertia * magnitude(velocity) ** 3 / 3
