"""Widens the intervals by the estimated errors of the wells' models."""

from __future__ import annotations

import math
from functools import partial

import firedrake as fd
import numpy as np

from forchheimer.case.changes import Change, Revision
from forchheimer.certify.quantities import Quantity, scales_of
from forchheimer.fem.cells import total
from forchheimer.pose.domain.cuboids import Cuboid
from forchheimer.pose.load import Case
from forchheimer.pose.problem.links import link_name, plan_mean
from forchheimer.schemes.data import mean_over
from forchheimer.solver.solution import Solution, inertial_share


class WellErrors:
    """An error of a model acts as one of the pressure in its well.

    By the maximum principle, that moves no other pressure by more. It moves a flow rate by the
    adjoint's flow in the well, times the error.
    """

    def __init__(self, quantities: list[Quantity], solution: Solution, case: Case) -> None:
        self._depth, drop = case.depth, scales_of(quantities).pressure
        #: By name: the error as a share of the well's drawdown, and as a pressure.
        self.shares: dict[str, float] = {}
        self._pressures: dict[str, float] = {}
        for rate in (x for x in quantities if (x.part, x.kind) == ("wells", "flow_rate")):
            name, link = rate.names[0], link_name("wells", rate.names[0])
            # A well's own drawdown is its rate over its index, where the adjoint has given that.
            index = rate.interval.sensitivities.get(link) if rate.interval else None
            drawdown = min(drop, abs(rate.best) / (case.depth * index)) if index else drop
            viscous, inertial = case.wells[name].error
            share = viscous + inertial * inertial_share(list(solution.flows_in(link)))
            outside = _from_outside(name, rate.best, solution, case)
            self._pressures[link] = float(share * drawdown + outside)
            self.shares[name] = float(share + outside / (drop or math.inf))

    def widened(self, quantities: list[Quantity]) -> Revision[list[Quantity]]:
        """What is given, or follows from the balance of mass alone, is left as it is."""
        name = max(self.shares, key=self.shares.__getitem__)
        text = (
            f"the error of the well model is estimated at {100 * self.shares[name]:.2g}% of the"
            f" drawdown of {name}{', and no more for the other wells' * (len(self.shares) > 1)}."
            " Any intervals allow for it"
        )
        wider = [x.widened(self._margin(x)) if x.is_computed else x for x in quantities]
        return Revision(wider, [Change("widens", text)])

    def _margin(self, x: Quantity) -> float:
        if not (x.is_rate and x.interval):
            return max(self._pressures.values())
        pairs = x.interval.sensitivities.items()
        moved = self._depth * sum(self._pressures.get(link, 0) * y for link, y in pairs)
        # A block also turns the flow around it a little, whatever its pressure is.
        return max(moved, max(self.shares.values()) * abs(x.best))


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
    area, volume = float(np.prod(well.shape.sides[:2])), total(cells.mesh, cells.volumes)

    mean = partial(mean_over, problem, cells)
    bend = mean(abs(problem.source) * plan_mean(problem.resistance, well)) * area / 24
    if not (inertia := mean(plan_mean(problem.inertia, well))):
        return bend
    velocity, centre = (
        np.array([mean(x[axis]) for axis in well.axis.order[:2]])
        for x in (solution.velocity, fd.SpatialCoordinate(problem.mesh))
    )
    if np.linalg.norm(offset := centre - well.axis.at) > 0.01 * math.sqrt(area):
        # On a sealed side, the mean has the well's own flow too, and nothing passes that way.
        velocity -= offset * (velocity @ offset) / (offset @ offset)
    passing = float(np.linalg.norm(velocity))
    outer, inner = math.sqrt(area) / 2, case.settings.well[name].radius
    radial = abs(rate) / case.depth * area / volume / (2 * math.pi) * math.log(outer / inner)
    return bend + inertia * passing * min(1.5 * radial, 0.75 * passing * outer)
