"""`forchheimer solve`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

from forchheimer.cli.interrupts import Interrupts
from forchheimer.cli.progress import progress_shown
from forchheimer.cli.reporting import answer, fail, failures_reported
from forchheimer.cli.starting import (
    Accuracy,
    CaseFile,
    Changes,
    Goals,
    Out,
    Plots,
    Quiet,
    folder_for,
    load_solver,
    read_case,
)
from forchheimer.errors import ConvergenceError
from forchheimer.output.result_files import result_folder
from forchheimer.output.summary import StopRecord
from forchheimer.output.terminal import MET, stop_text, summary_text

if TYPE_CHECKING:
    from forchheimer.study.result import Result


def solve(
    case_file: CaseFile,
    out: Out = None,
    changes: Changes = None,
    accuracy: Accuracy = None,
    goals: Goals = None,
    plots: Plots = True,
    quiet: Quiet = False,
) -> None:
    """Solve a case, and print its flow rates and pressures with their intervals.

    The exit status is 0 if it is solved, 1 if it did not converge or reach an accuracy that you
    asked for, and 2 if the input is bad.
    """
    began = time.monotonic()
    with failures_reported():
        case = read_case(case_file, changes, accuracy, goals)
        folder = result_folder(folder_for(case_file, out), case.own_files, plots=plots)
        folder.require_writable()
        folder.require_room()

        def keep(result: Result) -> None:
            with interrupts.saving(summary_text(result.summary, case.units)):
                result.save_in(folder)

        failure = None
        with Interrupts(folder) as interrupts:
            load_solver()
            from forchheimer.study.run import solve_case

            try:
                with progress_shown(began, quiet=quiet) as progress:
                    result = solve_case(case, progress, keep=keep)
            except ConvergenceError as error:
                result, failure = error.result, error
            with interrupts.saving(""):
                if not failure:
                    answer(summary_text(result.summary, case.units))
                result.save_in(folder)
            with progress_shown(began, quiet=quiet) as progress:
                progress(f"writing {folder.path}")
                if plots:
                    result.draw_in(folder)
                    with interrupts.saving(""):
                        folder.add_staged()
        if failure:
            raise failure
    require_accuracy(result.summary["adapt"], folder.path)


def require_accuracy(adapt: StopRecord | None, folder: Path) -> None:
    """To fall short of the default accuracy is no failure."""
    if adapt and adapt["required"] and adapt["stopped_by"] not in MET:
        advice = ". Raise adapt.max_vertices" if adapt["stopped_by"] == "max_vertices" else ""
        if adapt["stopped_by"] == "memory":
            advice = ". Ask for less accuracy, or for fewer quantities with --goal"
        fail(1, f"{stop_text(adapt)}. The best result is in {folder}{advice}")
