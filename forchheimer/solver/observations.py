"""What is observed inside the domain: a region's mean pressure, and the flow across a section."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import firedrake as fd
import numpy as np
from pyadjoint import annotate_tape

from forchheimer.arrays import EVERY, Array
from forchheimer.arrays.bernstein import lattice
from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_field, by_cell, largest, total
from forchheimer.fem.nodes import summed_over_ranks, with_halo
from forchheimer.mesh.coordinates import cells_of, has_affine_cells
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.markers import markers_of, overlapping
from forchheimer.mesh.sections import Transect, crossing_signs
from forchheimer.physics.integrals import region_integral
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial, gradient_of, lattice_nodes
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.data import mean_over, thickness_on
from forchheimer.schemes.discretisation import Discretisation
from forchheimer.schemes.links import Links
from forchheimer.solver.iterate import Iterate


def region_pressure(problem: Problem, pressure: fd.Function, markers: Markers) -> float:
    """The mean over the cells with these markers. On the tape it is an `AdjFloat`."""
    cells = region_cells(problem, markers)
    if not annotate_tape() and has_affine_cells(problem.mesh):
        return mean_over(problem, cells, pressure)
    integrands = problem.thickness * pressure, problem.thickness
    integral, volume = (fd.assemble(region_integral(problem.mesh, x, markers)) for x in integrands)
    return integral / volume


def region_cells(problem: Problem, markers: Markers) -> Entities:
    cells = cells_of(problem.mesh).region(markers)
    if not problem.mesh.comm.allreduce(len(cells)):
        raise InputError(f"the mesh has no cells with a marker in {list(markers)}")
    return cells


class Crossing:
    """The flow across some facets, positive along a `direction`.

    In a link with two sides, that is its own flow. Elsewhere, let η jump by 1 across the facets,
    and vanish where the pressure is given. The flow is then the mass equation's residual for η,

        Σ ∫ q·G η + ∫ b η - ∫ g η ds.
    """

    def __init__(
        self, discrete: Discretisation, markers: Markers, direction: Sequence[float]
    ) -> None:
        problem = self._problem = discrete.problem
        if annotate_tape() or not has_affine_cells(problem.mesh):
            raise InputError(
                "the flow across a section needs straight cells, and pyadjoint cannot record it"
            )
        along = np.asarray(direction, dtype=float)
        if along.shape != (problem.dimension,) or not 0 < np.abs(along).sum() < np.inf:
            raise InputError(f"the direction needs {problem.dimension} numbers, not all zero")
        self._discrete, self._cells = discrete, discrete.data.cells
        #: χ on each conductor's elements: ±1 where its flow is counted, and otherwise 0.
        self.counted: list[Any] = [
            0.0,
            *(_counted(links, markers, along) for links in discrete.links),
        ]
        two_sided = (name for x in discrete.links if x.coupling.twins for name in x.names)
        on_links = {marker for name in two_sided for marker in problem.links[name].markers}
        self._section = Transect(problem.mesh, others := tuple(set(markers) - on_links), along)
        for name, link in problem.links.items():
            if link.region is None and overlapping(problem.mesh, [others, link.markers]):
                raise InputError(f"the section lies on {name!r}, where the flow jumps: move it")
        #: η, which is linear on each cell. None if there is none, and then the `obstacle` says why.
        self.step: fd.Function | None = None
        self.obstacle = "it ends inside the domain, where the fluid can pass around it"
        if self._section.step is not None:
            step, rated = broken_field(problem.mesh, self._section.step), problem.rate_markers
            held = self._cells.boundary((*problem.pressure_markers, *sum(rated, ())))
            self.obstacle = "it touches a boundary with a given pressure or a total rate"
            if not largest(problem.mesh, Polynomial.of(step, held).coefficients) > 0.5:
                self.step = step

    def flow(self, state: Iterate) -> float:
        """The flow of an iterate. Without an η, that is the mean of u_h·n on the two sides."""
        flow = 0.0
        in_links = zip(self._discrete.links, state.link_flows, self.counted[1:], strict=True)
        for links, own, counted in in_links:
            flow += links.inner(own, counted[links.elements])
            if self.step is not None:
                gradient = links.gradient_field(self.step, 0 * state.terminals)
                flow += links.inner(own, links.at_points(gradient))
        if self.step is None:
            return (
                np.nan if self._misses_a_flow() else flow + self._mean_of_the_sides(state.velocity)
            )
        problem, step, degree = self._problem, self.step, self._problem.quadrature_degree
        gradient = broken_field(problem.mesh, gradient_of(step, self._cells).coefficients)
        upstream = self._cells.where(by_cell(step).any(axis=0))
        inside = fd.dot(state.velocity, gradient) + problem.source * step
        flow += Sampler(upstream, [problem.thickness * inside]).total(degree)
        for at, flux in problem.fluxes.items():
            facets = self._cells.boundary(markers_of(at))
            flow -= Sampler(facets, [problem.thickness * flux * step]).total(degree)
        return flow

    def _misses_a_flow(self) -> bool:
        """Whether a conductor along the facets meets the section. Its flow is no part of u_h."""
        space, sides = self._discrete.pressure_space, self._section.sides
        nodes = lattice_nodes(space, sides)
        is_on = with_halo(space, summed_over_ranks(space, nodes, np.ones(nodes.shape))) > 0
        along = (x.coupling for x in self._discrete.links if x.coupling.is_lengthwise)
        return any(total(sides.mesh, is_on[x.nodes].astype(float)) > 0 for x in along)

    def _mean_of_the_sides(self, velocity: fd.Function) -> float:
        sides, signs = self._section.sides, self._section.signs
        thickness, normals = thickness_on(self._problem, sides), sides.normals()[:, None]
        centres = Points(EVERY, lattice(sides.corner_count, 0))
        outward = (Polynomial.of(velocity, sides).at(centres) * normals).sum(axis=0)
        return total(sides.mesh, signs * sides.volumes * thickness.at(centres) * outward) / 2


def _counted(link: Links, markers: Markers, direction: Array) -> Array:
    facets, signs = link.entities, np.zeros(len(link.entities))
    if link.coupling.twins:
        is_chosen = facets.have(markers)
        signs[is_chosen] = crossing_signs(facets.where(is_chosen), direction)
    return signs
