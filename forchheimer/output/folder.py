"""Writes a result's folder. Files are made aside, and moved in only once all are whole."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError
from forchheimer.output.fields import Shown
from forchheimer.output.section import section
from forchheimer.output.units import Units
from forchheimer.output.vtk import write_vtk

_SUMMARY = "summary.json"
_PLOTS = ("pressure", "speed", "permeability", "inertia", "mesh", "convergence", "intervals")


def write_folder(
    folder: Path,
    comm: Any,
    summary: dict[str, Any],
    shown: Shown | None,
    units: Units,
    *,
    plots: bool,
) -> None:
    """A solve that did not converge has no fields, and moves an earlier result to previous/."""

    def on_first_rank(action: Callable[[], Any]) -> Any:
        outcome = None
        if comm.rank == 0:
            try:
                outcome = action()
            except OSError as error:
                outcome = InputError(f"cannot write to {folder}: {error.strerror or error}")
        if isinstance(outcome := comm.bcast(outcome), InputError):
            raise outcome
        return outcome

    def make_staging() -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))

    def finish() -> None:
        if plots:
            from forchheimer.output.plots.result import draw_plots

            draw_plots(staging, picture, summary, units)
        (staging / _SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
        _move_in(staging, folder, keep_earlier=not shown)

    staging = on_first_rank(make_staging)
    try:
        if shown:
            _write_fields(staging, shown)
        picture = section(shown) if plots and shown else None
        comm.barrier()
        on_first_rank(finish)
    finally:
        if comm.rank == 0:
            shutil.rmtree(staging, ignore_errors=True)


def _write_fields(folder: Path, shown: Shown) -> None:
    failure = None
    try:
        write_vtk(folder, shown)
    except OSError as error:
        failure = f"cannot write to {folder.parent}: {error.strerror or error}"
    if failures := list(filter(None, shown.cells.mesh.comm.allgather(failure))):
        raise InputError(failures[0])


def _result_files(folder: Path) -> list[Path]:
    """Only the files that a result consists of, with the summary first."""
    paths = [folder / name for name in (_SUMMARY, "solution.pvd", *(f"{x}.png" for x in _PLOTS))]
    return [path for path in (*paths, *folder.glob("solution/solution_*vtu")) if path.exists()]


def _move(source: Path, target: Path) -> None:
    """Replace one result by another. A summary is there only when its files are."""
    for path in _result_files(target):
        path.unlink()
    for path in reversed(_result_files(source)):
        destination = target / path.relative_to(source)
        destination.parent.mkdir(parents=True, exist_ok=True)
        path.replace(destination)


def _move_in(staging: Path, folder: Path, *, keep_earlier: bool) -> None:
    if keep_earlier and (folder / _SUMMARY).exists() and not _says_not_converged(folder):
        _move(folder, folder / "previous")
    _move(staging, folder)


def _says_not_converged(folder: Path) -> bool:
    try:
        return json.loads((folder / _SUMMARY).read_bytes())["converged"] is False
    except (ValueError, KeyError, TypeError):
        return False
