"""Certifies a case's solution on one mesh, allowing for all that was done to the user's problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from forchheimer.adapt.loop import Level
from forchheimer.case.changes import Change, caveats_of
from forchheimer.case.load import Case
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity, relative_widths
from forchheimer.output.summary import level_record
from forchheimer.study import phase, viscosity
from forchheimer.study.answers import in_true_pressures, spoken
from forchheimer.study.curved import GapEffect
from forchheimer.study.liquid import LiquidRange
from forchheimer.study.targets import case_quantities
from forchheimer.study.well_errors import WellErrors


@dataclass(frozen=True, eq=False)
class Assessment:
    level: Level
    bound: ErrorBound | None
    quantities: list[Quantity]
    #: Its entry in the summary's list of levels.
    record: dict[str, Any]
    changes: list[Change]
    #: Those of them that came from posing the case on this mesh.
    posing: Sequence[Change]
    #: For each well, the estimated error of its model as a share of its drawdown.
    well_errors: Mapping[str, float]


def assess(
    case: Case,
    level: Level,
    posing: Sequence[Change],
    gap: GapEffect | None,
    *,
    intervals: bool = True,
    only_goals: bool = False,
) -> Assessment:
    """`posing` has the changes that were made to the case in posing it on this mesh."""
    solution, changes = level.solution, [*case.changes, *posing]
    bound = level.bound if solution.converged and case.settings.solver.bound else None
    quantities = case_quantities(
        case, solution, bound if intervals else None, only_goals=only_goals
    )
    well_errors = WellErrors(quantities, solution, case)
    if case.wells:
        quantities = list(map(well_errors.widened, quantities))
        changes.append(well_errors.change())
    quantities = viscosity.widened(quantities, solution, case)
    quantities = phase.within_one_phase(quantities, case.fluid, is_final=not only_goals)
    liquid = LiquidRange.of(case, solution) if bound else None
    if liquid:
        changes += liquid.changes(quantities)
    if gap and intervals:
        quantities = gap.widened(quantities)
        changes.append(gap.change())
    if case.fluid.compressible:
        quantities = in_true_pressures(quantities, case.fluid.compressible)
    if liquid:
        quantities = liquid.with_true_means(quantities)
    if bound:
        # So that `guaranteed` speaks for every interval.
        bounded = [x.interval for x in quantities if x.interval and x.is_bounded]
        own = [caveat for interval in bounded for caveat in interval.caveats]
        bound = bound.doubted([*caveats_of(changes), *own])
        bound.release()
    widths = {spoken(x, case): width for x, width in relative_widths(quantities).items()}
    record = level_record(solution, bound, widths)
    changes = list(dict.fromkeys(changes))
    return Assessment(level, bound, quantities, record, changes, posing, well_errors.shares)
