"""The adjoint solution of a goal functional: a continuous w, and a z that conserves mass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.fem.cells import largest, total
from forchheimer.fem.nodes import with_halo
from forchheimer.mesh.entities import Markers
from forchheimer.quadrature.polynomials import Polynomial, gradient_of
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.solver.discretisation import Mobility
from forchheimer.solver.links.linearisation import linearise_links
from forchheimer.solver.links.network import joined
from forchheimer.solver.methods import Newton
from forchheimer.solver.observations import Crossing


@dataclass(frozen=True, eq=False)
class Adjoint:
    #: ∇w and z in the medium, and then χ - Dw and ζ in each link.
    fields: list[tuple[Polynomial, Polynomial]]
    #: Of z: see `EquilibratedFlux`.
    mass_defect: float
    typical_flow: float
    #: ℓ(w) = ∫ g w ds - ∫ b w, plus each link's given rate times w at its terminal.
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
    #: χ on the elements of each link.
    counted: Sequence[Array] = ()
    #: For a section, across which w jumps.
    crossing: Crossing | None = None
    #: z·n - ζ on a boundary, and -(div z + ζ) in a region.
    flux: Sampler | None = None
    sink: Sampler | None = None
    #: ∫ ζ at each terminal.
    rates: Array | float = 0.0


class AdjointSolver:
    """Solves (15) for w, and equilibrates z. A rough solution only widens the interval."""

    def __init__(
        self, reconstruction: Reconstruction, relative_error: float, *, reuse_matrix: bool
    ) -> None:
        # For iterative solvers. Widths are about the square of the velocity's relative error.
        self._tolerance = float(np.clip(np.nan_to_num(1e-3 * relative_error**2), 1e-9, 1e-4))
        self._reconstruction, discrete = reconstruction, reconstruction.discrete
        # A link that hardly resists, as on the wall of a bore, makes the right side far too large.
        has_walls = any(not link.is_in_cells for link in discrete.links)
        self._pressure_tolerance = self._tolerance * (1e-3 if has_walls else 1)
        self._discrete = discrete if reuse_matrix else discrete.with_own_system()
        #: Of the links, once the matrix is assembled.
        self._conductances: Array | None = None

    def __call__(self, goal: Goal) -> Adjoint:
        discrete, links = self._discrete, self._discrete.links
        rates = goal.rates + 0 * links.rates
        load, source = self._load_and_source(goal, rates)
        lifting, at_terminals = fd.Function(discrete.pressure_space), rates
        lifting.dat.data_wo[:] = discrete.pieces.on(goal.markers)
        if goal.markers or goal.counted or goal.crossing:
            driven, from_terminals = self._driven_by(goal, lifting)
            load, at_terminals = load + driven, rates + from_terminals
        elif self._conductances is None:
            self._assemble()
        values, terminals = discrete.system.solve_with_terminals(
            load, at_terminals, self._pressure_tolerance
        )
        lifting.dat.data[:] += values
        return self._equilibrated(goal, lifting, terminals, source)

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

    def _driven_by(self, goal: Goal, lifting: fd.Function) -> tuple[Array, Array]:
        """What the known part of w adds to the right side of (15), at nodes and at terminals."""
        discrete, links, mobility = self._discrete, self._discrete.links, self._assemble()
        gradient, *in_links = self._gradients(goal, lifting, 0 * links.rates)
        from_nodes, from_terminals = links.withdrawn(self._link_flows(in_links))
        driven = gradient.at_nodes()
        del gradient  # a run on blocks has its peak of memory here
        driven = mobility(driven)
        return from_nodes - discrete.outflow(driven), from_terminals

    def _assemble(self) -> Mobility:
        """The matrix of (15) is that of a Newton step at u_h."""
        discrete, state = self._discrete, self._reconstruction
        mobility = discrete.linearise(Newton(), state.discrete_velocity.at_nodes())
        self._conductances = linearise_links(discrete, state.links.flows, mobility)
        return mobility

    def _gradients(self, goal: Goal, pressure: fd.Function, terminals: Array) -> list[Polynomial]:
        """∇w, and then χ - Dw in each link. w is the `pressure`, plus the step of any section."""
        cells, crossing = self._discrete.data.cells, goal.crossing
        gradient = gradient_of(pressure, cells)
        if crossing:
            step = gradient_of(crossing.step, cells)
            gradient = Polynomial(gradient.degree, gradient.coefficients + step.coefficients)
        gradients = [gradient]
        for number, link in enumerate(self._discrete.links):
            near = link.near(pressure) + (crossing.near(link) if crossing else 0)
            drop = link.drop_polynomial(near, terminals)
            counted = goal.counted[number] if goal.counted else 0
            gradients.append(Polynomial(drop.degree, (counted - drop.coefficients)[None]))
        return gradients

    def _link_flows(self, gradients: list[Polynomial]) -> Array:
        """(χ - Dw) / A'(q), at the links' points."""
        assert self._conductances is not None
        pairs = zip(self._discrete.links, gradients, strict=True)
        scalars = [link.at_points(Polynomial(x.degree, x.coefficients[0])) for link, x in pairs]
        return np.asarray(self._conductances * joined(scalars))

    def _equilibrated(
        self, goal: Goal, pressure: fd.Function, terminals: Array, source: Array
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
            rates=goal.rates,
        )
        load = total(mesh, given.load * values) + float(self._discrete.links.rates @ terminals)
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
