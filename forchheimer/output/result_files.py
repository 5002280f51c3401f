"""Writes the files of a solve. Under MPI, every rank takes part."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from forchheimer.errors import InputError
from forchheimer.output.folder import Folder
from forchheimer.output.summary import Summary
from forchheimer.output.units import Units

if TYPE_CHECKING:
    from forchheimer.output.fields import Shown

_PLOTS = ("pressure", "speed", "permeability", "inertia", "mesh", "convergence", "intervals")
_FIELDS = "solution.pvd", "solution/solution_0*vtu", "water_table.csv"
_OF_ANY_CASE = "profiles/*", "paths/*"


def result_folder(path: Path, own_files: Sequence[str] = (), *, plots: bool) -> Folder:
    """`own_files` are those that the case names, without their suffixes."""
    data = [*_FIELDS, *(f"{x}.csv" for x in own_files)]
    pictures = [f"{x}.png" for x in (*_PLOTS, *own_files)]
    return Folder(path, "summary.json", data, pictures, plots=plots, others=_OF_ANY_CASE)


def save_result(folder: Folder, comm: Any, summary: Summary, shown: Shown | None) -> None:
    """The summary and the fields. A solve that did not converge has no fields."""
    from forchheimer.output.vtk import write_vtk

    staging = _together(comm, folder.stage, only_first=True)
    if shown:
        _together(comm, lambda: write_vtk(staging, shown), only_first=False)
        _together(comm, lambda: _write_tables(staging, shown), only_first=True)
    _together(comm, lambda: folder.replace(summary), only_first=True)


def draw_result(
    folder: Folder, comm: Any, summary: Summary, shown: Shown | None, units: Units
) -> None:
    """Drawing takes seconds, so the pictures are only staged for `Folder.add_staged`."""
    from forchheimer.output.plots.result import draw_plots
    from forchheimer.output.section import section

    cut = section(shown) if shown else None
    tables = shown.tables if shown else {}
    draw = partial(draw_plots, section=cut, tables=tables, summary=summary, units=units)
    _together(comm, lambda: draw(folder.stage()), only_first=True)


def _write_tables(folder: Path, shown: Shown) -> None:
    for name, columns in shown.tables.items():
        rows = np.column_stack(list(columns.values()))
        (folder / name).parent.mkdir(exist_ok=True)
        np.savetxt(folder / name, rows, "%.10g", ",", header=",".join(columns), comments="")


def _together(comm: Any, action: Callable[[], Any], *, only_first: bool) -> Any:
    """What the first rank's action returns. If it fails on any rank, it fails on all."""
    outcome = None
    try:
        outcome = action() if comm.rank == 0 or not only_first else None
    except (OSError, InputError) as error:
        outcome = error
    outcomes = comm.allgather(outcome)
    for failure in (x for x in outcomes if isinstance(x, Exception)):
        raise failure
    return outcomes[0]
