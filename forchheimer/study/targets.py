"""The quantities that a case asks for: those of its boundaries, its wells and its observations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import methodcaller

from forchheimer.case.load import Case
from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity, Target, quantities_of
from forchheimer.errors import InputError
from forchheimer.mesh.coordinates import cells_of
from forchheimer.solver.solution import Solution
from forchheimer.study.levels import hydrostatic, mean_place, well_datum
from forchheimer.study.observed import AtAPoint, over_cells
from forchheimer.study.pose_links import link_name


def case_quantities(
    case: Case, solution: Solution, bound: ErrorBound | None, *, only_goals: bool = False
) -> list[Quantity]:
    """Rates are those of the whole thickness. With `only_goals`, the others get no intervals."""
    targets = [
        replace(x, is_goal=(x.owner, x.names[0], x.kind) in case.goals) if case.goals else x
        for x in _targets(case, solution)
    ]
    quantities = quantities_of(solution, bound, targets, only_goals=only_goals)
    for x in quantities:
        if x.is_goal and case.settings.solver.goals and x.interval and x.has_no_interval:
            raise InputError(
                f"the goal {x.names[0]}.{x.kind} has no interval, so no accuracy can be reached for"
                f" it: {x.interval.caveats[-1]}"
            )
    return [x.times(case.depth) if x.kind == "flow_rate" else x for x in quantities]


def _targets(case: Case, solution: Solution) -> Iterator[Target]:
    problem = solution.problem
    cells = cells_of(problem.mesh)
    has_elevation = case.settings.has_force and case.settings.has_uniform_weight

    def datum(select: str, markers: tuple[int, ...]) -> float:
        if not has_elevation:
            return 0.0
        return float(hydrostatic(case, mean_place(getattr(cells, select)(markers), problem)))

    for name, group in case.boundaries.items():
        ask = methodcaller("flow_rate", group.markers)
        yield Target("boundaries", (name,), "flow_rate", ask, markers=group.markers)
    for name, group in case.boundaries.items():
        ask, level = methodcaller("mean_pressure", group.markers), datum("boundary", group.markers)
        yield Target("boundaries", (name,), "mean_pressure", ask, level)
        section = case.settings.boundary.get(name)
        if section and section.is_link and (section.total or isinstance(section.level, float)):
            ask = methodcaller("link_pressure", link_name("boundaries", name))
            yield Target("outsides", (name,), "mean_pressure", ask, level)
    for name in case.wells:
        link, level = link_name("wells", name), float(hydrostatic(case, well_datum(name, case)))
        yield Target("wells", (name,), "flow_rate", methodcaller("link_flow_rate", link))
        ask = methodcaller("link_pressure", link)
        yield Target("wells", (name,), "mean_pressure", ask, level)
    for name, x in case.observations.items():
        if x.direction:
            ask = methodcaller("flow_across", x.markers, x.direction)
            yield Target("observations", (name,), "flow_rate", ask)
        elif x.place:
            level = (
                float(hydrostatic(case, x.place.corners.clip(*case.geometry.bounds).mean(axis=0)))
                if has_elevation
                else 0.0
            )
            yield Target("observations", (name,), "mean_pressure", AtAPoint(x, solution), level)
        else:
            mean, level = partial(over_cells, x, solution), datum("region", x.markers)
            yield Target("observations", (name,), "mean_pressure", mean, level)
