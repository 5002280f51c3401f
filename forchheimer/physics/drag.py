"""Drag laws: the force per volume A(u) that resists the velocity u.

A law carries all that the solver needs of it. Other code asks it for its `coefficients` by name,
and hands back other values for them, so a new term changes no caller.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, reduce
from typing import ClassVar, Self

import numpy as np
import ufl
from ufl.core.expr import Expr

from forchheimer.arrays import Array, Mask, Selection
from forchheimer.arrays.definite import is_positive_definite
from forchheimer.arrays.matrices import inverted, least_eigenvalue
from forchheimer.physics.algebra import Field, dot, is_scalar, magnitude, plus, times
from forchheimer.physics.anisotropy import strength_and_metric

# Stands in for a speed of zero, at which the derivative of |u| would be 0/0.
_SLOWEST = 1e-50
_INVERSE_PASSES = 4


@dataclass(frozen=True)
class PowerTerm:
    """The drag c |u|ⁿ u. If n = 1, the coefficient may be a matrix: see anisotropy.py."""

    #: c and n.
    strength: Field
    power: int
    #: M, with which the drag is c |u|_M M u. It is None for a scalar coefficient.
    metric: Field = None

    @classmethod
    def of(cls, coefficient: Field, power: int) -> PowerTerm:
        if is_scalar(coefficient):
            return cls(coefficient, power)
        strength, metric = strength_and_metric(coefficient)
        return cls(strength, power, metric)

    def speed(self, velocity: Field) -> Field:
        """|u|_M."""
        if self.metric is None:
            return magnitude(velocity)
        # The offset lets pyadjoint differentiate by M where the fluid is at rest.
        return (dot(velocity, times(self.metric, velocity)) + _SLOWEST**2) ** 0.5

    def secant(self, velocity: Field) -> Field:
        """c |u|ⁿ, or c |u|_M M."""
        secant = self.strength * self.speed(velocity) ** self.power
        return secant if self.metric is None else secant * self.metric

    def rank_one_part(self, velocity: Array) -> tuple[Array, Array]:
        """The k and the v with which the term's derivative is its secant plus k v ⊗ v."""
        speed = np.maximum(self.speed(velocity), _SLOWEST)
        along = velocity if self.metric is None else times(self.metric, velocity)
        return self.power * self.strength / speed ** (2 - self.power), along

    def on(self, cells: Selection) -> PowerTerm:
        metric = None if self.metric is None else self.metric[..., cells]
        return PowerTerm(self.strength[..., cells], self.power, metric)


@dataclass(frozen=True)
class DragLaw:
    """Darcy and Forchheimer's law, A(u) = R u + c |u| u, on UFL expressions or on arrays.

    Each field after the first is the coefficient of a `PowerTerm`, or None to leave that out.
    """

    #: R, a scalar or a symmetric matrix.
    resistance: Field
    #: c, or a symmetric matrix C.
    inertia: Field = field(metadata={"power": 1})

    #: Whether A'(u) is symmetric, as it is where A is the gradient of an energy.
    is_symmetric: ClassVar[bool] = True

    @cached_property
    def coefficients(self) -> dict[str, Field]:
        every = {x.name: getattr(self, x.name) for x in fields(self)}
        return {name: value for name, value in every.items() if value is not None}

    @cached_property
    def terms(self) -> dict[str, PowerTerm]:
        """The nonlinear terms, by the names of their coefficients."""
        given = (x for x in fields(self)[1:] if x.name in self.coefficients)
        return {x.name: PowerTerm.of(getattr(self, x.name), x.metadata["power"]) for x in given}

    @property
    def has_convexity(self) -> bool:
        """Whether the constants in convexity.py hold for it. The certificate needs them."""
        return list(self.coefficients) == ["resistance", "inertia"]

    def with_coefficients(self, values: Iterable[Field]) -> Self:
        """The same law with other values, in the order of its `coefficients`."""
        return replace(self, **dict(zip(self.coefficients, values, strict=True)))

    def sampled(self, values: Iterable[Array]) -> SampledLaw:
        """The same law with arrays for its `coefficients`, in their order."""
        return SampledLaw(**dict(zip(self.coefficients, values, strict=True)))

    def inertial_coefficient(self, velocity: Field) -> Field:
        """The sum of the terms' secants: c |u|, or c |u|_M M."""
        return reduce(plus, (term.secant(velocity) for term in self.terms.values()))

    def secant(self, velocity: Field) -> Field:
        """R + c |u|, the coefficient that the paper's iteration freezes."""
        return plus(self.resistance, self.inertial_coefficient(velocity))

    def steepening(self, velocity: Field) -> Field:
        """By how much A'(u) exceeds the secant along the flow: c |u|, or c |u|_M M."""
        return reduce(plus, (term.power * term.secant(velocity) for term in self.terms.values()))

    def drag(self, velocity: Field) -> Field:
        """A(u)."""
        return times(self.secant(velocity), velocity)

    def __call__(self, velocity: Field) -> Field:
        return self.drag(velocity)

    def inertial_drag(self, velocity: Field) -> Field:
        """A(u) - R u."""
        return times(self.inertial_coefficient(velocity), velocity)

    def derivative(self, velocity: Expr) -> Expr:
        """A'(u)."""
        return _differentiate(self.drag, velocity)


