"""What solving a case returns."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.certify.quantities import Quantity
from forchheimer.output.fields import Shown, Table
from forchheimer.output.folder import Folder
from forchheimer.output.result_files import draw_result, result_folder, save_result
from forchheimer.output.summary import Summary
from forchheimer.pose.load import Case
from forchheimer.solver.solution import Solution
from forchheimer.study.shown_fields import shown_fields


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve_case` returns.

    For a gas or a named liquid, `solution` and `bound` hold the pseudo-pressure, and the mass flux
    divided by a reference density. An aquifer with a water table has a potential too. The
    `summary` has the true pressures.

    - `solution`: The solution on the last mesh.
    - `bound`: Its error bound, or None if the case turned that off or has a free surface.
    - `summary`: The contents of summary.json, in SI units. Its flow rates are outward.
    """

    solution: Solution
    bound: ErrorBound | None
    summary: Summary = field(repr=False)
    _case: Case = field(repr=False)
    _quantities: list[Quantity] = field(repr=False)
    _tables: dict[str, Table] = field(repr=False)

    def write(self, folder: str | os.PathLike[str], *, plots: bool = True) -> None:
        """Write summary.json, VTK files and plots. An earlier result stays until they are whole.

        If that would replace a file of your own, it raises `InputError`.
        """
        with result_folder(Path(folder), self._case.own_files, plots=plots) as opened:
            self.save_in(opened)
            if plots:
                self.draw_in(opened)
                opened.add_staged()

    def save_in(self, folder: Folder) -> None:
        save_result(folder, self.solution.problem.mesh.comm, self.summary, self._shown)

    def draw_in(self, folder: Folder) -> None:
        draw_result(
            folder, self.solution.problem.mesh.comm, self.summary, self._shown, self._case.units
        )

    @cached_property
    def _shown(self) -> Shown | None:
        if not self.solution.converged:
            return None
        return shown_fields(self._case, self.solution, self.bound, self._quantities, self._tables)
