"""What drives the flow along a curve, and the point that each multiple of it gives."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import firedrake as fd
import numpy as np

from forchheimer.case.flow_path import FlowEnd, FlowPath
from forchheimer.case.load import Case
from forchheimer.errors import InputError
from forchheimer.physics.boundaries import markers_of
from forchheimer.physics.links import Link
from forchheimer.physics.problem import Problem
from forchheimer.solver.data import SampledData
from forchheimer.solver.solution import Solution
from forchheimer.study.answers import mean_pressure
from forchheimer.study.assessment import Assessment
from forchheimer.study.curve_law import End, Point
from forchheimer.study.levels import hydrostatic, well_datum
from forchheimer.study.phase import OutOfRangeError
from forchheimer.study.pose_links import link_name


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
            data.mean(end.markers, self._hydrostatic)
            if end.markers
            else float(hydrostatic(case, well_datum(end.name, case)))
            for end in ends
        ]

        def given_pressure(end: FlowEnd) -> float:
            if end.owner == "boundaries":
                # The boundaries that make up one end have one pressure.
                own = (p for at, p in problem.pressures.items() if markers_of(at)[0] in end.markers)
                return data.mean(end.markers, next(own))
            return float(problem.links[link_name(end.owner, end.name)].pressure)

        given = {
            end: given_pressure(end) - head
            for end, head in zip(ends, self._heads, strict=True)
            if end.has_pressure
        }
        order = sorted(given, key=lambda end: (end.owner == "wells", given[end]))
        #: The end that is held, and the given excesses, with that of this end first.
        self._held, self._given = (*order, None)[0], [given[end] for end in order]
        rates = [*problem.rates.values(), *(data.given_outflow(end.markers) for end in ends)]
        rates += [link.rate for link in problem.links.values()]
        magnitude = max(map(abs, (0, *self._given, *self._heads)))
        if not any(rates) and np.ptp(self._given or 0) <= 1e-12 * magnitude:
            raise InputError("boundary: nothing drives a flow: give a rate, or unequal pressures")

    def times(self, factor: float) -> Problem:
        problem, gas = self._problem, self._case.fluid.gas
        if gas and len(self._given) == 2:
            held, other = gas.pressure(np.array(self._given))
            wanted, (lowest, highest) = held + factor * (other - held), self._case.fluid.limits
            for side, limit, is_past in (
                ("above", highest, wanted > highest.pressure),
                ("below", lowest, wanted <= lowest.pressure),
            ):
                if is_past:
                    raise OutOfRangeError(f"{side} {limit.pressure:.6g} Pa, {limit.beyond}")
            factor = float((gas.potential(wanted) - self._given[0]) / np.diff(self._given)[0])
        scale, at_rest = fd.Constant(factor), self._hydrostatic + fd.Constant((*self._given, 0)[0])
        return replace(
            problem,
            pressures={at: at_rest + scale * (p - at_rest) for at, p in problem.pressures.items()},
            fluxes={at: scale * flux for at, flux in problem.fluxes.items()},
            rates={at: factor * rate for at, rate in problem.rates.items()},
            links={**problem.links, **dict(self._links_times(factor))},
        )

    def _links_times(self, factor: float) -> Iterator[tuple[str, Link]]:
        """Those that are ends. The pressure outside stays one number, with an offset."""
        for end, head in zip(self._flow_path.ends, self._heads, strict=True):
            if end.owner == "boundaries":
                continue
            link = self._problem.links[name := link_name(end.owner, end.name)]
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

        def ranged(owner: str, name: str, kind: str) -> Any:
            x = by_key[owner, (name,), kind]
            ends = (
                (x.interval.low, x.interval.high) if x.interval and x.is_bounded else (np.nan,) * 2
            )
            return np.array([x.best, *ends])

        path, solution = self._flow_path, assessment.level.solution
        ends = [
            End(
                end.name,
                ranged(end.part, end.name, "flow_rate"),
                ranged(end.owner, end.name, "mean_pressure"),
                head,
                end.has_pressure,
                end is self._held,
                self._true_mean(end, solution),
            )
            for end, head in zip(path.ends, self._heads, strict=True)
        ]
        inlet, outlet = sorted(ends, key=lambda end: end.outflow[0])
        own = [
            c for x in quantities if x.interval and len(x.names) == 1 for c in x.interval.caveats
        ]
        return Point(factor, inlet, outlet, (*bound.caveats, *own) if bound else None)

    def _true_mean(self, end: FlowEnd, solution: Solution) -> float | None:
        """Of a gas's pressure, on an end where that varies."""
        section, gas = self._case.settings.boundary.get(end.name), self._case.fluid.gas
        if gas and section and end.owner == "boundaries" and not section.has_one_pressure:
            return mean_pressure(solution, gas, solution.discrete.data.cells.boundary(end.markers))
        return None
