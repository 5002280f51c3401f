"""The equilibrated flux σ, which conserves mass exactly and nearly obeys the drag law."""

from __future__ import annotations

from collections.abc import Iterator

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array, chunks
from forchheimer.arrays.matrices import least_eigenvalue, times
from forchheimer.certify.conductor import Conductor, Uncertainty
from forchheimer.certify.equilibration import Equilibrator
from forchheimer.certify.exact_data import inexact_data
from forchheimer.certify.first_order import FirstOrder
from forchheimer.certify.given import GivenData
from forchheimer.certify.lowest_order import LowestOrder
from forchheimer.certify.oscillation import Oscillation
from forchheimer.certify.two_point import TwoPoint, moments_of
from forchheimer.fem.cells import broken_field, broken_space, by_cell, count_cells
from forchheimer.fem.linear_fields import from_moments, is_well_positive, to_nodes
from forchheimer.physics.drag import SampledLaw
from forchheimer.quadrature.polynomials import Points, Polynomial, gradient_of, lattice, nodes_of
from forchheimer.quadrature.verified import DEGREE
from forchheimer.solver.assembly.blocks import BlockDiscretisation
from forchheimer.solver.assembly.kernels import KernelDiscretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.links.linearisation import conductance
from forchheimer.solver.links.network import joined

# For iterative solvers, by the degree of σ·n.
_TOLERANCES = 1e-7, 1e-9
# In 3D, the first order costs ten times as much as the lowest.
_MOST_TETRAHEDRA = 100_000


