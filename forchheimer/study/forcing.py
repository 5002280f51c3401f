"""What drives the flow along a curve, and the point that each multiple of it gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.certify.quantities import Quantity
from forchheimer.errors import InputError
from forchheimer.mesh.markers import markers_of
from forchheimer.physics.links import Link
from forchheimer.physics.problem import Problem
from forchheimer.pose.flow_path import FlowEnd, FlowPath
from forchheimer.pose.load import Case
from forchheimer.pose.problem.levels import hydrostatic, well_datum
from forchheimer.pose.problem.links import link_name
from forchheimer.schemes.data import SampledData, mean_over
from forchheimer.study.assessment import Assessment
from forchheimer.study.curve_law import End, Point
from forchheimer.study.fluids import fluid_of


class Forcing:
    """What is multiplied is the rate, or the excess over the hydrostatic pressure of one end.

    That end is held: it is the one whose pressure is given, or of two the outlet. A well gives
    way to a boundary, so that its drawdown is what changes.
    """

    def __init__(self, case: Case, flow_path: FlowPath, problem: Problem) -> None:
        self._case, self._flow_path, self._problem = case, flow_path, problem
        self._hydrostatic = fd.dot(problem.force, fd.SpatialCoordinate(problem.mesh))
        data, ends = SampledData(problem), flow_path.ends
        self._heads = [
            mean_over(problem, data.facets(end.markers), self._hydrostatic)
            if end.markers
            else float(hydrostatic(case, well_datum(end.name, case)))
            for end in ends
        ]

        def given_pressure(end: FlowEnd) -> float:
            if not end.is_link:
                # The boundaries that make up one end have one pressure.
                own = (p for at, p in problem.pressures.items() if markers_of(at)[0] in end.markers)
                return mean_over(problem, data.facets(end.markers), next(own))
            return float(problem.links[link_name(end.part, end.name)].pressure)

        given = {
            end: given_pressure(end) - head
            for end, head in zip(ends, self._heads, strict=True)
            if end.has_pressure
        }
        order = sorted(given, key=lambda end: (end.part == "wells", given[end]))
        #: The end that is held, and the given excesses, with that of this end first.
        self._held, self._given = (*order, None)[0], [given[end] for end in order]
        rates = [*problem.rates.values(), *(data.given_outflow(end.markers) for end in ends)]
        rates += [link.rate for link in problem.links.values()]
        magnitude = max(map(abs, (0, *self._given, *self._heads)))
        if not any(rates) and np.ptp(self._given or 0) <= 1e-12 * magnitude:
            raise InputError("boundary: nothing drives a flow: give a rate, or unequal pressures")

    def times(self, factor: float) -> Problem:
        problem = self._problem
        if len(self._given) == 2:
            factor = fluid_of(self._case).potential_factor(self._given[0], self._given[1], factor)
        scale, at_rest = fd.Constant(factor), self._hydrostatic + fd.Constant((*self._given, 0)[0])
        return replace(
            problem,
            pressures={at: at_rest + scale * (p - at_rest) for at, p in problem.pressures.items()},
            fluxes={at: scale * flux for at, flux in problem.fluxes.items()},
            rates={at: factor * rate for at, rate in problem.rates.items()},
            links={**problem.links, **dict(self._links_times(factor))},
        )

    def _links_times(self, factor: float) -> Iterator[tuple[str, Link]]:
        """The links that are ends. The pressure outside stays one number, with an offset."""
        for end, head in zip(self._flow_path.ends, self._heads, strict=True):
            if not end.is_link:
                continue
            link = self._problem.links[name := link_name(end.part, end.name)]
            if link.rate is not None:
                yield name, replace(link, rate=factor * link.rate)
            else:
                at_rest = head + self._given[0]
                pressure = at_rest + factor * (float(link.pressure) - at_rest)
                offset = factor * link.offset + (1 - factor) * (self._hydrostatic - head)
                yield name, replace(link, pressure=pressure, offset=offset)

    def point(self, factor: float, assessment: Assessment) -> Point:
        bound, quantities = assessment.bound, assessment.quantities
        by_key = {x.key: x for x in quantities}

        def ranged(x: Quantity) -> Any:
            return np.array([x.best, *(x.ends or (np.nan, np.nan))])

        ends, fluid, solution = [], fluid_of(self._case), assessment.level.solution
        for end, head in zip(self._flow_path.ends, self._heads, strict=True):
            rate, pressure = (by_key[end.part, (end.name,), x] for x in ("flow_rate", end.kind))
            # Boundaries that make up one end have one pressure.
            is_joint = end.name not in self._case.settings.boundary
            ends.append(
                End(
                    name=end.name,
                    outflow=ranged(rate),
                    pressure=ranged(pressure),
                    head=head,
                    has_pressure=end.has_pressure,
                    is_held=end is self._held,
                    mean_pressure=None if is_joint else fluid.true_mean(pressure, solution),
                )
            )
        inlet, outlet = sorted(ends, key=lambda end: end.outflow[0])
        own = [
            c for x in quantities if x.interval and len(x.names) == 1 for c in x.interval.caveats
        ]
        return Point(factor, inlet, outlet, (*bound.caveats, *own) if bound else None)
