"""Solves the runs of one case in one process, and keeps what they have in common."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import firedrake as fd
from pyadjoint import no_annotations

from forchheimer.case.keys import Changes
from forchheimer.case.template import Template
from forchheimer.mesh.building import build_mesh
from forchheimer.output.summary import PARTS, Summary
from forchheimer.pose.load import Case, case_of
from forchheimer.readers.meshes.mesh_file import remembering
from forchheimer.study.answers import answers
from forchheimer.study.budget import check_cost
from forchheimer.study.curved import GapEffect
from forchheimer.study.result import Result
from forchheimer.study.run import run_of, solve_run
from forchheimer.study.runs import fingerprints
from forchheimer.study.series import Series

#: By the part of the summary, the name and the key.
Values = dict[tuple[str, str, str], float]


@dataclass(frozen=True, eq=False)
class _Anchor:
    """A run that has been solved to its accuracy, with the mesh that this took."""

    changes: Changes
    first_mesh: str
    mesh: fd.MeshGeometry
    degree: int
    summary: Summary
    #: Each reported value less that of the plain solution on this mesh.
    corrections: Values


class Bench:
    def __init__(self, template: Template) -> None:
        self._template, self._call = template, remembering()
        #: The last first mesh, by its fingerprint.
        self._first: dict[str, Series] = {}
        self._anchors: dict[int, _Anchor] = {}
        self._refined: Series | None = None

    def solve(self, changes: Changes) -> dict[str, Any]:
        """The summary that `forchheimer solve` would give, with the run's fingerprint."""
        case = self._case(changes)
        fingerprint = fingerprints.of_run(self._template.changed(changes), case)
        return {**self._solved(case).summary, "fingerprint": fingerprint}

    def anchor(self, row: int, changes: Changes) -> Summary:
        """Solves a row to its accuracy, and keeps its mesh for `near`."""
        if row not in self._anchors or self._anchors[row].changes != changes:
            result = self._solved(case := self._case(changes))
            problem, reported = result.solution.problem, _values_in(result.summary)
            plain = self._plain(case, problem.mesh, problem.degree)
            self._anchors[row] = _Anchor(
                changes=changes,
                first_mesh=fingerprints.of_mesh(case),
                mesh=problem.mesh,
                degree=problem.degree,
                summary=result.summary,
                corrections={key: x - plain[key] for key, x in reported.items() if key in plain},
            )
        return self._anchors[row].summary

    def near(self, row: int, anchored: Changes, changes: Changes) -> Values:
        """A row's values under slightly other changes, on the mesh of its anchor.

        They are smooth functions of the keys, as a fit needs, and equal the reported ones at the
        anchor. A change that moves the mesh is solved anew.
        """
        self.anchor(row, anchored)
        anchor, case = self._anchors[row], self._case(changes)
        if fingerprints.of_mesh(case) != anchor.first_mesh:
            return _values_in(self._solved(case).summary)
        plain = self._plain(case, anchor.mesh, anchor.degree)
        return {key: x + anchor.corrections.get(key, 0.0) for key, x in plain.items()}

    def _case(self, changes: Changes) -> Case:
        return case_of(self._template.changed(changes), self._call)

    @no_annotations
    def _solved(self, case: Case) -> Result:
        if (key := fingerprints.of_mesh(case)) not in self._first:
            check_cost(case)
            self._first = {key: Series(build_mesh(case.cells))}
        return solve_run(run_of(case, _silent, GapEffect.of(case, _silent), self._first[key]))

    @no_annotations
    def _plain(self, case: Case, mesh: fd.MeshGeometry, degree: int) -> Values:
        """The values of one solve, with no bound."""
        if not (self._refined and self._refined.mesh is mesh):
            self._refined = Series(mesh)
        solver = case.settings.solver.model_copy(update={"bound": False})
        case = replace(case, settings=case.settings.model_copy(update={"solver": solver}))
        run = run_of(case, _silent, None, self._refined)
        run.degree = degree
        level = run.solve(0, run.pose(mesh))
        found = answers(run.assess(level).quantities, case, level.solution)
        return {(x.part, x.names[0], x.kind): x.best for x in found if len(x.names) == 1}


def _values_in(summary: Summary) -> Values:
    return {
        (part, name, key): value
        for part in PARTS
        for name, entry in summary[part].items()
        for key, value in entry.items()
        if isinstance(value, float)
    }


def _silent(message: str) -> None:
    """The runs go on side by side, so only their ends are reported."""
