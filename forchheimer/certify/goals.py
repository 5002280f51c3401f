"""The goal functionals, flow rates and mean pressures, and which of them need an adjoint."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

import firedrake as fd
import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.adjoint import AdjointSolver, Goal
from forchheimer.certify.intervals import Interval, goal_interval
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.velocity_bound import Ball
from forchheimer.fem.cells import cell_field, total
from forchheimer.mesh.entities import Entities
from forchheimer.mesh.markers import Boundary, inside_and_cut, markers_of
from forchheimer.physics.links import Link
from forchheimer.quadrature.sampler import Sampler
from forchheimer.schemes.data import mean_over
from forchheimer.schemes.links import Links
from forchheimer.solver.observations import Crossing, region_cells
from forchheimer.solver.stopping import relative

_NEGLIGIBLE = 1e-10
#: Where fluid leaves towards a given pressure: the markers of facets, and links in cells by name.
Outlets = frozenset[int | str]


class Goals:
    """Each interval is computed once, when it is first asked for."""

    def __init__(self, reconstruction: Reconstruction, ball: Ball, *, reuse_matrix: bool) -> None:
        self.reconstruction, self._given = reconstruction, reconstruction.given
        self._interval = partial(goal_interval, reconstruction, ball=ball)
        error = relative(ball.radius, ball.velocity_norm)
        self._adjoints = AdjointSolver(reconstruction, error, reuse_matrix=reuse_matrix)
        self._discrete = reconstruction.discrete
        self._computed: dict[Hashable, Interval] = {}
        problem = self._discrete.problem
        self._outlets: Outlets = frozenset(problem.pressure_markers).union(
            *(_outlets_of(*x) for x in problem.links.items() if x[1].pressure is not None)
        )

    def flow_rate(self, boundary: Boundary) -> Interval:
        """The flow that is given, plus the interval (14) for facets with a pressure or a link."""
        problem = self._discrete.problem
        problem.require_boundary(boundary)
        given, errors = self._given.outflow(markers_of(boundary))
        rates = dict(problem.rates)
        for link in problem.links.values():
            if link.boundary is not None and link.rate is not None:
                rates[link.boundary] = link.rate
        for at, rate in rates.items():
            inside, cut = inside_and_cut(problem.mesh, markers_of(at), boundary)
            if inside == markers_of(at):
                given += float(rate)
            elif inside or cut:
                return _no_interval("it is only a part of a boundary whose total rate is given")
        on_facets = tuple(sorted(x for x in self._outlets if not isinstance(x, str)))
        inside, cut = inside_and_cut(problem.mesh, on_facets, boundary)
        if cut:
            return _no_interval(f"it is only a part of the boundary {cut[0]}, which has a pressure")
        free, known = frozenset(inside), self._known(given, errors)
        return _plus(self._flow(free), 1, known) if free else known

    def mean_pressure(self, boundary: Boundary) -> Interval:
        """The pressure that is given, plus the interval (14) for the other facets, by area."""
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = markers_of(boundary)
        if not (area := data.area(facets := data.facets(markers))) > 0:
            return _no_interval("the axis has no area, so its mean pressure cannot be bounded")
        integral, errors = self._given.pressure(markers)
        known = self._known(integral / area, errors / area)
        free = facets.where(~facets.have(problem.pressure_markers))
        if not (share := data.area(free) / area) > 0:
            return known

        def pose() -> tuple[Goal, float]:
            return Goal(flux=data.spread(free, 1.0)), mean_over(
                problem, free, self.reconstruction.pressure
            )

        return _plus(self._once(("pressure", frozenset(markers)), pose), share, known)

    def link_flow_rate(self, name: str) -> Interval:
        link = self._discrete.problem.link_with_outside(name)
        if link.rate is not None:
            return Interval(float(link.rate), float(link.rate))
        return self._flow(_outlets_of(name, link))

    def link_pressure(self, name: str) -> Interval:
        problem = self._discrete.problem
        if (given := problem.link_with_outside(name).pressure) is not None:
            if not isinstance(given, fd.Constant):
                return _no_interval("the pressure outside it is given, but is not one number")
            return Interval(float(given), float(given))
        rates = 1.0 * (np.arange(len(self._discrete.rates)) == problem.link_terminals[name])
        computed = float(self.reconstruction.terminals @ rates)
        return self._once(("outside", name), lambda: (Goal(rates=rates), computed))

    def region_pressure(self, region: Boundary) -> Interval:
        markers = markers_of(region)
        cells = region_cells(self._discrete.problem, markers)
        return self._once(("region", frozenset(markers)), partial(self._over, cells))

    def mean_over(self, cells: Entities) -> Interval:
        return self._once(cells, partial(self._over, cells))

    def _over(self, cells: Entities) -> tuple[Goal, float]:
        problem = self._discrete.problem
        volume = Sampler(cells, [problem.thickness]).total(1)
        computed = mean_over(problem, cells, self.reconstruction.pressure)
        return Goal(sink=Sampler(cells, [problem.thickness / volume])), computed

    def flow_across(self, facets: Boundary, direction: Sequence[float]) -> Interval:
        crossing = Crossing(self._discrete, markers_of(facets), direction)
        if crossing.step is None:
            return _no_interval(crossing.obstacle)
        goal = Goal(counted=crossing.counted, crossing=crossing)
        return self._once(
            ("across", frozenset(markers_of(facets)), *direction), lambda: (goal, 0.0)
        )

    def _once(self, key: Hashable, pose: Callable[[], tuple[Goal, float]]) -> Interval:
        """`pose` gives the adjoint problem, and the P of (10)."""
        if key not in self._computed:
            goal, pressure_term = pose()
            self._computed[key] = self._interval(self._adjoints(goal), pressure_term)
        return self._computed[key]

    def _known(self, value: float, errors: Array, noise: float = 0.0) -> Interval:
        """An integral of the data. If its quadrature error matters, refinement can narrow it."""
        mesh = self._discrete.mesh
        error = total(mesh, errors)
        matters = error > _NEGLIGIBLE * abs(value) and error > 1e3 * noise
        parts = cell_field(mesh, np.sqrt(errors), "indicator") if matters else None
        return Interval(value - error - noise, value + error + noise, parts=parts)

    def _flow(self, outlets: Outlets) -> Interval:
        discrete, others = self._discrete, self._outlets - outlets
        # The flows through all outlets add up to this.
        load, rates = self._given.load, discrete.rates
        noise = 1e-13 * (total(discrete.mesh, np.abs(load)) + np.abs(rates).sum())
        supply = -total(discrete.mesh, load) - rates.sum()
        whole = self._known(float(supply), self._given.mass_errors, float(noise))
        if not others:
            return whole
        if others in self._computed:
            return _plus(self._computed[others], -1, whole)
        chosen, zero = (
            tuple(x for x in discrete.problem.pressure_markers if x in some)
            for some in (outlets, others)
        )
        if discrete.pieces.touch(chosen, zero):
            return _no_interval("it touches another boundary with a given pressure")
        counted = [0.0, *(_counted(links, outlets) for links in discrete.links)]
        return self._once(outlets, lambda: (Goal(chosen, counted), 0.0))


def _outlets_of(name: str, link: Link) -> Outlets:
    return frozenset(link.markers if link.region is None else [name])


def _counted(links: Links, outlets: Outlets) -> Array:
    """χ on each element."""
    markers = tuple(x for x in outlets if not isinstance(x, str))
    is_counted = links.belong_to(outlets) if links.is_in_cells else links.entities.have(markers)
    return (is_counted & links.has_outside).astype(float)


def _plus(interval: Interval, factor: float, known: Interval) -> Interval:
    low, high = sorted((factor * interval.low, factor * interval.high))
    parts = known.parts if interval.parts is None else interval.parts
    return replace(interval, low=low + known.low, high=high + known.high, parts=parts)


def _no_interval(cause: str) -> Interval:
    return Interval(-math.inf, math.inf, (cause,))
