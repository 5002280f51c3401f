"""The `forchheimer` command. Firedrake is imported only once the case has been checked."""

from __future__ import annotations

import os
import sys
import time
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from forchheimer.errors import ConvergenceError, InputError, LinearSolveError
from forchheimer.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

_IS_FIRST_RANK = all(
    os.environ.get(name, "0") == "0" for name in ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK")
)
# Steps are reported only once a run has taken this many seconds.
_QUIET_SECONDS = 10


def _print_version(asked: bool) -> None:
    if asked:
        print(f"forchheimer {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Darcy-Forchheimer flow through porous media, with a guaranteed error bound."""


@app.command()
def solve(
    case_file: Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case to solve.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for the results.", show_default="CASE-result"),
    ] = None,
    plots: Annotated[bool, typer.Option(help="Draw the PNG plots.")] = True,
    quiet: Annotated[bool, typer.Option("--quiet", help="Report no progress.")] = False,
) -> None:
    """Solve a case. Exit status: 0 solved, 1 did not converge, 2 bad input."""
    began, folder = time.monotonic(), out or Path(f"{case_file.stem}-result")

    def progress(message: str) -> None:
        elapsed = time.monotonic() - began
        if not quiet and (elapsed > _QUIET_SECONDS or not message.startswith("  step")):
            _say(f"[{elapsed:5.0f} s] {message}")

    from forchheimer.case.load import load_case

    try:
        case = load_case(case_file)
        _require_writable(folder)
        del sys.argv[1:]  # PETSc would read them
        from forchheimer.study.run import solve_case

        try:
            result = solve_case(case, progress)
        except ConvergenceError as error:
            error.result.write(folder, plots=plots)
            _fail(1, f"{error}. Raise solver.max_iterations, or use Newton's method")
        progress(f"writing {folder}")
        result.write(folder, plots=plots)
    except InputError as error:
        _fail(2, str(error))
    except LinearSolveError as error:
        _fail(1, f"{error}. Nothing was written")
    except MemoryError:
        _fail(1, "out of memory: use fewer cells, or set solver.bound = false")
    except ModuleNotFoundError as error:
        _fail(2, f"{error.name} is not installed: activate a Firedrake environment, or use ./run")
    if _IS_FIRST_RANK:
        from forchheimer.output.terminal import print_summary

        print_summary(result.summary)


def _require_writable(folder: Path) -> None:
    """Fail now rather than after the solve."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"--out: {existing} is a file: name a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"--out: {existing} is not writable: name another folder")


def _say(message: str) -> None:
    if _IS_FIRST_RANK:
        print(message, file=sys.stderr, flush=True)


def _fail(status: int, message: str) -> NoReturn:
    _say(f"error: {message}")
    raise typer.Exit(status)
