"""Data oscillation: what σ and p_h miss of the source, the fluxes and the given pressures.

A velocity δ would make σ conserve mass exactly, and a function η would give p_h the right boundary
values. Neither is computed. The bounds need only to know how large they are.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations

import firedrake as fd
import numpy as np

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import exponents, lattice
from forchheimer.arrays.matrices import dot, length
from forchheimer.fem.cells import largest, total
from forchheimer.fem.nodes import largest_over_ranks, with_halo
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.geometry import Simplices
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.interpolation import DEGREE, interpolation
from forchheimer.quadrature.polynomials import Points, Polynomial, lattice_nodes
from forchheimer.quadrature.sampler import Sampler
from forchheimer.quadrature.taylor import taylor_bounds
from forchheimer.schemes.equilibration import Equilibrator
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.given import TWO_PRESSURES, Defects, GivenData
from forchheimer.schemes.kernels import KernelDiscretisation
from forchheimer.schemes.links import Links

# A pressure may jump at a node, so it is compared with p_h this share of the way to the centre.
_INSET = 1e-6
_ROUND_OFF = 1e-12


class Oscillation:
    """Where no bound can be had, the sizes are estimates, and there is a caveat."""

    def __init__(
        self,
        discrete: KernelDiscretisation,
        given: GivenData,
        pressure: fd.Function,
        equilibrate: Equilibrator,
    ) -> None:
        assert isinstance(discrete.data.cells, Simplices)
        self._discrete, self._cells, self._mesh = discrete, discrete.data.cells, discrete.mesh
        self.caveats: list[str] = []
        #: For each link: the F of (18) through each of its elements.
        self._through_links: dict[Links, Array | float] = {}
        #: D ≥ |δ| and E ≥ |∇η|, on each cell.
        self.velocity = self._velocity(given, equilibrate)
        self.gradient = self._gradient(pressure)

    def defects(self) -> Defects:
        if not largest(self._mesh, self.velocity + self.gradient) > 0:
            return Defects([None] * len(self._discrete.conductors), self.caveats)
        in_links = list(map(self.in_link, self._discrete.links))
        return Defects([(self.velocity, self.gradient), *in_links], self.caveats)

    def in_link(self, link: Links) -> tuple[Array, Array]:
        """D and E on a link's elements, by (36)."""
        if isinstance(link, Fractures):
            return self._in_fractures(link)
        elements, thickness = link.entities, link.thickness.coefficients
        # A corner on the axis has its caveat already.
        least = np.where(thickness.min(axis=0) > 0, thickness.min(axis=0), thickness.mean(axis=0))
        flows = self._through_links.get(link, 0.0) / np.maximum(least * elements.volumes, 1e-300)
        rise = (self.gradient * self._cells.diameters())[None, elements.cells]
        if link.coupling.twins:
            rise = rise + link.coupling.twins.across(rise)
        return flows, rise[0]

    def _in_fractures(self, link: Links) -> tuple[Array, Array]:
        """A fracture's facets are cells of one dimension less, so (18) holds on them."""
        facets, gradient = link.entities, self.gradient[link.entities.cells]
        if facets.dimension == 2:  # the intervals have no term for p₀ - p_h along a rim
            self._doubt(gradient, facets, "a fracture meets a pressure that is not linear, near {}")
        through = self._through_links.get(link, 0.0)
        return through * facets.diameters() / (facets.dimension * facets.volumes), gradient

    def _velocity(self, given: GivenData, equilibrate: Equilibrator) -> Array:
        """Equation (18)."""
        cells, dimension = self._cells, self._cells.dimension
        sizes = np.zeros(len(cells))
        if all(field.is_exact for field in (given.source, *given.fluxes)):
            return sizes
        diameters = cells.diameters()
        for field in (given.source, *given.fluxes):
            entities = field.entities
            # Less its mean, which only the rule's error keeps from being zero.
            defects = field.distance_from_linear() + field.errors / entities.volumes
            if field is given.source:
                sizes += diameters / 2 * self._bounded(defects, entities, "the source")
            else:
                heights = dimension * cells.volumes[entities.cells] / entities.volumes
                factors = diameters[entities.cells] / heights * (1 + dimension / 2)
                defects = self._bounded(defects, entities, "a flux")
                np.add.at(sizes, entities.cells, factors * defects)
        sizes += self._carried(given, equilibrate) * diameters / (dimension * cells.volumes)
        return self._without_thickness(sizes)

    def _carried(self, given: GivenData, equilibrate: Equilibrator) -> Array | float:
        """F in (18): the flows through each cell's facets that take the means' errors away."""
        errors = given.mass_errors
        whole = total(self._mesh, errors)
        is_slight = whole <= _ROUND_OFF * (
            total(self._mesh, np.abs(given.load)) + np.abs(self._discrete.rates).sum()
        )
        if is_slight or self._discrete.pieces.floating.any():
            # At worst, all of it passes through each cell, and each element of a link.
            self._through_links = dict.fromkeys(self._discrete.links, 2 * whole)
            return 2 * whole
        # Any field that drains the errors is a sum of paths, each of which may carry less.
        dimension = self._cells.dimension
        drain = equilibrate(
            force=np.zeros((dimension, 1, len(errors))),
            source=np.tile(errors / (dimension + 1), (dimension + 1, 1)),
            given_flows=equilibrate.boundary_flows([], 1),
            tolerance=1e-9,
            targets=[0 * link.force for link in self._discrete.links],
            rates=0 * self._discrete.rates,
        )
        flows = np.abs(_facet_flows(drain.field, self._cells)).sum(axis=0)
        for link, field in zip(self._discrete.links, drain.in_links, strict=True):
            through = np.abs(field.coefficients[0].mean(axis=0)) * link.entities.volumes
            if isinstance(link, Fractures):  # the flows are through its ridges
                girths = dimension * link.entities.diameters() ** (dimension - 2)
                through = length(field.coefficients).max(axis=0) * girths
            self._through_links[link] = through + 2 * drain.mass_defect
            if link.is_in_cells:
                np.add.at(flows, link.entities.cells, through)
        return np.asarray(flows + errors + 2 * drain.mass_defect)

    def _without_thickness(self, sizes: Array) -> Array:
        thickness = self._discrete.thickness.coefficients
        least = thickness.min(axis=0)
        is_on_axis = least <= _ROUND_OFF * largest(self._mesh, thickness)
        if largest(self._mesh, sizes * is_on_axis) > 0:
            self.caveats.append(
                "a source or a flux varies in a body that reaches its axis, where the bound"
                " covers only those that are constant on each cell"
            )
        return np.asarray(sizes / np.where(is_on_axis, thickness.mean(axis=0), least))

    def _bounded(self, defects: Array, entities: Entities, name: str) -> Array:
        is_unbounded = ~np.isfinite(defects)
        self._doubt(1.0 * is_unbounded, entities, f"{name} may be unbounded near {{}}")
        return np.where(is_unbounded, 0, defects)

    def _gradient(self, pressure: fd.Function) -> Array:
        """Equation (19)."""
        cells, corners = self._cells, range(self._cells.dimension + 1)
        bounds, slopes = list(self._facet_bounds(pressure)), np.zeros(len(cells))
        if not any(largest(self._mesh, bound) > 0 for _, bound in bounds):
            return slopes
        steepness, is_given = length(cells.gradients), np.zeros((len(corners), len(cells)), int)
        for facets, bound in bounds:
            own = steepness[:, facets.cells].sum(axis=0) - steepness[facets.sides, facets.cells]
            np.add.at(slopes, facets.cells, bound * own)
            is_given[facets.sides, facets.cells] = 1
        if cells.dimension == 3:
            at_corners = self._largest_at_corners(bounds)
            for a, b in combinations(corners, 2):
                # An edge that lies in just one of the cell's given facets is in that facet's term.
                has_own_term = is_given.sum(axis=0) - is_given[a] - is_given[b] != 1
                on_edge = np.minimum(at_corners[a], at_corners[b])
                slopes += has_own_term * on_edge * (steepness[a] + steepness[b])
        return slopes

    def _facet_bounds(self, pressure: fd.Function) -> Iterator[tuple[Entities, Array]]:
        """G in (19), on the facets of each given pressure."""
        values, degree = pressure.dat.data_ro, self._discrete.problem.degree
        noise = _ROUND_OFF * largest(self._mesh, np.abs(values))
        for sampler in self._discrete.data.pressures:
            facets = sampler.entities
            discrete, corners = Polynomial.of(pressure, facets), facets.dimension + 1
            whole = Fragments.whole(facets, np.arange(len(facets)))
            series = taylor_bounds(sampler.formula, whole).series
            by_slope = 2 * (series[0] + degree * np.ptp(discrete.coefficients, axis=0))
            samples = interpolation(corners)
            differences = _differences(sampler, discrete, samples.nodes)
            if_smooth = samples.largest_tangent(differences, series[DEGREE])
            bound = np.where(series[degree] == 0, 0, np.minimum(if_smooth, by_slope))

            beside_nodes = (1 - _INSET) * lattice(corners, degree) + _INSET / corners
            mismatch = np.abs(_differences(sampler, discrete, beside_nodes)).max(axis=0)
            # Far from the origin, the round-off of a coordinate changes the pressure too.
            blur = whole.blur(facets) * np.nan_to_num(series[0], posinf=0)
            jumps = np.where(mismatch > 2 * _INSET * bound + 4 * blur + noise, mismatch, 0)
            self._doubt(jumps, facets, TWO_PRESSURES)
            self._doubt(1.0 * np.isinf(bound), facets, _STEEP_PRESSURE)
            sampled = np.abs(differences).max(axis=0)
            yield facets, np.where(np.isinf(bound) | (jumps > 0), sampled, bound)

    def _largest_at_corners(self, bounds: list[tuple[Entities, Array]]) -> Array:
        """[corner, cell]: over the facets that meet there, on all ranks."""
        space = fd.FunctionSpace(self._mesh, "CG", 1)
        at_vertices = np.zeros(space.node_set.size)
        for facets, bound in bounds:
            nodes = lattice_nodes(space, facets)
            own = largest_over_ranks(space, nodes, np.broadcast_to(bound, nodes.shape))
            at_vertices = np.maximum(at_vertices, own)
        return with_halo(space, at_vertices)[space.cell_node_map().values.T]

    def _doubt(self, faults: Array, entities: Entities, caveat: str) -> None:
        if largest(self._mesh, faults) > 0:
            self.caveats.append(caveat.format(entities.place_of_largest(faults)))


_STEEP_PRESSURE = "a given pressure may jump, or be infinitely steep, near {}"


def _differences(sampler: Sampler, polynomial: Polynomial, barycentric: Array) -> Array:
    points = Points(EVERY, barycentric)
    return np.asarray(sampler.at(points)[0] - polynomial.at(points))


def _facet_flows(field: Polynomial, cells: Simplices) -> Array:
    """[side, cell]. A facet's mean is that of the Bernstein coefficients that lie on it."""
    is_on = np.array(exponents(cells.dimension + 1, field.degree)).T == 0
    means = is_on / is_on.sum(axis=1, keepdims=True) @ field.coefficients
    return np.asarray(-cells.dimension * cells.volumes * dot(cells.gradients, means))
