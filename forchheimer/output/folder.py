"""Writes a result's folder. Files are made aside, and moved in only once all are whole."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import firedrake as fd

from forchheimer.bound.error_bound import ErrorBound
from forchheimer.errors import InputError
from forchheimer.output.section import section
from forchheimer.scheme.solution import Solution

_SUMMARY = "summary.json"
_PLOTS = ("pressure.png", "speed.png", "mesh.png", "convergence.png")


def write_folder(
    folder: Path,
    solution: Solution,
    bound: ErrorBound | None,
    summary: dict[str, Any],
    *,
    plots: bool,
) -> None:
    """A solve that did not converge writes no fields, and moves an earlier result to previous/."""
    comm = solution.problem.mesh.comm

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
            from forchheimer.output.plots import draw_plots

            draw_plots(staging, picture, summary)
        (staging / _SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
        _move_in(staging, folder, keep_earlier=not solution.converged)

    staging = on_first_rank(make_staging)
    try:
        if solution.converged:
            fields = [solution.pressure, solution.velocity, *([bound.parts] if bound else [])]
            fd.VTKFile(str(staging / "solution.pvd"), comm=comm).write(*fields)
        picture = section(solution) if plots and solution.converged else None
        comm.barrier()
        on_first_rank(finish)
    finally:
        if comm.rank == 0:
            shutil.rmtree(staging, ignore_errors=True)


def _result_files(folder: Path) -> list[Path]:
    """Only the files that a result consists of, with the summary first."""
    paths = [folder / name for name in (_SUMMARY, "solution.pvd", *_PLOTS)]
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
