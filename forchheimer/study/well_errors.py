"""Widens the intervals by the estimated errors of the wells' models."""

from __future__ import annotations

import math
from dataclasses import replace

import firedrake as fd
import numpy as np

from forchheimer.case.domain.cuboids import Cuboid
from forchheimer.case.load import Case
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.quadrature.sampler import Sampler
from forchheimer.solver.solution import Solution
from forchheimer.study.pose_links import link_name, plan_mean


def widened(quantities: list[Quantity], solution: Solution, case: Case) -> list[Quantity]:
    """An error of a model acts as one of the pressure in its well.

    By the maximum principle, that moves no other pressure by more. It moves a flow rate by the
    adjoint's flow in the well, times the error. What is given, or follows from the balance of mass
    alone, is left as it is.
    """
    if not (case.wells and any(x.is_bounded for x in quantities)):
        return quantities
    drop, worst = scales_of(quantities)["mean_pressure"], max(x.error for x in case.wells.values())
    rates = {x.names[0]: x for x in quantities if (x.owner, x.kind) == ("wells", "flow_rate")}
    errors = {}
    for name, well in case.wells.items():
        link, rate = link_name("wells", name), rates[name]
        # A well's own drawdown is its rate over its index, where the adjoint has given that.
        index = rate.interval.sensitivities.get(link) if rate.interval else None
        drawdown = min(drop, abs(rate.best) / (case.depth * index)) if index else drop
        errors[link] = well.error * drawdown + _from_outside(name, rate.best, solution, case)

    def wider(x: Quantity) -> Quantity:
        if not (x.interval and x.is_bounded and x.interval.parts is not None):
            return x
        margin = max(errors.values())
        if x.kind == "flow_rate":
            moved = sum(errors.get(link, 0) * y for link, y in x.interval.sensitivities.items())
            # A block also turns the flow around it a little, whatever its pressure is.
            margin = max(case.depth * moved, worst * abs(x.best))
        return replace(x, interval=x.interval.widened(float(margin)))

    return list(map(wider, quantities))


def _from_outside(name: str, rate: float, solution: Solution, case: Case) -> float:
    """The errors of a block's pressure that are not the well's own doing, and so are not planned.

    A source b makes the mean over a block of area A differ from its centre by b R A / 24. A flow U
    that passes the well adds to the inertial drag of its radial flow v, by at most 1.5 c U v, and
    by at most 0.75 c U².
    """
    well, problem = case.wells[name], solution.problem
    if not isinstance(well.shape, Cuboid):
        return 0.0
    cells = solution.discrete.data.cells.region(well.markers)
    area, volume = float(np.prod(well.shape.sides[:2])), Sampler(cells, [fd.as_ufl(1)]).total(0)

    def mean(field: object) -> float:
        return Sampler(cells, [field]).total(2) / volume

    bend = mean(abs(problem.source) * plan_mean(problem.resistance)) * area / 24
    if not (inertia := mean(plan_mean(problem.inertia))):
        return bend
    passing = math.hypot(mean(solution.velocity[0]), mean(solution.velocity[1]))
    outer, inner = math.sqrt(area) / 2, case.settings.well[name].radius
    radial = abs(rate) / case.depth * area / volume / (2 * math.pi) * math.log(outer / inner)
    return bend + inertia * passing * min(1.5 * radial, 0.75 * passing * outer)
