"""Sums up a solved case."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from forchheimer.case.changes import caveats_of
from forchheimer.certify.quantities import Quantity
from forchheimer.output.summary import (
    FORMAT_VERSION,
    PARTS,
    AdaptRecord,
    BoundRecord,
    Entry,
    Summary,
)
from forchheimer.pose.goals import has_force_as_goal
from forchheimer.pose.load import Case
from forchheimer.study.answers import answers
from forchheimer.study.assessment import Assessment
from forchheimer.study.details import details_of
from forchheimer.study.fluids import fluid_of
from forchheimer.study.forces import force_on
from forchheimer.version import __version__


def summarise(
    case: Case,
    kept: Assessment,
    adapt: AdaptRecord | None,
    warnings: list[str],
    paths: dict[str, Entry],
) -> Summary:
    solution, problem = kept.level.solution, kept.level.solution.problem
    record = _bound_record(case, kept)
    entries = _entries(answers(kept.quantities, case, solution), record)
    for (part, name), details in details_of(case, kept).items():
        entries[part].setdefault((name,), {}).update(details)
    for name in case.boundaries:
        entry, section = entries["boundaries"][name,], case.settings.boundary.get(name)
        entry |= {"condition": section and section.condition}
        entry |= force_on(name, entry, case, solution)
        if has_force_as_goal(name, case.settings):
            entry["goals"] = ["force"]
    for part, name, kind in sorted(case.goals) if case.settings.solver.goals else ():
        entries[part][name,].setdefault("goals", []).append(kind)
    named = {
        part: {names[0]: entry for names, entry in entries[part].items() if len(names) == 1}
        for part in PARTS
    }
    source = case.depth * solution.discrete.data.source.total(problem.quadrature_degree)
    by_volume, by_mass = fluid_of(case).amounts(source)
    in_plan = "plan" if case.fluid.layer else None
    summary = Summary(
        format_version=FORMAT_VERSION,
        forchheimer_version=__version__,
        converged=solution.converged,
        method=case.settings.solver.method,
        dimension=problem.dimension,
        axisymmetric=problem.axisymmetric,
        gravity=case.settings.has_force,
        thickness=case.settings.mesh.thickness,
        water_table="surface" if case.settings.has_free_surface else in_plan,
        scheme=solution.discrete.name,
        degree=problem.degree,
        fluid=case.fluid.described(),
        iterations=solution.iterations,
        cells=solution.cells,
        vertices=solution.vertices,
        estimate=kept.record["estimate"],
        half_width=kept.record["half_width"],
        bound=record,
        inertial_share=solution.inertial_share(),
        total_source=by_volume,
        total_mass_source=by_mass,
        boundaries=named["boundaries"],
        wells=named["wells"],
        leakages=named["leakages"],
        observations=named["observations"],
        paths=paths,
        joint_flow_rates=[
            {"boundaries": names} | entry
            for names, entry in entries["boundaries"].items()
            if len(names) > 1
        ],
        warnings=list(dict.fromkeys(warnings)),
        changes=[asdict(change) for change in kept.changes],
        history=list(solution.history),
        adapt=adapt,
    )
    return _as_json(summary)


def _bound_record(case: Case, kept: Assessment) -> BoundRecord | None:
    if (bound := kept.bound) is None:
        has_estimates = case.settings.has_free_surface and case.settings.solver.bound
        caveats = caveats_of(kept.changes)
        record = BoundRecord(
            guaranteed=False, caveats=caveats, velocity_l2=None, velocity_drag=None
        )
        return record if has_estimates and kept.level.solution.converged else None
    return BoundRecord(
        guaranteed=bound.guaranteed,
        caveats=list(bound.caveats),
        velocity_l2=bound.velocity_l2,
        velocity_drag=bound.velocity_drag,
    )


def _entries(
    quantities: Iterable[Quantity], bound: BoundRecord | None
) -> dict[str, dict[tuple[str, ...], Entry]]:
    """The entry of each owner, by its part and its names."""
    entries: dict[str, dict[tuple[str, ...], Entry]] = {part: {} for part in PARTS}
    for x in quantities:
        entry = entries[x.part].setdefault(x.names, {})
        entry |= {x.kind: x.best, f"{x.kind}_interval": x.ends}
        lacks = "value" if math.isnan(x.value) else "interval" if bound else None
        if lacks and x.interval and not x.ends and (caveats := x.interval.caveats):
            own = [c for c in caveats if not bound or c not in bound["caveats"]] or caveats
            what = x.kind.replace("_", " ")
            entry.setdefault("caveats", []).extend(f"no {lacks} for the {what}: {c}" for c in own)
    return entries


def _as_json(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
