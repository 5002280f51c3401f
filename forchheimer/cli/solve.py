"""`forchheimer solve`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from forchheimer.cli.progress import progress_shown
from forchheimer.cli.reporting import answer, fail, failures_reported, require_writable
from forchheimer.cli.starting import Accuracy, CaseFile, Out, Plots, Quiet, load_solver, read_case
from forchheimer.errors import ConvergenceError
from forchheimer.output.terminal import stop_text, summary_text


def solve(
    case_file: CaseFile,
    out: Out = None,
    accuracy: Accuracy = None,
    goal: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME.KEY",
            help="Apply the accuracy only to this quantity, such as right.flow_rate. You can give"
            " this option several times.",
        ),
    ] = None,
    plots: Plots = True,
    quiet: Quiet = False,
) -> None:
    """Solve a case, and print its flow rates and pressures with their intervals.

    The exit status is 0 if it is solved, 1 if it did not converge or reach the accuracy, and 2 if
    the input is bad.
    """
    began, folder = time.monotonic(), out or Path(f"{case_file.stem}-result")
    with failures_reported():
        case = read_case(case_file, accuracy, goal or ())
        require_writable(folder)
        load_solver()
        from forchheimer.study.run import solve_case

        try:
            with progress_shown(began, quiet=quiet) as progress:
                result = solve_case(case, progress)
        except ConvergenceError as error:
            error.result.write(folder, plots=plots)
            raise
        answer(summary_text(result.summary, case.units))
        with progress_shown(began, quiet=quiet) as progress:
            progress(f"writing {folder}")
            result.write(folder, plots=plots)
    require_accuracy(result.summary["adapt"], folder)


def require_accuracy(adapt: dict[str, Any] | None, folder: Path) -> None:
    if adapt and adapt["accuracy"] and adapt["stopped_by"] != "tolerance":
        advice = ". Raise adapt.max_vertices" if adapt["stopped_by"] == "max_vertices" else ""
        if adapt["stopped_by"] == "memory":
            advice = ". Ask for less accuracy, or for fewer quantities with --goal"
        fail(1, f"{stop_text(adapt)}. The best result is in {folder}{advice}")
