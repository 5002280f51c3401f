"""Certifies a case's solution on one mesh, allowing for all that was done to the user's problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from forchheimer.adapt.loop import Level
from forchheimer.case.changes import Change, Ledger, caveats_of
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity, relative_widths
from forchheimer.output.summary import LevelRecord
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.study.answers import spoken
from forchheimer.study.blend import Blend
from forchheimer.study.budget import is_blended
from forchheimer.study.curved import GapEffect
from forchheimer.study.drops import with_drops
from forchheimer.study.fluids import fluid_of
from forchheimer.study.quantities import case_quantities
from forchheimer.study.well_errors import WellErrors


@dataclass(frozen=True, eq=False)
class Assessment:
    level: Level
    bound: ErrorBound | None
    quantities: list[Quantity]
    #: Its entry in the summary's list of levels.
    record: LevelRecord
    changes: list[Change]
    #: Those changes that came from posing the case on this mesh.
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
    solution, fluid = level.solution, fluid_of(case)
    bound = level.bound if solution.converged and case.settings.solver.bound else None
    read = Blend(solution) if solution.converged and is_blended(case) else solution
    ledger = Ledger(
        case_quantities(case, read, bound if intervals else None, only_goals=only_goals)
    )
    well_errors = WellErrors(ledger.subject, solution, case)
    if case.wells:
        ledger.apply(well_errors.widened)
    ledger.apply(fluid.widened, solution, not only_goals)
    if gap and intervals:
        ledger.apply(gap.widened)
    quantities = with_drops(fluid.in_pressures(ledger.subject, solution), case)
    changes = list(dict.fromkeys([*case.changes, *posing, *ledger.changes]))
    if bound:
        # So that `guaranteed` speaks for every interval.
        own = [caveat for x in quantities if x.interval and x.ends for caveat in x.interval.caveats]
        bound = bound.doubted([*caveats_of(changes), *own])
        bound.release()
    record = level_record(case, solution, relative_widths(quantities), bound)
    return Assessment(
        level=level,
        bound=bound,
        quantities=quantities,
        record=record,
        changes=changes,
        posing=posing,
        well_errors=well_errors.shares,
    )


def level_record(
    case: Case, solution: Solution, widths: Mapping[Quantity, float], bound: ErrorBound | None
) -> LevelRecord:
    return LevelRecord(
        iterations=solution.iterations,
        cells=solution.cells,
        vertices=solution.vertices,
        estimate=bound.relative if bound else None,
        half_width=max(widths.values(), default=None),
        intervals=[
            {
                "boundaries": list(x.names),
                "kind": x.kind,
                "value": x.best,
                "interval": x.ends,
                "of": x.part,
            }
            for x in (spoken(x, case) for x in widths)
        ],
    )