@dataclass(frozen=True)
class CustomLaw:
    """The user's own A(u), a function of a UFL velocity. No velocity means no drag.

    Its coefficients are hidden in that function, so there are none to project, sample or check.
    """

    function: Callable[[Expr], Expr]

    is_symmetric: ClassVar[bool] = False
    has_convexity: ClassVar[bool] = False
    coefficients: ClassVar[dict[str, Field]] = {}

    def with_coefficients(self, values: Iterable[Field]) -> Self:
        return self

    sampled = with_coefficients

    def requirements(self) -> Iterable[tuple[Mask, str]]:
        return ()

    def drag(self, velocity: Expr) -> Expr:
        is_moving = dot(velocity, velocity) > 0
        return ufl.conditional(is_moving, self.function(_moving(velocity)), 0 * velocity)

    __call__ = drag

    def secant(self, velocity: Expr) -> Expr:
        """A(u)·u / |u|², which is R + c |u| for the built-in law with a scalar R."""
        moving = _moving(velocity)
        return dot(self.function(moving), moving) / dot(moving, moving)

    def steepening(self, velocity: Expr) -> Expr:
        """By how much A'(u) exceeds the secant along the flow."""
        moving = _moving(velocity)
        tangent = dot(self.derivative(velocity) * moving, moving) / dot(moving, moving)
        return tangent - self.secant(velocity)

    def inertial_drag(self, velocity: Expr) -> Expr:
        """What A(u) has beyond its linear part."""
        return self.drag(velocity) - _differentiate(self.function, 0 * velocity) * velocity

    def derivative(self, velocity: Expr) -> Expr:
        return _differentiate(self.function, velocity)


Law = DragLaw | CustomLaw


def _moving(velocity: Expr) -> Expr:
    """u, or where u = 0 the slowest of velocities."""
    slowest = ufl.as_vector([_SLOWEST] * len(velocity))
    return ufl.conditional(dot(velocity, velocity) > 0, velocity, slowest)


def _differentiate(drag: Callable[[Expr], Expr], velocity: Expr) -> Expr:
    variable = ufl.variable(_moving(velocity))
    return ufl.diff(drag(variable), variable)


class SampledLaw(DragLaw):
    """The built-in law on arrays. It adds the derivatives that UFL would work out."""

    def on(self, cells: Selection) -> SampledLaw:
        part = self.with_coefficients(x[..., cells] for x in self.coefficients.values())
        # Every step takes these parts, and should not find a metric's eigenvectors again.
        vars(part)["terms"] = {name: term.on(cells) for name, term in self.terms.items()}
        return part

    @cached_property
    def is_linear(self) -> bool:
        """Whether all terms vanish. The secant is then the same at every point of a cell."""
        return not any(term.strength.any() for term in self.terms.values())

    @property
    def least_resistance(self) -> Array:
        """R₀, a lower bound on the eigenvalues of A'(u) for every u."""
        return np.asarray(least_eigenvalue(self.resistance))

    def inertial_coefficient(self, velocity: Array) -> Array:
        return self.inertia if self.is_linear else super().inertial_coefficient(velocity)

    def secant(self, velocity: Array) -> Array:
        return self.resistance if self.is_linear else super().secant(velocity)

    def derivative(self, velocity: Array) -> Array:
        """A'(u) = R + c |u|_M M + c Mu ⊗ Mu / |u|_M."""
        parts = (term.rank_one_part(velocity) for term in self.terms.values())
        return reduce(plus, (k * v[:, None] * v for k, v in parts), self.secant(velocity))

    def change(self, velocity: Array, step: Array) -> Array:
        """A'(u) δu, without forming the matrix."""
        parts = (term.rank_one_part(velocity) for term in self.terms.values() if not self.is_linear)
        return sum((k * dot(v, step) * v for k, v in parts), times(self.secant(velocity), step))

    def inverse(self, force: Array, guess: Array) -> Array:
        """A⁻¹(force): exact for scalar coefficients, otherwise a few steps from `guess`.

        Each step freezes the direction e of the velocity, and solves the quadratic
        e·A(s e) = e·force for the speed s. With a term of another power, that is only a guess.
        """
        is_isotropic = all(map(is_scalar, self.coefficients.values()))
        velocity = force if is_isotropic else times(inverted(self.secant(guess)), force)
        for _ in range(1 if is_isotropic else _INVERSE_PASSES):
            direction = velocity / np.maximum(magnitude(velocity), _SLOWEST**3)
            linear = dot(times(self.resistance, direction), direction)
            quadratic = dot(self.inertial_drag(direction), direction)
            load = np.abs(dot(force, direction))
            root = linear + np.sqrt(linear**2 + 4 * quadratic * load)
            speed = 2 * load / np.maximum(root, _SLOWEST**3)
            velocity = times(inverted(self.secant(speed * direction)), force)
        return velocity

    def requirements(self) -> Iterator[tuple[Mask, str]]:
        """Each condition on the coefficients: where it holds, and what it says."""
        yield (
            _is_definite(self.resistance),
            "the resistance must be finite, symmetric and positive definite",
        )
        for name, term in self.terms.items():
            value = self.coefficients[name]
            if is_scalar(value):
                yield np.isfinite(value) & (value >= 0), f"the {name} must be finite and >= 0"
            else:
                yield np.full(value.shape[-2:], term.power == 1), f"the {name} must be a scalar"
                yield (
                    _is_definite(value) | ~value.any(axis=(0, 1)),
                    f"the {name} matrix must be zero, or finite, symmetric and positive definite",
                )


def _is_definite(coefficient: Array) -> Mask:
    listed = np.moveaxis(coefficient.reshape(*coefficient.shape[:-2], -1), -1, 0)
    return is_positive_definite(listed).reshape(coefficient.shape[-2:])
