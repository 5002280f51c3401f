"""The quantities that a case asks for: those of its boundaries, its wells and its observations."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from operator import methodcaller
from typing import Any

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity
from forchheimer.errors import InputError
from forchheimer.mesh.entities import Entities
from forchheimer.pose.goals import is_given
from forchheimer.pose.load import Case
from forchheimer.pose.problem.levels import hydrostatic, mean_place, well_datum
from forchheimer.pose.problem.links import link_name
from forchheimer.solver.solution import Solution
from forchheimer.study.observed import AtAPoint, over_cells


def case_quantities(
    case: Case, solution: Solution, bound: ErrorBound | None, *, only_goals: bool = False
) -> list[Quantity]:
    """Rates are those of the whole thickness. With `only_goals`, the others get no intervals."""
    gauge = _Gauge(case, solution, bound, only_goals)
    quantities = [*gauge.of_boundaries(), *gauge.of_wells(), *gauge.of_leakages()]
    quantities += gauge.of_observations()
    quantities += gauge.of_touching_boundaries(quantities)
    for x in quantities:
        if x.is_goal and case.settings.solver.goals and x.interval and x.has_no_interval:
            raise InputError(
                f"the goal {x.names[0]}.{x.kind} has no interval, so no accuracy can be reached for"
                f" it: {x.interval.caveats[-1]}"
            )
    return [x.times(case.depth) if x.is_rate else x for x in quantities]


def given_at(x: Quantity, case: Case, key: str) -> Any:
    """What the case gives under this key for the very place of a quantity, if anything."""
    if x.part == "wells":
        return getattr(case.settings.well[x.names[0]], key)
    section = case.settings.boundary.get(x.names[0]) if x.part == "boundaries" else None
    is_outside = x.kind == "outside_pressure"
    return getattr(section, key) if section and section.is_link == is_outside else None


def place_of(x: Quantity, case: Case, cells: Entities) -> Entities:
    """The facets of a boundary or the cells of an observation, over which a pressure is a mean."""
    if x.part == "observations":
        return cells.region(case.observations[x.names[0]].markers)
    return cells.boundary(case.boundaries[x.names[0]].markers)


def is_one_pressure(x: Quantity, case: Case) -> bool:
    """Whether a pressure is that of a place which has only one, and so is no mean."""
    if x.kind != "mean_pressure":
        return True
    section = case.settings.boundary.get(x.names[0]) if x.part == "boundaries" else None
    # Under gravity, a boundary with a total rate has one head instead.
    return bool(
        section and section.has_one_pressure and not (section.total and case.settings.has_force)
    )


@dataclass(frozen=True, eq=False)
class _Gauge:
    case: Case
    solution: Solution
    bound: ErrorBound | None
    only_goals: bool

    def of_boundaries(self) -> Iterator[Quantity]:
        groups, cells = self.case.boundaries, self.solution.discrete.data.cells
        for name, group in groups.items():
            yield self._read(
                "boundaries", name, "flow_rate", methodcaller("flow_rate", group.markers)
            )
        for name, group in groups.items():
            ask, datum = (
                methodcaller("mean_pressure", group.markers),
                self._datum(cells.boundary, group.markers),
            )
            yield self._read("boundaries", name, "mean_pressure", ask, datum)
            section = self.case.settings.boundary.get(name)
            if section and section.has_outside_pressure:
                ask = methodcaller("link_pressure", link_name("boundaries", name))
                yield self._read("boundaries", name, "outside_pressure", ask, datum)

    def of_wells(self) -> Iterator[Quantity]:
        for name in self.case.wells:
            link, datum = (
                link_name("wells", name),
                hydrostatic(self.case, well_datum(name, self.case)),
            )
            yield self._read("wells", name, "flow_rate", methodcaller("link_flow_rate", link))
            yield self._read("wells", name, "pressure", methodcaller("link_pressure", link), datum)

    def of_leakages(self) -> Iterator[Quantity]:
        for name in self.case.settings.leakage:
            ask = methodcaller("link_flow_rate", link_name("leakages", name))
            yield self._read("leakages", name, "flow_rate", ask)

    def of_observations(self) -> Iterator[Quantity]:
        case, solution = self.case, self.solution
        for name, x in case.observations.items():
            read = partial(self._read, "observations", name)
            if x.direction:
                yield read("flow_rate", methodcaller("flow_across", x.markers, x.direction))
            elif x.place:
                centre = x.place.corners.clip(*case.geometry.bounds).mean(axis=0)
                datum = hydrostatic(case, centre) if case.settings.has_uniform_weight else 0.0
                yield read("mean_pressure", AtAPoint(x, solution), datum)
            else:
                datum = self._datum(solution.discrete.data.cells.region, x.markers)
                yield read("mean_pressure", partial(over_cells, x, solution), datum)

    def of_touching_boundaries(self, quantities: list[Quantity]) -> list[Quantity]:
        """Pressure boundaries that touch have no intervals, but the sum of their flow rates has."""
        given, groups = set(self.solution.problem.pressure_markers), self.case.boundaries
        rates = (x for x in quantities if (x.part, x.kind) == ("boundaries", "flow_rate"))
        unbounded = (x.names[0] for x in rates if x.has_no_interval)
        sets = {name: {name} for name in unbounded if given.issuperset(groups[name].markers)}
        for a, b in combinations(sets, 2):
            if self.solution.discrete.pieces.touch(groups[a].markers, groups[b].markers):
                joined = sets[a] | sets[b]
                sets |= dict.fromkeys(joined, joined)
        ordered = (tuple(name for name in sets if name in names) for names in sets.values())
        sums = []
        for names in (names for names in dict.fromkeys(ordered) if len(names) > 1):
            markers = tuple(sorted({marker for name in names for marker in groups[name].markers}))
            ask = methodcaller("flow_rate", markers)
            sums.append(replace(self._read("boundaries", names[0], "flow_rate", ask), names=names))
        return sums

    def _read(
        self, part: str, name: str, kind: str, ask: Callable[[Any], Any], datum: float = 0.0
    ) -> Quantity:
        """`ask` takes a `Solution` to the value, and an `ErrorBound` to the interval."""
        is_goal = (part, name, kind) in self.case.goals if self.case.goals else None
        # The interval of a given value costs nothing.
        settings = self.case.settings
        is_wanted = settings.solver.intervals == "all" or is_given((part, name, kind), settings)
        is_an_end = any((part, name, kind) in ends for ends in self.case.drops.values())
        is_skipped = is_goal is False and not is_an_end and (self.only_goals or not is_wanted)
        interval = None if self.bound is None or is_skipped else ask(self.bound)
        return Quantity(part, (name,), kind, ask(self.solution), interval, float(datum), is_goal)

    def _datum(self, select: Callable[[Any], Any], markers: tuple[int, ...]) -> float:
        """The hydrostatic pressure at the centroid of the facets or cells that `select` gives."""
        if not (self.case.settings.has_force and self.case.settings.has_uniform_weight):
            return 0.0
        return float(hydrostatic(self.case, mean_place(select(markers), self.solution.problem)))
