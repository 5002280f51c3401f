"""`forchheimer solve`."""

from __future__ import annotations

import signal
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
    accuracy: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Refine until each interval is within this, as 1%."),
    ] = None,
    plots: Annotated[bool, typer.Option(help="Draw the PNG plots.")] = True,
    quiet: Annotated[bool, typer.Option("--quiet", help="Report no progress.")] = False,
) -> None:
    """Solve a case. Exit status: 0 solved, 1 not converged or not accurate enough, 2 bad input."""
    began, folder = time.monotonic(), out or Path(f"{case_file.stem}-result")

    def progress(message: str) -> None:
        elapsed = time.monotonic() - began
        if not quiet and (elapsed > _QUIET_SECONDS or not message.startswith("  step")):
            say(f"[{elapsed:5.0f} s] {message}")

    from forchheimer.case.load import load_case, with_accuracy

    with failures_reported():
        case = load_case(case_file)
        if accuracy is not None:
            case = with_accuracy(case, accuracy)
        require_writable(folder)
        del sys.argv[1:]  # PETSc would read them
        from forchheimer.study.run import solve_case

        # A batch system's notice is an interrupt too. Importing PETSc has replaced the handler.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            result = solve_case(case, progress)
        except ConvergenceError as error:
            error.result.write(folder, plots=plots)
            fail(1, f"{error}. Raise solver.max_iterations, or use Newton's method")
        from forchheimer.output.terminal import print_summary, stop_text

        if IS_FIRST_RANK:
            print_summary(result.summary)
        progress(f"writing {folder}")
        result.write(folder, plots=plots)
    adapt = result.summary["adapt"]
    if adapt and adapt["accuracy"] and adapt["stopped_by"] != "tolerance":
        advice = ". Raise adapt.max_vertices" if adapt["stopped_by"] == "max_vertices" else ""
        fail(1, f"{stop_text(adapt)}. The best result is in {folder}{advice}")
