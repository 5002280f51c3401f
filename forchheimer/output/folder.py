"""Writes a result's folder. Files are made aside, and moved in only once all are whole."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from forchheimer.bound.error_bound import ErrorBound
from forchheimer.errors import InputError
from forchheimer.fem.cells import Array
from forchheimer.output.section import section
from forchheimer.output.vtk import write_vtk
from forchheimer.sampling.polynomials import Polynomial
from forchheimer.scheme.solution import Solution

_SUMMARY = "summary.json"
_PLOTS = ("pressure.png", "speed.png", "mesh.png", "convergence.png", "intervals.png")


def write_folder(
    folder: Path,
    solution: Solution,
    bound: ErrorBound | None,
    summary: dict[str, Any],
    cell_fields: Mapping[str, Array],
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
            _write_fields(staging, solution, bound, cell_fields)
        picture = section(solution) if plots and solution.converged else None
        comm.barrier()
        on_first_rank(finish)
    finally:
        if comm.rank == 0:
            shutil.rmtree(staging, ignore_errors=True)


def _write_fields(
    folder: Path, solution: Solution, bound: ErrorBound | None, cell_fields: Mapping[str, Array]
) -> None:
    cells = solution.discrete.data.cells
    functions = [solution.pressure, solution.velocity, *([bound.parts] if bound else [])]
    fields = {function.name(): Polynomial.of(function, cells).at for function in functions}
    if bound:
        fields["conservative velocity"] = bound.flux_at
    failure = None
    try:
        write_vtk(folder, cells, solution.problem.degree, fields, cell_fields)
    except OSError as error:
        failure = f"cannot write to {folder.parent}: {error.strerror or error}"
    if failures := list(filter(None, cells.mesh.comm.allgather(failure))):
        raise InputError(failures[0])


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