class Reconstruction:
    """A copy of an iterate, and its σ: the solution of (23) with H = A'(τ) and y = A'(τ) τ.

    That is one Newton step from τ = A⁻¹(f - ∇p_h). div σ and σ·n are the L² projections of b and g
    onto linear functions. How near σ is to τ decides how sharp a bound is, never whether it holds.
    """

    def __init__(self, state: Iterate, uncertainty: Uncertainty) -> None:
        self.discrete = discrete = state.discrete.kernels
        data, self.links = discrete.data, state.links.copy()
        self.pressure = state.pressure.copy(deepcopy=True)
        #: u_h, ∇p_h and the thickness, as polynomials on each cell.
        self.discrete_velocity = Polynomial.of(state.velocity, data.cells)
        self.pressure_gradient = gradient_of(self.pressure, data.cells)
        self.thickness = data.thickness(data.cells)

        self.equilibrate, weight, force, order = self._equilibrator()
        targets = self._attach_links(weight)
        del weight  # the facets' system is about to need the room

        self.given = given = GivenData(discrete, self.pressure)
        given_flows = self.equilibrate.boundary_flows(given.outflows, DEGREE)
        self.flux = self.equilibrate(
            force,
            given.source.moments,
            given_flows,
            _TOLERANCES[order],
            targets,
            discrete.links.rates,
        )
        #: Why the data keep the bounds from being guaranteed.
        self.caveats: list[str]
        oscillation = None
        if isinstance(discrete, BlockDiscretisation):
            self.caveats = list(inexact_data(discrete, self.pressure))
        else:
            oscillation = Oscillation(discrete, given, self.pressure, self.equilibrate)
            self.caveats = oscillation.caveats
        #: The medium, and then each link.
        self.conductors = list(self._conductors(uncertainty, oscillation))

    def on_cells(self, parts: list[Array]) -> Array:
        """Each cell's sum of values on the elements of all conductors."""
        sums = np.array(parts[0])
        for link, part in zip(self.discrete.links, parts[1:], strict=True):
            np.add.at(sums, link.entities.cells, part)
        return sums

    def as_function(self) -> fd.Function:
        """σ without the thickness."""
        problem = self.discrete.problem
        if isinstance(self.discrete, BlockDiscretisation):
            return broken_field(problem.mesh, self.flux.field.coefficients, "conservative velocity")
        degree = 2 if problem.axisymmetric else self.flux.field.degree
        space = broken_space(problem.mesh, (problem.dimension,), degree)
        function = fd.Function(space, name="conservative velocity")
        by_cell(function, function.dat.data_wo)[:] = self.flux_at(Points(EVERY, nodes_of(space)))
        return function

    def flux_at(self, points: Points) -> Array:
        """The same at some points. On the axis, it is taken from just beside it."""
        if self.discrete.problem.axisymmetric:
            points = Points(points.roots, (1 - 3e-6) * points.barycentric + 1e-6)
        return np.asarray(self.flux.field.at(points) / self.thickness.at(points))

    def _equilibrator(self) -> tuple[Equilibrator, Array, Array, int]:
        """With it come the H and the y of (23), and the degree of σ·n."""
        if isinstance(self.discrete, BlockDiscretisation):
            weight, force = self._linearised_at_centres()
            return TwoPoint(self.discrete, weight), weight, force, 0
        order = 0 if _is_large_and_plain(self.discrete) else 1
        weight, force = self._linearised(order)
        return (LowestOrder, FirstOrder)[order](self.discrete, weight), weight, force, order

    def _attach_links(self, weight: Array) -> Array:
        """Gives the equilibration each link's H. Returns their τ = A⁻¹(the drop of p_h)."""
        links, targets = self.discrete.links, list[Array]()
        if not links:
            return joined(targets)
        drops = links.drops(self.pressure.dat.data_ro, self.links.pressures, links.given_pressures)
        mobilities = 1 / least_eigenvalue(weight).min(axis=0)
        for link, drop in links.each(drops):
            targets.append(target := link.flow_under(drop))
            self.equilibrate.attach(link, link.integrals(conductance(link, target, mobilities)))
        return joined(targets)

    def _conductors(
        self, uncertainty: Uncertainty, oscillation: Oscillation | None
    ) -> Iterator[Conductor]:
        medium, defects = self.discrete.data.medium, None
        if oscillation and not oscillation.is_zero:
            defects = oscillation.velocity, oscillation.gradient
        yield Conductor(
            medium, self.thickness, self.flux.field, self.pressure_gradient, uncertainty, defects
        )
        for link, flow in zip(self.discrete.links, self.flux.in_links, strict=True):
            drop = link.drop_polynomial(link.near(self.pressure), self.links.pressures)
            yield Conductor(
                link.sampler,
                link.thickness,
                flow,
                Polynomial(drop.degree, -drop.coefficients[None]),
                uncertainty.on(link.entities.cells),
                oscillation.in_link(link) if oscillation and defects else None,
                is_link=True,
            )

    def _linearised_at_centres(self) -> tuple[Array, Array]:
        """For blocks: H at each cell's centre, and the moments of y = H τ - A(τ) + f - ∇p_h."""
        discrete, count = self.discrete, len(self.discrete.data.cells)
        weight, force = np.empty((3, 3, 1, count)), np.empty((3, 2, count))
        for at in chunks(count, 2048):
            law = discrete.law.on(at)
            driving_force = discrete.force[..., at] - self.pressure_gradient.on(at)
            guess = self.discrete_velocity.on(at).mean(axis=1, keepdims=True)
            target = law.inverse(driving_force.mean(axis=1, keepdims=True), guess)
            weight[..., at] = law.derivative(target)
            force[..., at] = moments_of(driving_force + law.inertial_drag(target))
        return weight, force

    def _linearised(self, order: int) -> tuple[Array, Array]:
        """H and y of (23), at each cell's centre or, for order 1, its nodes."""
        cells, medium = self.discrete.data.cells, self.discrete.data.medium
        dimension = cells.dimension

        def weight_and_force(points: Points, values: list[Array]) -> Array:
            law, driving_force = (
                SampledLaw(*values[:2]),
                values[2] - self.pressure_gradient.at(points),
            )
            target = law.inverse(driving_force, self.discrete_velocity.at(points))
            weight = law.derivative(target)
            return np.concatenate([weight, times(weight, target)[None]])

        if medium.formula.is_cellwise_constant:
            places = to_nodes(np.eye(dimension + 1)) if order else lattice(dimension + 1, 0)
            stacked = np.empty((dimension + 1, dimension, places.shape[1], len(cells)))
            for at in chunks(len(cells)):
                nodes = Points(at, places)
                stacked[..., at] = weight_and_force(nodes, medium.at(nodes))
        else:
            shape = dimension + 1, dimension
            moments = medium.moments(lambda x: weight_and_force(x, x.values), 5, order, shape)
            stacked = to_nodes(from_moments(moments, cells.volumes))
            # The linear projection of a steep H need not be positive. Its mean is.
            stacked = np.where(
                is_well_positive(stacked[:-1]), stacked, stacked.mean(-2, keepdims=True)
            )
        return stacked[:-1], stacked[-1].copy()  # a view would keep the weights alive


def _is_large_and_plain(discrete: KernelDiscretisation) -> bool:
    problem, data = discrete.problem, discrete.data
    return (
        (problem.dimension, problem.degree) == (3, 1)
        and count_cells(problem.mesh) > _MOST_TETRAHEDRA
        and all(x.formula.is_cellwise_constant for x in (data.source, *data.fluxes))
    )
