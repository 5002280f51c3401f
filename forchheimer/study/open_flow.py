"""The absolute open flow of a gas, which is its rate into a vacuum."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from forchheimer.pose.flow_path import FlowEnd
from forchheimer.study.case_run import CaseRun
from forchheimer.study.run import solve_run

_VACUUM = {"pressure": 0.0, "flux": None, "flow_rate": None, "mass_rate": None}


def open_flow(run: CaseRun, outlet: FlowEnd) -> dict[str, Any]:
    """The open flow's keys in curve.json. It is solved for on its own mesh, to the accuracy."""
    settings, kind = run.case.settings, "well" if outlet.part == "wells" else "boundary"
    sections = getattr(settings, kind)
    opened = sections | {outlet.name: sections[outlet.name].model_copy(update=_VACUUM)}
    goals = frozenset([(outlet.part, outlet.name, "flow_rate")])
    settings = settings.model_copy(update={kind: opened, "paths": {}})
    run.case = replace(run.case, settings=settings, goals=goals)
    found = solve_run(run).summary["wells" if kind == "well" else "boundaries"][outlet.name]
    return {f"open_flow_{key}": found[key] for key in ("mass_rate", "mass_rate_interval")}
