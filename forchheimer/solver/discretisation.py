"""What the iterations need of a discrete problem, whichever way its terms are assembled.

assembly/forms.py has Firedrake assemble the weak form. assembly/kernels.py gives the same numbers
from array kernels, for the built-in law on straight simplices.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_space, holds_everywhere, largest, smallest, total
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import Options, for_blocks, solver_options
from forchheimer.mesh.coordinates import (
    has_affine_cells,
    has_continuous_coordinates,
    has_simplices,
    has_slender_tetrahedra,
)
from forchheimer.mesh.entities import Markers
from forchheimer.mesh.extrusion import has_blocks
from forchheimer.physics.problem import Problem
from forchheimer.solver.checks import require_balance
from forchheimer.solver.data import SampledData
from forchheimer.solver.links.network import Links
from forchheimer.solver.methods import Method
from forchheimer.solver.pressure_system import PressureSystem

if TYPE_CHECKING:
    from forchheimer.solver.assembly.kernels import KernelDiscretisation

#: Applies M = J⁻¹, cell by cell, to a force.
Mobility = Callable[[Array], Array]


class Discretisation(ABC):
    """The spaces of a problem, and the operators of its weak form.

    A field in the velocity's space is passed as its `values`, an array [axis, node, cell]. Π is the
    L² projection onto that space. A pressure is passed as its values at this rank's nodes.

    The problem's data must not change afterwards, so a user's problem is `frozen` first.
    """

    #: Π f.
    force: Array

    def __init__(self, problem: Problem, preset: str, options: Options) -> None:
        self.problem, self.mesh = problem, problem.mesh
        # The velocities must hold the pressure's gradient, or some pressures would drive no flow.
        # Only on simplices is that gradient of a lower degree.
        self.velocity_degree = problem.degree - has_simplices(self.mesh)
        self.velocity_space = broken_space(self.mesh, (problem.dimension,), self.velocity_degree)
        self.pressure_space = fd.FunctionSpace(self.mesh, "CG", problem.degree)
        self.links = Links(problem, self.pressure_space)
        markers = problem.pressure_markers, problem.rate_markers
        self.pieces = Pieces(self.pressure_space, *markers, couplings=self.links.couplings)
        # Multigrid can fail on slender tetrahedra, so those are factored as far as a plane is.
        dimension = 2 if has_slender_tetrahedra(self.mesh) else problem.dimension
        system = self.pressure_space.dim(), dimension, self.mesh.comm.size, problem.degree
        self._options = solver_options(preset, options, *system)
        if has_blocks(self.mesh):
            self._options = for_blocks(self._options, options)

    @property
    @abstractmethod
    def system(self) -> PressureSystem:
        """The matrix of ∫ M ∇p·∇q that `linearise` assembles, and its solver."""

    @property
    @abstractmethod
    def kernels(self) -> KernelDiscretisation:
        """The same problem on the array kernels, with which the certificate is computed."""

    @abstractmethod
    def values(self, function: fd.Function) -> Array:
        """A copy of the values of a function in the velocity's space."""

    @abstractmethod
    def assign(self, function: fd.Function, values: Array) -> None: ...

    @abstractmethod
    def drag(self, velocity: Array) -> Array:
        """Π A(u)."""

    @abstractmethod
    def inertial_drag(self, velocity: Array) -> Array:
        """Π (A(u) - R u)."""

    @abstractmethod
    def as_velocity(self, force: Array, velocity: Array) -> Array:
        """The velocity that a force would drive against the coefficient R + c |u|."""

    @abstractmethod
    def gradient(self, pressure: Array) -> Array:
        """Π ∇p."""

    @abstractmethod
    def outflow(self, velocity: Array) -> Array:
        """∫ u·∇q for each basis function q of the pressure."""

    @abstractmethod
    def linearise(self, method: Method, velocity: Array) -> Mobility:
        """Assembles the `system` with the method's J at this velocity."""

    @abstractmethod
    def inner(self, a: Array, b: Array) -> float:
        """∫ a·b, with the thickness."""

    @abstractmethod
    def norm(self, values: Array, exponent: float) -> float:
        """The Lᵖ norm, without the thickness."""

    @abstractmethod
    def flow_rate(
        self, velocity: fd.Function, markers: Markers, into_links: Array | float
    ) -> float:
        """Leaves out leaky boundaries. `into_links` is what all links take from each node."""

    @abstractmethod
    def mean_pressure(self, pressure: fd.Function, markers: Markers) -> float: ...

    @abstractmethod
    def assemble_load(self, degree: int) -> Array:
        """∫ g q ds - ∫ b q for each basis function q, by a quadrature rule of this degree."""

    @abstractmethod
    def coordinate(self, direction: Array) -> Array:
        """direction·x at the pressure's nodes."""

    @abstractmethod
    def gradient_noise(self, pressure: fd.Function) -> Array:
        """In each cell, the largest |p| over the cell's least height."""

    @property
    @abstractmethod
    def node_volumes(self) -> Array:
        """∫ q for each basis function q of the pressure."""

    @cached_property
    def data(self) -> SampledData:
        return SampledData(self.problem)

    def _impose(self, given_pressures: Array, speed: float = 0.0, unseen: float = 0.0) -> None:
        """Checks and keeps the source and the boundary conditions. See `require_balance`."""
        #: At the nodes where the pressure is given.
        self.given_pressures = given_pressures[self.pieces.fixed]
        self._require(np.isfinite(self.given_pressures), "the boundary pressures must be finite")
        #: ∫ g q ds - ∫ b q for each basis function q.
        self.load = self.assemble_load(self.problem.quadrature_degree)
        self._require(np.isfinite(self.load), "the source and the fluxes must be finite")
        #: Whether u = 0 conserves mass.
        self.is_homogeneous = (
            total(self.mesh, np.abs(self.load)) == 0 and not self.links.rates.any()
        )
        if self.pieces.floating.any() and not self.is_homogeneous:
            require_balance(self, speed, unseen)
            # The paper tests with zero-mean pressures, which spreads quadrature error like this.
            self.load = self.pieces.balanced(self.load, self.node_volumes, self.links.rates)

    @cached_property
    def has_force(self) -> bool:
        return largest(self.mesh, np.abs(self.force)) > 0

    @cached_property
    def uniform_force(self) -> Array:
        """f if it is the same everywhere and the gradient of a discrete pressure, or else zero."""
        most = np.array([largest(self.mesh, component) for component in self.force])
        least = np.array([smallest(self.mesh, component) for component in self.force])
        has_potential = has_affine_cells(self.mesh) and has_continuous_coordinates(self.mesh)
        return most if has_potential and (most == least).all() else np.zeros_like(most)

    def _require(self, holds: Mask, message: str) -> None:
        if not holds_everywhere(self.mesh, holds):
            raise InputError(message)
