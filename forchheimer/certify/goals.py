"""The goal functionals, flow rates and mean pressures, and which of them need an adjoint."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from forchheimer.certify.adjoint import AdjointSolver
from forchheimer.certify.intervals import Interval, goal_interval
from forchheimer.certify.oscillation import Oscillation
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.certify.velocity_bound import Ball
from forchheimer.fem.cells import total
from forchheimer.physics.boundaries import Boundary, markers_of
from forchheimer.solver.stopping import relative


class Goals:
    """Each interval is computed once, when it is first asked for."""

    def __init__(
        self,
        reconstruction: Reconstruction,
        ball: Ball,
        oscillation: Oscillation,
        *,
        reuse_matrix: bool,
    ) -> None:
        self.reconstruction = reconstruction
        self._interval = partial(goal_interval, reconstruction, ball=ball, oscillation=oscillation)
        error = relative(ball.radius, ball.velocity_norm)
        self._adjoints = AdjointSolver(reconstruction, error, reuse_matrix=reuse_matrix)
        self._discrete = reconstruction.discrete
        self._flows: dict[frozenset[int | str], Interval] = {}
        self._pressures: dict[frozenset[int | str], Interval] = {}

    def flow_rate(self, boundary: Boundary) -> Interval:
        """What is given of it, plus the interval (14) for its pressure boundaries."""
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        given = data.given_outflow(tuple(markers))
        for at, rate in problem.rates.items():
            if markers.issuperset(markers_of(at)):
                given += rate
            elif markers.intersection(markers_of(at)):
                return _no_interval("it is only a part of a boundary whose total rate is given")
        free = markers.intersection(problem.pressure_markers)
        return _mapped(self._flow(free), 1, given) if free else Interval(given, given)

    def mean_pressure(self, boundary: Boundary) -> Interval:
        """What is given of it, plus the interval (14) for its other boundaries, by area."""
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        if not (area := data.area(tuple(markers))) > 0:
            return _no_interval("the axis has no area, so its mean pressure cannot be bounded")
        given = data.given_pressure(tuple(markers)) / area
        free = markers.difference(problem.pressure_markers)
        if not (share := data.area(tuple(free)) / area) > 0:
            return Interval(given, given)
        return _mapped(self._pressure(free), share, given)

    def _flow(self, markers: frozenset[int | str]) -> Interval:
        discrete = self._discrete
        others = frozenset(discrete.problem.pressure_markers) - markers
        # The flows through all pressure boundaries add up to this.
        whole = -total(discrete.mesh, discrete.load)
        noise = 1e-13 * total(discrete.mesh, np.abs(discrete.load))
        if not others:
            return Interval(whole - noise, whole + noise)
        if others in self._flows:
            mirrored = _mapped(self._flows[others], -1, whole)
            return replace(mirrored, low=mirrored.low - noise, high=mirrored.high + noise)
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


def _mapped(interval: Interval, factor: float, offset: float) -> Interval:
    low, high = sorted((factor * interval.low + offset, factor * interval.high + offset))
    return replace(interval, low=low, high=high)


def _no_interval(cause: str) -> Interval:
    return Interval(-math.inf, math.inf, (cause,))
