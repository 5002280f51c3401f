"""`forchheimer solve`."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from forchheimer.cli.reporting import IS_FIRST_RANK, fail, failures_reported, require_writable, say
from forchheimer.errors import ConvergenceError

# Steps are reported only once a run has taken this many seconds.
_QUIET_SECONDS = 10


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
            say(f"[{elapsed:5.0f} s] {message}")

    from forchheimer.case.load import load_case

    with failures_reported():
        case = load_case(case_file)
        require_writable(folder)
        del sys.argv[1:]  # PETSc would read them
        from forchheimer.study.run import solve_case

        try:
            result = solve_case(case, progress)
        except ConvergenceError as error:
            error.result.write(folder, plots=plots)
            fail(1, f"{error}. Raise solver.max_iterations, or use Newton's method")
        progress(f"writing {folder}")
        result.write(folder, plots=plots)
    if IS_FIRST_RANK:
        from forchheimer.output.terminal import print_summary

        print_summary(result.summary)
