"""What solving a case returns."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from forchheimer.bound.error_bound import ErrorBound
from forchheimer.fem.cells import Array
from forchheimer.output.folder import write_folder
from forchheimer.scheme.solution import Solution


@dataclass(frozen=True, eq=False)
class Result:
    """A case's solution on its last mesh, its error bound, and the contents of summary.json."""

    solution: Solution
    bound: ErrorBound | None
    summary: dict[str, Any]
    #: Gives further fields for the files, each [*shape, cell].
    _cell_fields: Callable[[], Mapping[str, Array]] = field(default=dict, repr=False)

    def write(self, folder: str | os.PathLike[str], *, plots: bool = True) -> None:
        """Write summary.json, VTK files and plots. An earlier result stays until they are whole."""
        fields = self._cell_fields()
        write_folder(Path(folder), self.solution, self.bound, self.summary, fields, plots=plots)
