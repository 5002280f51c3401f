"""A problem as the scheme sees it: spaces, projected coefficients and one load vector."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np
from numpy.typing import NDArray

from forchheimer.errors import InputError, point_text
from forchheimer.fem import matrices
from forchheimer.fem.cells import (
    Array,
    CellNorms,
    broken_field,
    broken_space,
    largest,
    total,
)
from forchheimer.fem.definite import is_positive_definite
from forchheimer.fem.gradient import Gradient
from forchheimer.fem.linear_fields import kept_positive, to_corners, to_nodes
from forchheimer.fem.meshes import is_periodic
from forchheimer.fem.nodes import largest_over_ranks, with_halo
from forchheimer.fem.pieces import Pieces
from forchheimer.fem.presets import Options, solver_options
from forchheimer.fem.simplices import EVERY, chunks
from forchheimer.model.law import DragLaw
from forchheimer.model.problem import Problem
from forchheimer.model.sampled_law import SampledLaw
from forchheimer.sampling.polynomials import Points, assembled, facet_nodes, lattice, nodes_of
from forchheimer.sampling.sampler import Sampler, the_field
from forchheimer.scheme.data import Data
from forchheimer.scheme.pressure_system import PressureSystem


class Discretisation:
    """Against the velocity's test functions, R, c and f act through their projections.

    Integrals have one point for each of the velocity's nodes. Arrays are [..., node, cell].
    """

    def __init__(
        self, problem: Problem, preset: str, options: Options, like: Discretisation | None = None
    ) -> None:
        self.problem = problem
        self.mesh = mesh = problem.mesh
        self.data = data = Data(problem)
        self.velocity_space = broken_space(mesh, (problem.dimension,), problem.degree - 1)
        self.pressure_space = fd.FunctionSpace(mesh, "CG", problem.degree)
        size = self.pressure_space.dim(), problem.dimension, mesh.comm.size, problem.degree
        options = solver_options(preset, options, *size)
        self.norm = CellNorms(mesh, data.cells.sizes)
        self.gradient = Gradient(self.pressure_space, data.cells)
        thickness = to_nodes(data.thickness(data.cells).coefficients)
        if problem.degree == 1:
            thickness = thickness.mean(axis=0)
        nodes = self.velocity_space.cell_node_map().arity
        self.weights = np.full((nodes, 1), 1 / nodes) * (thickness * data.cells.sizes)
        resistance, inertia, force = data.projected(problem.degree - 1)
        if problem.degree > 1:
            resistance, inertia = kept_positive(resistance), kept_positive(inertia)
        self._check_coefficients(resistance, inertia, force)
        self.sampled_law, self.sampled_force = SampledLaw(resistance, inertia), force
        #: f where it is the same everywhere and has a potential, and otherwise zero.
        self.uniform_force = _uniform(mesh, force) * (not is_periodic(mesh))
        self.has_force = largest(mesh, np.abs(force)) > 0
        self.pieces = Pieces(self.pressure_space, problem.pressure_markers, problem.rate_markers)
        #: ∫ g q ds - ∫ b q dx, for each basis function q of the pressure.
        self.load = self._assemble_load(problem.quadrature_degree)
        self._require(np.isfinite(self.load), "the source and the fluxes must be finite")
        #: Whether u = 0 conserves mass.
        self.is_homogeneous = total(mesh, np.abs(self.load)) == 0
        if self.pieces.floating.any() and not self.is_homogeneous:
            self._check_balance(_speed(resistance, inertia, force))
            # The paper tests with zero-mean pressures, which spreads quadrature error like this.
            excess = self.pieces.floating_means(self.load, self.node_volumes)
            self.load = self.load - excess * self.node_volumes
        #: At the nodes where the pressure is fixed.
        self.given_pressures = self._given_pressures()
        self.system: PressureSystem = (
            like.system if like else PressureSystem(self.gradient, self.pieces, options)
        )

    @cached_property
    def law(self) -> DragLaw:
        """With the projections of R and c, for forms."""
        coefficients = self.sampled_law.resistance, self.sampled_law.inertia
        return DragLaw(*(broken_field(self.mesh, to_corners(x)) for x in coefficients))

    @cached_property
    def force(self) -> fd.Function:
        """f_h."""
        return broken_field(self.mesh, to_corners(self.sampled_force))

    @cached_property
    def node_volumes(self) -> Array:
        volume = Sampler(self.data.cells, [self.problem.thickness])
        return self.tested([volume], self.problem.degree + 1)

    def outflow(self, velocity: Array) -> Array:
        """∫ u·∇q for each basis function q of the pressure."""
        return self.gradient.assembled(self.gradient.tested(self.weights * velocity, EVERY))

    def gradient_of(self, pressure: Array) -> Array:
        return self.gradient(with_halo(self.pressure_space, pressure), EVERY)

    def linearise(self, linearisation: Callable[[slice], Array]) -> Array:
        """Assembles the `system` with M = J⁻¹, and returns M. J is given some cells at a time."""
        count, mobility = self.weights.shape[1], np.empty(0)
        stiffness = np.empty((count, len(self.gradient.functions) ** 2))
        for at in chunks(count):
            inverse = matrices.inverted(linearisation(at))
            if at.start == 0:
                mobility = np.empty((*inverse.shape[:-1], count))
            mobility[..., at] = inverse
            stiffness[at] = self.gradient.stiffness(self.weights[:, at] * inverse, at)
        self.system.assemble(stiffness)
        return mobility if count else self.weights

    def tested(self, samplers: Sequence[Sampler], degree: int) -> Array:
        """∫ v q for each basis function q of the pressure, summed over the samplers' fields v."""
        found = np.zeros(self.pressure_space.node_set.size)
        for sampler in samplers:
            if not sampler.formula.is_zero:
                moments = sampler.moments(the_field, degree, self.problem.degree)
                found += assembled(self.pressure_space, sampler.simplices, moments)
        return found

    def coordinate(self, direction: Array) -> Array:
        """direction·x at the pressure's nodes."""
        cells, space = self.data.cells, self.pressure_space
        values = nodes_of(space).T @ (direction @ cells.points)[cells.vertices]
        return largest_over_ranks(space, space.cell_node_map().values, values.T)

    def _assemble_load(self, degree: int) -> Array:
        outflow = self.tested([*self.data.fluxes, *self.data.rates], degree)
        return outflow - self.tested([self.data.source], degree)

    def _given_pressures(self) -> Array:
        space = self.pressure_space
        found = np.zeros(space.node_set.size)
        points = Points(slice(None), lattice(self.problem.dimension, self.problem.degree))
        for sampler in self.data.pressures:
            nodes = facet_nodes(space, sampler.simplices)
            values = np.broadcast_to(sampler.at(points)[0], nodes.shape)
            self._require(np.isfinite(values), "the boundary pressures must be finite")
            given = largest_over_ranks(space, nodes, values)
            found = np.where(given > -np.inf, given, found)
        return np.asarray(found[self.pieces.fixed])

    def _check_coefficients(self, resistance: Array, inertia: Array, force: Array) -> None:
        listed = np.moveaxis(resistance.reshape(*resistance.shape[:-2], -1), -1, 0)
        for holds, message in (
            (
                is_positive_definite(listed).reshape(inertia.shape),
                "the resistance must be finite, symmetric and positive definite",
            ),
            (np.isfinite(inertia) & (inertia >= 0), "the inertia must be finite and >= 0"),
            (np.isfinite(force).all(axis=0), "the force must be finite"),
        ):
            if self.mesh.comm.allreduce(int(not holds.all())):
                place = self.data.cells.place_of_largest(np.where(holds.all(axis=0), 0.0, 1.0))
                raise InputError(f"{message}, and is not near {place}")

    def _check_balance(self, speeds: Array) -> None:
        """Without a given pressure, what enters a piece must leave it, up to quadrature."""
        pieces, data, dimension = self.pieces, self.data, self.problem.dimension
        finer = self._assemble_load(2 * self.problem.quadrature_degree + 2)
        excess, volumes = pieces.sums(finer), pieces.sums(self.node_volumes)
        speed = total(self.mesh, speeds * data.cells.sizes) / total(self.mesh, data.cells.sizes)
        unseen = sum(total(self.mesh, x.unseen()) for x in (data.source, *data.fluxes))
        allowed = (
            1e-9 * pieces.sums(np.abs(finer))
            + 2 * pieces.sums(np.abs(finer - self.load))
            + 1e-12 * speed * volumes ** (1 - 1 / dimension)
            + min(unseen, 1e-2 * total(self.mesh, np.abs(finer)))
        )
        for piece in np.flatnonzero(pieces.floating & (np.abs(excess) > allowed)):
            where = "the domain"
            if pieces.count > 1:
                moments = (self.node_volumes * self.coordinate(axis) for axis in np.eye(dimension))
                centre = [pieces.sums(moment)[piece] / volumes[piece] for moment in moments]
                where = f"the piece of the mesh around {point_text(centre)}"
            raise InputError(
                f"the fluxes and the source do not balance in {where}: outflow exceeds the source"
                f" by {excess[piece]:.6g}. Balance them, or fix a pressure on one of its boundaries"
            )

    def _require(self, holds: NDArray[np.bool_], message: str) -> None:
        if self.mesh.comm.allreduce(int(not holds.all())):
            raise InputError(message)


def _uniform(mesh: Any, force: Array) -> Array:
    high, low = (np.array([sign * largest(mesh, sign * x) for x in force]) for sign in (1, -1))
    return high if (high == low).all() else 0 * high


def _speed(resistance: Array, inertia: Array, force: Array) -> Array:
    """In each cell, about that which the force alone would drive."""
    least, strength = matrices.least_eigenvalue(resistance), matrices.length(force)
    return np.asarray((strength / (least + np.sqrt(inertia * strength))).mean(axis=0))
