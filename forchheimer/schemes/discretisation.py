"""The discrete problem: its spaces, its conductors and its conditions, whatever the scheme."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import ClassVar, Protocol

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.arrays.matrices import length
from forchheimer.errors import InputError, point_text
from forchheimer.fem.cells import broken_space, holds_everywhere, largest, smallest, total
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import Options, solver_options
from forchheimer.mesh.coordinates import (
    has_affine_cells,
    has_continuous_coordinates,
    has_simplices,
    has_slender_tetrahedra,
)
from forchheimer.mesh.entities import Markers
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Polynomial, gradient_of
from forchheimer.schemes.conductor import Conductor, Linearisation, Mobility
from forchheimer.schemes.data import SampledData
from forchheimer.schemes.link_kinds import link_conductors
from forchheimer.schemes.pressure_system import PressureSystem


class RockFlow(Protocol):
    """What a flow rate needs of a solution."""

    velocity: fd.Function

    @property
    def outflow(self) -> Array:
        """∫ u_h·∇q for each basis function q of the pressure."""


class Discretisation(Conductor):
    """A discrete problem. It is itself the rock's conductor, and it holds those of the links.

    A field in the velocity's space is passed as its `values`, an array [axis, node, cell]. The
    force, the drag and the gradient are their L² projections onto that space.

    The problem's data must not change afterwards, so a user's problem is `frozen` first.
    """

    #: By which a summary knows the scheme.
    name: ClassVar[str] = "forms"
    #: Whether the links' points are those of the weak form, as its derivatives need.
    has_fixed_rule: ClassVar[bool] = False

    def __init__(self, problem: Problem, preset: str, options: Options) -> None:
        self.problem, self.mesh = problem, problem.mesh
        # The velocities must hold the pressure's gradient, or some pressures would drive no flow.
        # Only on simplices is that gradient of a lower degree.
        self.velocity_degree = problem.degree - has_simplices(self.mesh)
        self.velocity_space = broken_space(self.mesh, (problem.dimension,), self.velocity_degree)
        self.pressure_space = space = fd.FunctionSpace(self.mesh, "CG", problem.degree)
        self.links = link_conductors(problem, space, fixed_rule=self.has_fixed_rule)
        #: The flow out through each terminal.
        self.rates = np.array([float(rate) for rate in problem.total_rates])
        markers = problem.pressure_markers, problem.rate_markers
        self.pieces = Pieces(space, *markers, len(self.rates), [x.coupling for x in self.links])
        # Multigrid can fail on slender tetrahedra, so those are factored as far as a plane is.
        dimension = 2 if has_slender_tetrahedra(self.mesh) else problem.dimension
        system = space.dim(), dimension, self.mesh.comm.size, problem.degree
        self._options = solver_options(preset, options, *system)

    @property
    def conductors(self) -> list[Conductor]:
        """The rock, and then the links of each kind."""
        return [self, *self.links]

    def linearise_all(self, method: Linearisation, flows: Sequence[Array]) -> list[Mobility]:
        """Assembles the `system` at the conductors' flows, and returns the mobility of each."""
        in_rock = self.linearise(method, flows[0])
        if not self.links:
            return [in_rock]
        sizes = length(in_rock(np.ones(self.force.shape))).max(axis=0)
        linearised = [
            x.linearise(flow, sizes) for x, flow in zip(self.links, flows[1:], strict=True)
        ]
        self.system.couple([x.coupling for x in self.links], [x for _, x in linearised])
        return [in_rock, *(mobility for mobility, _ in linearised)]

    def all_mass_terms(self, flows: Sequence[Array]) -> tuple[Array, Array]:
        """The sum of the conductors' `mass_terms`, at the nodes and at the terminals."""
        return self.with_links(self.outflow(flows[0]), flows[1:])

    def with_links(self, outflow: Array, in_links: Sequence[Array]) -> tuple[Array, Array]:
        """The same, from the rock's `outflow` and the flows in the links."""
        terms = [x.mass_terms(flow) for x, flow in zip(self.links, in_links, strict=True)]
        return outflow + sum(x for x, _ in terms), 0 * self.rates + sum(x for _, x in terms)

    def largest_in_links(self, drops: Iterable[Array]) -> float:
        """The largest pressure that these drops in the conductors of links make, or else 0."""
        pressures = (x.as_pressure(drop) for x, drop in zip(self.links, drops, strict=True))
        return max([0.0, *(largest(self.mesh, np.abs(x)) for x in pressures)])

    def mass_terms(self, flow: Array) -> tuple[Array, float]:
        return self.outflow(flow), 0.0

    def gradient_field(self, pressure: fd.Function, terminals: Array) -> Polynomial:
        return gradient_of(pressure, self.data.cells)

    def as_function(self, values: Array, name: str | None = None) -> fd.Function:
        """A new function in the velocity's space."""
        self.assign(function := fd.Function(self.velocity_space, name=name), values)
        return function

    def at_points(self, field: Polynomial) -> Array:
        return field.at_nodes()

    @property
    @abstractmethod
    def system(self) -> PressureSystem:
        """The matrix of ∫ M G p·G φ that `linearise_all` assembles, and its solver."""

    @abstractmethod
    def values(self, function: fd.Function) -> Array:
        """A copy of the values of a function in the velocity's space."""

    @abstractmethod
    def assign(self, function: fd.Function, values: Array) -> None: ...

    @abstractmethod
    def as_velocity(self, force: Array, velocity: Array) -> Array:
        """The velocity that a force would drive against the law's secant at this `velocity`."""

    @abstractmethod
    def outflow(self, velocity: Array) -> Array:
        """∫ u·∇q for each basis function q of the pressure."""

    @abstractmethod
    def linearise(self, method: Linearisation, velocity: Array) -> Mobility:
        """Assembles the rock's part of the `system`, with the method's J at this velocity."""

    @abstractmethod
    def norm(self, values: Array, exponent: float) -> float:
        """The Lᵖ norm, without the thickness."""

    @abstractmethod
    def flow_rate(self, flow: RockFlow, markers: Markers, from_links: Array | float) -> float:
        """The flow out through some boundaries, but not through links on them.

        `from_links` has the links' `mass_terms` at the nodes.
        """

    @abstractmethod
    def mean_pressure(self, pressure: fd.Function, markers: Markers) -> float: ...

    @abstractmethod
    def area(self, markers: Markers) -> float: ...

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

    def _impose(self, given_pressures: Array, speed: float = 0.0, unseen: float = 0.0) -> None:
        """Checks and keeps the source and the boundary conditions. See `_require_balance`."""
        if not all(self.area(markers) > 0 for markers in self.problem.rate_markers):
            raise InputError("a boundary on the axis has no area, so it cannot be given a rate")
        #: At the nodes where the pressure is given.
        self.given_pressures = given_pressures[self.pieces.fixed]
        self._require(np.isfinite(self.given_pressures), "the boundary pressures must be finite")
        #: ∫ g q ds - ∫ b q for each basis function q.
        self.load = self.assemble_load(self.problem.quadrature_degree)
        is_finite = np.isfinite(self.load) & np.isfinite(self.rates).all()
        self._require(is_finite, "the source and the fluxes must be finite")
        #: Whether u = 0 conserves mass.
        self.is_homogeneous = total(self.mesh, np.abs(self.load)) == 0 and not self.rates.any()
        if self.pieces.floating.any() and not self.is_homogeneous:
            self._require_balance(speed, unseen)
            # The paper tests with zero-mean pressures, which spreads quadrature error like this.
            self.load = self.pieces.balanced(self.load, self.node_volumes, self.rates)

    def _require(self, holds: Mask, message: str) -> None:
        if not holds_everywhere(self.mesh, holds):
            raise InputError(message)

    def _require_balance(self, speed: float, unseen: float) -> None:
        """Without a given pressure, what enters a piece of the mesh must leave it.

        An excess is forgiven if it is round-off, beside the load or a flow at this `speed`, or if
        it is quadrature error. `unseen` bounds the part of the load that no rule has sampled.
        """
        pieces, dimension = self.pieces, self.problem.dimension
        finer = self.assemble_load(2 * self.problem.quadrature_degree + 2)
        rates, volumes = self.rates, pieces.sums(self.node_volumes)
        excess, magnitude = pieces.sums(finer, rates), pieces.sums(np.abs(finer), np.abs(rates))
        round_off = 1e-9 * magnitude + 1e-12 * speed * volumes ** (1 - 1 / dimension)
        quadrature_error = 2 * pieces.sums(np.abs(finer - self.load))
        unseen = min(unseen, 1e-2 * total(self.mesh, np.abs(finer)))
        is_unbalanced = np.abs(excess) > round_off + quadrature_error + unseen
        for piece in np.flatnonzero(pieces.floating & is_unbalanced):
            where = "the domain"
            if pieces.count > 1:
                moments = (self.node_volumes * self.coordinate(x) for x in np.eye(dimension))
                centre = [pieces.sums(moment)[piece] / volumes[piece] for moment in moments]
                where = f"the piece of the mesh around {point_text(centre)}"
            if self.problem.link_terminals:
                ratio = (magnitude[piece] + excess[piece]) / max(
                    magnitude[piece] - excess[piece], 1e-300
                )
                leaves = (
                    f"{ratio:.6g} times as much leaves as enters" if ratio < 1e15 else "none enters"
                )
                raise InputError(
                    f"the given rates do not balance in {where}: {leaves}. Balance them, or give a"
                    " well or a boundary a pressure"
                )
            raise InputError(
                f"the fluxes and the source do not balance in {where}: outflow exceeds the"
                f" source by {excess[piece]:.6g}. Balance them, or fix a pressure on one of its"
                " boundaries"
            )
