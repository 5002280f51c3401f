"""What solving a case returns."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from forchheimer.certify.error_bound import ErrorBound
from forchheimer.output.fields import Shown
from forchheimer.output.folder import Folder
from forchheimer.output.result_files import draw_result, result_folder, save_result
from forchheimer.output.units import Units
from forchheimer.solver.solution import Solution


@dataclass(frozen=True, eq=False)
class Result:
    """What `solve_case` returns.

    For a gas or a named liquid, `solution` and `bound` hold the pseudo-pressure, and the mass flux
    divided by a reference density. The `summary` has the true pressures.

    - `solution`: The solution on the last mesh.
    - `bound`: Its error bound, or None if the case turned that off.
    - `summary`: The contents of summary.json, in SI units. Its flow rates are outward.
    """

    solution: Solution
    bound: ErrorBound | None
    summary: dict[str, Any] = field(repr=False)
    _fields: Callable[[], Shown] = field(repr=False)
    _units: Units = field(repr=False)

    def write(self, folder: str | os.PathLike[str], *, plots: bool = True) -> None:
        """Write summary.json, VTK files and plots. An earlier result stays until they are whole.

        If that would replace a file of your own, it raises `InputError`.
        """
        with result_folder(Path(folder), plots=plots) as opened:
            self.save_in(opened)
            if plots:
                self.draw_in(opened)
                opened.add_staged()

    def save_in(self, folder: Folder) -> None:
        save_result(folder, self.solution.problem.mesh.comm, self.summary, self._shown)

    def draw_in(self, folder: Folder) -> None:
        draw_result(folder, self.solution.problem.mesh.comm, self.summary, self._shown, self._units)

    @cached_property
    def _shown(self) -> Shown | None:
        return self._fields() if self.solution.converged else None
