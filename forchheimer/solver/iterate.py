"""The state of an iteration."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import no_annotations

from forchheimer.arrays import Array
from forchheimer.arrays.matrices import length
from forchheimer.fem.cells import count_cells, count_vertices
from forchheimer.fem.taping import T, without_derivative
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.schemes.discretisation import Discretisation


def no_derivative(function: Callable[..., T]) -> Callable[..., T]:
    """For a function of an iterate. On the tape, its result refuses to be differentiated."""

    @wraps(function)
    def recorded(state: Any, *args: Any, **kwargs: Any) -> T:
        result = no_annotations(function)(state, *args, **kwargs)
        return without_derivative(result, function.__name__, state.velocity, state.pressure)

    return recorded


@dataclass(eq=False)
class Iterate:
    """The state of an iteration after some steps.

    - `problem`: The problem as it was given. Changing its data later changes no result.
    - `velocity`: The discrete velocity u_h.
    - `pressure`: The discrete pressure p_h.
    - `velocity_change`: What the last step added to u_h.
    - `driving_force`: The force f_h - ∇p_h, which the drag balances.
    - `step_length`: The factor by which a line search scaled the last step, or else 1.
    - `iterations`: The number of steps so far.
    """

    problem: Problem = field(repr=False)
    #: Its problem is a frozen copy.
    discrete: Discretisation = field(repr=False)
    velocity: fd.Function = field(repr=False)
    pressure: fd.Function = field(repr=False)
    #: It is updated by increments, because the round-off of forming it anew would stall the
    #: iteration.
    driving_force: fd.Function = field(repr=False)
    velocity_change: fd.Function = field(repr=False)
    #: What the last step added to ∇p_h.
    gradient_change: fd.Function = field(repr=False)
    step_length: float = field(repr=False)
    iterations: int
    #: The flow in each conductor of links, and the drop in pressure that drives it.
    link_flows: list[Array] = field(repr=False)
    link_drops: list[Array] = field(repr=False)
    #: The pressure at each terminal. A step replaces these arrays, and never writes into them.
    terminals: Array = field(repr=False)

    @classmethod
    def allocate(cls, problem: Problem, discrete: Discretisation) -> Iterate:
        return cls(
            problem,
            discrete,
            velocity=fd.Function(discrete.velocity_space, name="velocity"),
            pressure=fd.Function(discrete.pressure_space, name="pressure"),
            driving_force=fd.Function(discrete.velocity_space),
            velocity_change=fd.Function(discrete.velocity_space),
            gradient_change=fd.Function(discrete.velocity_space),
            step_length=1.0,
            iterations=0,
            link_flows=[],
            link_drops=[],
            terminals=np.empty(0),
        )

    def flows(self) -> list[Array]:
        """The flow in each conductor."""
        return [self.discrete.values(self.velocity), *self.link_flows]

    def drops(self) -> list[Array]:
        """A copy of f - G p_h in each conductor."""
        return [self.discrete.values(self.driving_force), *map(np.copy, self.link_drops)]

    def set_drops(self, drops: Sequence[Array]) -> None:
        in_rock, *self.link_drops = drops
        self.discrete.assign(self.driving_force, in_rock)

    def velocity_field(self) -> Polynomial:
        """u_h on each cell."""
        return Polynomial.of(self.velocity, self.discrete.data.cells)

    def force_field(self) -> Polynomial:
        """f - ∇p_h on each cell."""
        return Polynomial.of(self.driving_force, self.discrete.data.cells)

    def residuals(self) -> list[tuple[float, float]]:
        """What `Converged` measures in the rock, as pairs of a norm and its scale."""
        discrete, norm, (change, speed) = self.discrete, self.discrete.norm, self.velocity_norms()
        velocity, force = discrete.values(self.velocity), discrete.values(self.driving_force)
        residual = force - discrete.drag(velocity)
        return [
            (change, speed),
            (norm(discrete.as_velocity(residual, velocity), 3), speed),
            (norm(residual, 1.5), norm(force, 1.5)),
        ]

    def largest_forces(self) -> Array:
        """In each cell, the size of the drag or of the driving force, whichever is larger."""
        discrete = self.discrete
        forces = discrete.drag(discrete.values(self.velocity)), discrete.values(self.driving_force)
        return np.asarray(np.maximum(*map(length, forces)).max(axis=0))

    @property
    def cells(self) -> int:
        """The number of cells, on all ranks together."""
        return count_cells(self.problem.mesh)

    @property
    def vertices(self) -> int:
        """The number of vertices, on all ranks together."""
        return count_vertices(self.problem.mesh)

    @no_derivative
    def velocity_norms(self) -> tuple[float, float]:
        """The L³ norms of the last change of u_h, and of u_h itself."""
        norm, values = self.discrete.norm, self.discrete.values
        return norm(values(self.velocity_change), 3), norm(values(self.velocity), 3)

    @no_derivative
    def gradient_norms(self) -> tuple[float, float]:
        """The norms of the last change of ∇p_h, and of ∇p_h itself, with the exponent 3/2."""
        norm, values = self.discrete.norm, self.discrete.values
        gradient = self.discrete.force - values(self.driving_force)
        return norm(values(self.gradient_change), 1.5), norm(gradient, 1.5)
