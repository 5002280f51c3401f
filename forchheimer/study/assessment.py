"""Certifies a case's solution on one mesh, with the caveats that only the case knows of."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from forchheimer.adapt.loop import Level
from forchheimer.case.load import Case
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity, quantities_of, relative_widths
from forchheimer.output.summary import level_record
from forchheimer.study import phase, viscosity
from forchheimer.study.answers import in_true_pressures, stated


@dataclass(frozen=True, eq=False)
class Assessment:
    level: Level
    bound: ErrorBound | None
    quantities: list[Quantity]
    #: Its entry in the summary's list of levels.
    record: dict[str, Any]


def assess(
    case: Case, level: Level, averaged_grids: list[str], *, intervals: bool = True
) -> Assessment:
    """`averaged_grids` names those that the problem has only as cell means."""
    solution, bound = level.solution, None
    if solution.converged and case.settings.solver.bound:
        caveats = [f"cells straddle blocks of the grid {name}" for name in averaged_grids]
        caveats += [viscosity.CAVEAT] * viscosity.scales_the_inertia(case)
        bound = level.bound.doubted(caveats + phase.liquid_caveats(solution, case))
    boundaries = {name: group.markers for name, group in case.boundaries.items()}
    quantities = quantities_of(solution, bound, boundaries) if intervals else []
    quantities = phase.within_one_phase(quantities, case.fluid)
    if quantities and case.fluid.gas:
        quantities = in_true_pressures(quantities, case.fluid.gas)
    if bound:
        # So that `guaranteed` speaks for every interval.
        bounded = [x.interval for x in quantities if x.interval and x.is_bounded]
        bound = bound.doubted(caveat for interval in bounded for caveat in interval.caveats)
        bound.release()
    widths = {stated(x, case): width for x, width in relative_widths(quantities).items()}
    return Assessment(level, bound, quantities, level_record(solution, bound, widths))
