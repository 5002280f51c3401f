"""A conductor is a place where fluid flows down a drop in pressure, under a law.

With G for its gradient, a linear map of the pressure, and f for its force, its flow q obeys

    A(q) = f - G p,

and it adds ∫ q·G φ to the mass equation of each basis function φ. In the rock, G p = ∇p. In a link,
G p = p_far - p, and the force is minus any pressure that is given outside.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import firedrake as fd

from forchheimer.arrays import Array
from forchheimer.physics.algebra import Field
from forchheimer.physics.drag import Law
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler

#: Applies M = J⁻¹, point by point, to a force. J stands in for A'(q).
Mobility = Callable[[Array], Array]


class Linearisation(Protocol):
    """What a scheme needs of an iteration: see solver/methods.py."""

    @property
    def is_auto(self) -> bool: ...

    @property
    def constant_damping(self) -> float: ...

    def linearisation(self, law: Law, velocity: Field, damping: Field = None) -> Field: ...


class Conductor(ABC):
    """A flow or a force is an array of values at the conductor's own points.

    A pressure is given by its values at this rank's nodes, and at the problem's terminals.
    """

    #: f.
    force: Array
    #: The law's coefficients and then the force, on its cells or facets.
    sampler: Sampler
    #: What an integral over those is multiplied by.
    thickness: Polynomial

    @abstractmethod
    def drag(self, flow: Array) -> Array:
        """A(q)."""

    @abstractmethod
    def inertial_drag(self, flow: Array) -> Array:
        """A(q), less its linear part."""

    def drag_after(self, flow: Array, change: Array) -> Array:
        """A(q + δq), as the line search along a step must see it."""
        return self.drag(flow + change)

    @abstractmethod
    def gradient(self, pressure: Array, terminals: Array) -> Array:
        """G p."""

    @abstractmethod
    def gradient_field(self, pressure: fd.Function, terminals: Array) -> Polynomial:
        """G p on each cell or facet, as a vector. The pressure may jump between cells."""

    @abstractmethod
    def at_points(self, field: Polynomial) -> Array:
        """The values of such a vector at the conductor's points."""

    @abstractmethod
    def mass_terms(self, flow: Array) -> tuple[Array | float, Array | float]:
        """∫ q·G φ, for the basis function φ of each node and of each terminal."""

    @abstractmethod
    def inner(self, a: Array, b: Array) -> float:
        """∫ a·b over all ranks, with the thickness."""
