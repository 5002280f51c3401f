"""The goal functionals, flow rates and mean pressures, and which of them need an adjoint."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.arrays import Array
from forchheimer.certify.adjoint import AdjointSolver
from forchheimer.certify.intervals import Interval, goal_interval
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.velocity_bound import Ball
from forchheimer.fem.cells import cell_field, total
from forchheimer.physics.boundaries import Boundary, markers_of
from forchheimer.solver.stopping import relative

_NEGLIGIBLE = 1e-10


class Goals:
    """Each interval is computed once, when it is first asked for."""

    def __init__(self, reconstruction: Reconstruction, ball: Ball, *, reuse_matrix: bool) -> None:
        self.reconstruction, self._given = reconstruction, reconstruction.given
        self._interval = partial(goal_interval, reconstruction, ball=ball)
        error = relative(ball.radius, ball.velocity_norm)
        self._adjoints = AdjointSolver(reconstruction, error, reuse_matrix=reuse_matrix)
        self._discrete = reconstruction.discrete
        self._flows: dict[frozenset[int | str], Interval] = {}
        self._pressures: dict[frozenset[int | str], Interval] = {}

    def flow_rate(self, boundary: Boundary) -> Interval:
        """What is given of it, plus the interval (14) for its pressure boundaries."""
        problem = self._discrete.problem
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        given, errors = self._given.outflow(tuple(markers))
        for at, rate in problem.rates.items():
            if markers.issuperset(markers_of(at)):
                given += rate
            elif markers.intersection(markers_of(at)):
                return _no_interval("it is only a part of a boundary whose total rate is given")
        free, known = markers.intersection(problem.pressure_markers), self._known(given, errors)
        return _plus(self._flow(free), 1, known) if free else known

    def mean_pressure(self, boundary: Boundary) -> Interval:
        """What is given of it, plus the interval (14) for its other boundaries, by area."""
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        if not (area := data.area(tuple(markers))) > 0:
            return _no_interval("the axis has no area, so its mean pressure cannot be bounded")
        integral, errors = self._given.pressure(tuple(markers))
        known = self._known(integral / area, errors / area)
        free = markers.difference(problem.pressure_markers)
        if not (share := data.area(tuple(free)) / area) > 0:
            return known
        return _plus(self._pressure(free), share, known)

    def _known(self, value: float, errors: Array, noise: float = 0.0) -> Interval:
        """An integral of the data. If its quadrature error matters, refinement can narrow it."""
        mesh = self._discrete.mesh
        error = total(mesh, errors)
        matters = error > _NEGLIGIBLE * abs(value) and error > 1e3 * noise
        parts = cell_field(mesh, np.sqrt(errors), "indicator") if matters else None
        return Interval(value - error - noise, value + error + noise, parts=parts)

    def _flow(self, markers: frozenset[int | str]) -> Interval:
        discrete = self._discrete
        others = frozenset(discrete.problem.pressure_markers) - markers
        # The flows through all pressure boundaries add up to this.
        load = self._given.load
        noise = 1e-13 * total(discrete.mesh, np.abs(load))
        whole = self._known(-total(discrete.mesh, load), self._given.mass_errors, noise)
        if not others:
            return whole
        if others in self._flows:
            return _plus(self._flows[others], -1, whole)
        if markers not in self._flows:
            if discrete.pieces.touch(tuple(markers), tuple(others)):
                return _no_interval("it touches another boundary with a given pressure")
            adjoint = self._adjoints.of_flow_rate(tuple(markers))
            self._flows[markers] = self._interval(adjoint, 0.0)
        return self._flows[markers]

    def _pressure(self, markers: frozenset[int | str]) -> Interval:
        if markers not in self._pressures:
            discrete_mean = self._discrete.data.mean(tuple(markers), self.reconstruction.pressure)
            adjoint = self._adjoints.of_mean_pressure(tuple(markers))
            self._pressures[markers] = self._interval(adjoint, discrete_mean)
        return self._pressures[markers]


def _plus(interval: Interval, factor: float, known: Interval) -> Interval:
    low, high = sorted((factor * interval.low, factor * interval.high))
    parts = known.parts if interval.parts is None else interval.parts
    return replace(interval, low=low + known.low, high=high + known.high, parts=parts)


def _no_interval(cause: str) -> Interval:
    return Interval(-math.inf, math.inf, (cause,))
