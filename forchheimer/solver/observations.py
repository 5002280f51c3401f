"""What is observed inside the domain: a region's mean pressure, and the flow across a section."""

from __future__ import annotations

from collections.abc import Sequence

import firedrake as fd
import numpy as np
from pyadjoint import annotate_tape, stop_annotating

from forchheimer.arrays import EVERY, Array
from forchheimer.errors import InputError
from forchheimer.fem.cells import broken_field, broken_space, by_cell, largest, total
from forchheimer.mesh.coordinates import cells_of, has_affine_cells
from forchheimer.mesh.entities import Entities, Markers
from forchheimer.mesh.sections import Section, crossing_signs
from forchheimer.physics.boundaries import markers_of
from forchheimer.physics.problem import Problem
from forchheimer.quadrature.polynomials import Points, Polynomial, gradient_of, lattice
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.data import thickness_on
from forchheimer.solver.discretisation import Discretisation
from forchheimer.solver.iterate import Iterate
from forchheimer.solver.links.link import DiscreteLink


def region_pressure(problem: Problem, pressure: fd.Function, markers: Markers) -> float:
    """The mean over the cells with these markers. On the tape it is an `AdjFloat`."""
    cells = region_cells(problem, markers)
    if not annotate_tape() and has_affine_cells(problem.mesh):
        return mean_over(problem, pressure, cells)
    # Firedrake would integrate over a cell once for each of its markers.
    is_inside = fd.Function(broken_space(problem.mesh))
    with stop_annotating():
        for marker in markers:
            is_inside.interpolate(1, subset=problem.mesh.cell_subset(int(marker)))
    weight = is_inside * problem.thickness
    return fd.assemble(weight * pressure * fd.dx) / fd.assemble(weight * fd.dx)


def region_cells(problem: Problem, markers: Markers) -> Entities:
    cells = cells_of(problem.mesh).region(markers)
    if not problem.mesh.comm.allreduce(len(cells)):
        raise InputError(f"the mesh has no cells with a marker in {list(markers)}")
    return cells


def mean_over(problem: Problem, pressure: fd.Function, cells: Entities) -> float:
    integrands = problem.thickness * pressure, problem.thickness
    integral, volume = (Sampler(cells, [x]).total(3) for x in integrands)
    return integral / volume


class Crossing:
    """The flow across some facets, positive along a `direction`.

    On a screen that is the link's own flow. Elsewhere, let η jump by 1 across the facets, and
    vanish where the pressure is given. The flow is then the residual of the mass equation for η,

        ∫ u·∇η + ∫ b η - ∫ g η ds - ∫ q Dη.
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
        self._cells, self._links = cells_of(problem.mesh), discrete.links
        #: χ on each link's elements: ±1 where its flow is counted, and otherwise 0.
        self.counted = [_counted(link, markers, along) for link in discrete.links]
        on_screens = {m for x in discrete.links if x.stated.is_screen for m in x.stated.markers}
        self._section = Section(problem.mesh, tuple(set(markers) - on_screens), along)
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
        """Without an η, it is the mean of u_h·n on the two sides."""
        flow = 0.0
        paths = zip(self._links.each(state.links.flows), self.counted, strict=True)
        for (link, own), counted in paths:
            flow += link.total(counted[link.elements] * own)
            if self.step is not None:
                flow -= link.total(link.drop(self.near(link), 0 * state.links.pressures) * own)
        if self.step is None:
            return flow + self._mean_of_the_sides(state.velocity)
        problem, step, degree = self._problem, self.step, self._problem.quadrature_degree
        gradient = broken_field(problem.mesh, gradient_of(step, self._cells).coefficients)
        upstream = self._cells.subset(np.flatnonzero(by_cell(step).any(axis=0)))
        inside = fd.dot(state.velocity, gradient) + problem.source * step
        flow += Sampler(upstream, [problem.thickness * inside]).total(degree)
        for at, flux in problem.fluxes.items():
            facets = self._cells.boundary(markers_of(at))
            flow -= Sampler(facets, [problem.thickness * flux * step]).total(degree)
        return flow

    def near(self, link: DiscreteLink) -> Array:
        """η at the pressure's nodes on a link's elements."""
        nodes = lattice(link.entities.corner_count, self._problem.degree)
        return Polynomial.of(self.step, link.entities).at(Points(EVERY, nodes))

    def _mean_of_the_sides(self, velocity: fd.Function) -> float:
        sides, signs = self._section.sides, self._section.signs
        thickness, normals = thickness_on(self._problem, sides), sides.normals()[:, None]
        centres = Points(EVERY, lattice(sides.corner_count, 0))
        outward = (Polynomial.of(velocity, sides).at(centres) * normals).sum(axis=0)
        return total(sides.mesh, signs * sides.volumes * thickness.at(centres) * outward) / 2


def _counted(link: DiscreteLink, markers: Markers, direction: Array) -> Array:
    facets, signs = link.entities, np.zeros(len(link.entities))
    if link.stated.is_screen:
        is_chosen = facets.have(markers)
        signs[is_chosen] = crossing_signs(facets.subset(np.flatnonzero(is_chosen)), direction)
    return signs
