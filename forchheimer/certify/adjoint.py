"""The adjoint solution of a goal functional: a continuous w, and a z that conserves mass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.fem.cells import largest, total
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.entities import Markers
from forchheimer.quadrature.polynomials import Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.schemes.conductor import Mobility
from forchheimer.solver.methods import Newton
from forchheimer.solver.observations import Crossing


@dataclass(frozen=True, eq=False)
class Adjoint:
    #: For each conductor, G w + χ and its flow. In the rock those are ∇w and z.
    fields: list[tuple[Polynomial, Polynomial]]
    #: These two are those of z, as in `EquilibratedFlux`.
    mass_defect: float
    typical_flow: float
    #: ℓ(w) = ∫ g w ds - ∫ b w, plus each terminal's rate times its w.
    load: float
    #: ∫ (p₀ - p_h) z·n over the pressure boundaries.
    boundary_term: float
    #: At least the quadrature error of those two.
    data_error: float
    #: The largest |w|.
    largest_pressure: float


@dataclass(frozen=True, eq=False)
class Goal:
    """The data of an adjoint problem: a row of the table before (10)."""

    #: The pressure boundaries on which w = 1.
    markers: Markers = ()
    #: χ on the elements of each conductor.
    counted: Sequence[Any] = ()
    #: For a section, across which w jumps.
    crossing: Crossing | None = None
    #: z·n - ζ on a boundary, and -(div z + ζ) in a region.
    flux: Sampler | None = None
    sink: Sampler | None = None
    #: The adjoint's flow to each terminal.
    rates: Array | float = 0.0


class AdjointSolver:
    """Solves (15) for w, and equilibrates z. A rough solution only widens the interval."""

    def __init__(
        self, reconstruction: Reconstruction, relative_error: float, *, reuse_matrix: bool
    ) -> None:
        # For iterative solvers. Widths are about the square of the velocity's relative error.
        self._tolerance = float(np.clip(np.nan_to_num(1e-3 * relative_error**2), 1e-9, 1e-4))
        self._reconstruction, discrete = reconstruction, reconstruction.discrete
        # A link on facets may hardly resist, which makes the right side far too large.
        has_facets = any(not links.is_in_cells for links in discrete.links)
        self._pressure_tolerance = self._tolerance * (1e-3 if has_facets else 1)
        self._discrete = discrete if reuse_matrix else discrete.with_own_system()

    def __call__(self, goal: Goal) -> Adjoint:
        discrete = self._discrete
        rates = at_terminals = goal.rates + 0 * discrete.rates
        load, source = self._load_and_source(goal, rates)
        lifting = fd.Function(discrete.pressure_space)
        lifting.dat.data_wo[:] = discrete.pieces.on(goal.markers)
        in_rock = self._mobilities[0]
        if goal.markers or goal.counted:
            # The known part of w drives a flow, which goes to the right side of (15).
            gradient, *drops = self._gradients(goal, lifting, 0 * rates)
            driven = discrete.with_links(
                discrete.outflow_under(in_rock, gradient), self._link_flows(drops)
            )
            load, at_terminals = load - driven[0], rates - driven[1]
            del gradient
        values, terminals = discrete.system.solve(load, at_terminals, self._pressure_tolerance)
        lifting.dat.data[:] += values
        return self._equilibrated(goal, lifting, terminals, source, rates)

    def _load_and_source(self, goal: Goal, rates: Array) -> tuple[Array, Array]:
        """The right side of (15), and the moments of div z + ζ."""
        discrete, pieces = self._discrete, self._discrete.pieces
        load = discrete.tested([x for x in (goal.flux, goal.sink) if x], 3)
        source = np.zeros(discrete.data.cells.vertices.shape)
        if goal.sink:
            source[:, goal.sink.entities.cells] = -goal.sink.moments(the_field, 2, 1)
        if pieces.floating.any():
            # With no given pressure, an even source must supply all that leaves.
            at_nodes = pieces.floating_means(load, discrete.node_volumes, rates)[pieces.labels]
            first_nodes = discrete.data.cells.nodes(discrete.pressure_space)[:, 0]
            on_cells = with_halo(discrete.pressure_space, at_nodes)[first_nodes]
            thickness = Sampler(discrete.data.cells, [discrete.problem.thickness])
            source += on_cells * thickness.moments(the_field, 2, 1)
            load = load - at_nodes * discrete.node_volumes
        return load, source

    @cached_property
    def _mobilities(self) -> list[Mobility]:
        """Assembles the matrix of (15), which is that of a Newton step at u_h."""
        state, discrete = self._reconstruction, self._discrete
        velocity = discrete.force if discrete.is_linear else state.velocity.at_nodes()
        return discrete.linearise_all(Newton(), [velocity, *state.link_flows])

    def _link_flows(self, gradients: list[Polynomial]) -> list[Array]:
        """M (G w + χ) in each conductor of links."""
        in_links = zip(self._discrete.links, self._mobilities[1:], gradients, strict=True)
        return [mobility(links.at_points(gradient)) for links, mobility, gradient in in_links]

    def _gradients(self, goal: Goal, pressure: fd.Function, terminals: Array) -> list[Polynomial]:
        """G w + χ in each conductor. w is the `pressure`, plus the step of any section."""
        gradients = []
        conductors = self._discrete.conductors
        for conductor, counted in zip(
            conductors, goal.counted or [0.0] * len(conductors), strict=True
        ):
            gradient = conductor.gradient_field(pressure, terminals)
            if goal.crossing:
                step = conductor.gradient_field(goal.crossing.step, 0 * terminals)
                gradient = gradient.plus(step.coefficients)
            gradients.append(gradient.plus(counted) if np.any(counted) else gradient)
        return gradients

    def _equilibrated(
        self, goal: Goal, pressure: fd.Function, terminals: Array, source: Array, rates: Array
    ) -> Adjoint:
        """z solves (23), with ∇w as the force."""
        equilibrate, given = self._reconstruction.equilibrate, self._reconstruction.given
        mesh, values = self._discrete.mesh, pressure.dat.data_ro
        gradients = self._gradients(goal, pressure, terminals)
        flux = equilibrate(
            force=equilibrate.as_force(gradients[0]),
            source=source,
            given_flows=equilibrate.boundary_flows([goal.flux] if goal.flux else [], 2),
            tolerance=self._tolerance,
            targets=self._link_flows(gradients[1:]),
            rates=rates,
        )
        load = total(mesh, given.load * values) + float(self._discrete.rates @ terminals)
        most = max(largest(mesh, np.abs(values)), np.abs(terminals).max(initial=0))
        if goal.crossing:
            load, most = load + given.load_of(goal.crossing.step), most + 1
        boundary_term, error = given.boundary_term(flux.field)
        # Between its nodes, a quadratic is at most twice as large as at them.
        error += 2 * most * total(mesh, given.mass_errors)
        fields = list(zip(gradients, (flux.field, *flux.in_links), strict=True))
        return Adjoint(
            fields, flux.mass_defect, flux.typical_flow, load, boundary_term, error, most
        )
