"""Which adjoint problem, if any, a flow rate or a mean pressure needs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from forchheimer.bound.adjoint import Adjoints
from forchheimer.bound.gap import Ball
from forchheimer.bound.intervals import Interval, interval
from forchheimer.bound.reconstruction import Reconstruction
from forchheimer.fem.cells import Array, total
from forchheimer.model.problem import Boundary, markers_of
from forchheimer.scheme.stopping import relative


class Quantities:
    """Each interval is computed once, when it is first asked for."""

    def __init__(self, reconstruction: Reconstruction, missed: Array, ball: Ball) -> None:
        self.reconstruction, self._errors = reconstruction, (missed, ball.parts[0])
        self._adjoints = Adjoints(reconstruction, relative(ball.radius, ball.size))
        self._discrete = reconstruction.discrete
        self._flows: dict[frozenset[int], Interval] = {}
        self._pressures: dict[frozenset[int], Interval] = {}

    def flow_rate(self, boundary: Boundary) -> Interval:
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        given = data.given_outflow(tuple(markers))
        for at, rate in problem.rates.items():
            if markers.issuperset(markers_of(at)):
                given += rate
            elif markers.intersection(markers_of(at)):
                return _missing("it is only a part of a boundary whose total rate is given")
        free = markers.intersection(problem.pressure_markers)
        return _mapped(self._flow(free), 1, given) if free else Interval(given, given)

    def mean_pressure(self, boundary: Boundary) -> Interval:
        problem, data = self._discrete.problem, self._discrete.data
        problem.require_boundary(boundary)
        markers = frozenset(markers_of(boundary))
        if not (area := data.area(tuple(markers))) > 0:
            return _missing("the axis has no area, so its mean pressure cannot be bounded")
        given = data.given_pressure(tuple(markers)) / area
        free = markers.difference(problem.pressure_markers)
        if not (share := data.area(tuple(free)) / area) > 0:
            return Interval(given, given)
        return _mapped(self._pressure(free), share, given)

    def _flow(self, markers: frozenset[int]) -> Interval:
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
                return _missing("it touches another boundary with a given pressure")
            adjoint = self._adjoints.of_flow_rate(tuple(markers))
            self._flows[markers] = interval(self.reconstruction, adjoint, 0.0, *self._errors)
        return self._flows[markers]

    def _pressure(self, markers: frozenset[int]) -> Interval:
        if markers not in self._pressures:
            found, data = self.reconstruction, self._discrete.data
            known = data.mean(tuple(markers), found.pressure)
            adjoint = self._adjoints.of_pressure(data.spread(tuple(markers), 1.0))
            self._pressures[markers] = interval(found, adjoint, known, *self._errors)
        return self._pressures[markers]


def _mapped(found: Interval, factor: float, offset: float) -> Interval:
    low, high = sorted((factor * found.low + offset, factor * found.high + offset))
    return replace(found, low=low, high=high)


def _missing(cause: str) -> Interval:
    return Interval(-math.inf, math.inf, (cause,))
