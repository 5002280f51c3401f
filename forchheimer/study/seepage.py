"""The run of a case with a free surface. Its intervals are estimates from successive meshes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from forchheimer.adapt.loop import Level
from forchheimer.adapt.surface import ToSettle
from forchheimer.case.changes import Change, Ledger
from forchheimer.certify.intervals import Interval
from forchheimer.certify.quantities import Quantity, Scales, relative_widths
from forchheimer.fem.cells import cell_field, largest, smallest, total
from forchheimer.solver.seepage.solution import Seepage
from forchheimer.study.assessment import Assessment, level_record
from forchheimer.study.case_run import CaseRun
from forchheimer.study.drops import with_drops
from forchheimer.study.quantities import case_quantities, place_of

_NO_BOUND = Change(
    "withdraws", "no bound is known for a free surface, so errors are estimated from three meshes"
)
# The least and the most that a mesh is taken to leave of the last one's error.
_RATIOS, _SAFETY = (0.5, 0.75), 2.0
_IS_DRY = Interval(-math.inf, math.inf, ("it lies above the water table, wholly or in part",))
_TOO_FEW = Interval(-math.inf, math.inf, ("an estimate needs it on three successive meshes",))


class SeepageRun(CaseRun):
    @cached_property
    def _values(self) -> list[dict[object, float]]:
        """For each mesh so far, the value of each quantity by its key."""
        return []

    def aim(self, *_: object) -> ToSettle:
        accuracy = self.case.settings.accuracy or 0.0
        return ToSettle(accuracy, lambda: self._records[-1]["half_width"] or 0.0)

    def completed(self, kept: Assessment) -> Assessment:
        return kept

    def _bound(self, level: Level) -> None:
        """No bound is known for this model."""

    def _assessment(self, level: Level, *, intervals: bool, only_goals: bool) -> Assessment:
        solution, case = level.solution, self.case
        assert isinstance(solution, Seepage)
        usual, exits = case_quantities(case, solution, None), dict(self._exits(solution))
        if not case.settings.solver.goals:  # a trickle is then judged against the largest rate
            usual = [replace(x, is_goal=None) if x.is_goal else x for x in usual]
        self._values.append({x.key: x.value for x in (*usual, *exits)})
        scales = _scales(solution, usual, case.depth)
        ledger = Ledger([self._estimated(x, 0.0, scales, solution) for x in usual])
        if self._gap:
            ledger.apply(self._gap.widened)
        wet = [y for x in ledger.subject for y in self._if_wet(x, solution)]
        quantities = with_drops(wet, case)
        quantities += [self._estimated(x, rise, scales, solution) for x, rise in exits.items()]
        own = [_NO_BOUND] * case.settings.solver.bound
        changes = list(dict.fromkeys([*own, *case.changes, *self._posing, *ledger.changes]))
        record = level_record(case, solution, relative_widths(quantities, scales), None)
        return Assessment(level, None, quantities, record, changes, self._posing, {})

    def _exits(self, solution: Seepage) -> Iterator[tuple[Quantity, float]]:
        """The height of each exit point, with the least error that it may have on this mesh."""
        case = self.case
        for name in (name for name, x in case.settings.boundary.items() if x.sets_pressure):
            found = solution.exit_point(case.boundaries[name].markers)
            if found and found.rise > 0:  # a level drain has only one height
                is_goal = ("boundaries", name, "exit_height") in case.goals if case.goals else None
                height = Quantity("boundaries", (name,), "exit_height", found.height, None)
                yield replace(height, is_goal=is_goal), found.rise

    def _if_wet(self, x: Quantity, solution: Seepage) -> Iterator[Quantity]:
        """Dry ground has no head. A boundary's is then left out, unless it was asked for."""
        if x.is_rate or self._is_wet(x, solution):
            yield x
        elif x.part == "observations" or (x.is_goal and self.case.settings.solver.goals):
            yield replace(x, value=math.nan, interval=_IS_DRY)

    def _is_wet(self, x: Quantity, solution: Seepage) -> bool:
        """Whether the place of a pressure is. A point is judged by the surface within its cell."""
        cells = solution.discrete.data.cells
        place = self.case.observations[x.names[0]].place if x.part == "observations" else None
        if not place:
            return solution.is_all_wet(place_of(x, self.case, cells))
        touching, weights, _ = cells.touching(*place.corners)
        levels = weights * solution.at_corners(solution.signed_levels, touching)
        return largest(cells.mesh, levels.sum(axis=0)) > 0

    def _estimated(self, x: Quantity, least: float, scales: Scales, solution: Seepage) -> Quantity:
        section = self.case.settings.boundary.get(x.names[0]) if x.part == "boundaries" else None
        is_open = bool(section and section.sets_pressure)
        is_infinite = x.is_rate and section and x.names[0] in self.case.clashes
        if is_infinite or not (solution.converged and self.case.settings.solver.bound):
            return x
        if x.part == "boundaries" and is_open != x.is_rate and x.kind != "exit_height":
            return replace(x, interval=Interval(x.value, x.value))  # the case gives it
        values = [of_mesh.get(x.key, math.nan) for of_mesh in self._values[-3:]]
        interval = _TOO_FEW
        if len(values) == 3 and np.isfinite(values).all():
            least = least or self.case.settings.solver.tolerance * scales.of(x)
            interval = Interval(x.value, x.value).widened(max(_error(*values), least))
        # Every cell has a part in it, so refinement is to narrow it.
        parts = cell_field(solution.problem.mesh, np.ones(len(solution.discrete.data.cells)))
        return replace(x, interval=replace(interval, parts=parts))


def _error(first: float, second: float, last: float) -> float:
    """If each mesh leaves the share r of the error, r / (1 - r) times the last change is left.

    The last change may be small by chance, so it is taken as at least half of the one before.
    """
    before, change = abs(second - first), abs(last - second)
    ratio = float(np.clip(change / (before or 1), *_RATIOS))
    return _SAFETY * ratio / (1 - ratio) * max(change, before / 2)


def _scales(solution: Seepage, quantities: list[Quantity], depth: float) -> Scales:
    """The largest rate or all the rain, and the range of the head in wet ground."""
    discrete, mesh = solution.discrete, solution.problem.mesh
    heads = solution.heads[solution.is_wet]
    drop = largest(mesh, heads) - smallest(mesh, heads)
    if solution.is_at_rest:
        drop = largest(mesh, solution.pressure.dat.data_ro)
    rain = total(mesh, np.abs(solution.load)) * depth
    rate = max(rain, *(abs(x.value) for x in quantities if x.is_rate))
    return Scales(rate, drop, drop / float(np.linalg.norm(discrete.uniform_force)))
