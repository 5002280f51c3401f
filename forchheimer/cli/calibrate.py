"""`forchheimer calibrate`."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from forchheimer.cli.interrupts import Interrupts
from forchheimer.cli.progress import progress_shown
from forchheimer.cli.reporting import IS_FIRST_RANK, answer, fail, failures_reported
from forchheimer.cli.starting import (
    CaseFile,
    Changes,
    Jobs,
    Out,
    Plots,
    Quiet,
    Sheet,
    crew_for,
    folder_for,
)
from forchheimer.errors import ConvergenceError
from forchheimer.output.calibration_report import (
    calibration_folder,
    calibration_text,
    save_calibration,
)


def calibrate(
    case_file: CaseFile,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="MEASURED.csv",
            help="A table or a workbook, with a row for each run. A heading is a key that the row"
            " sets, or a result that was measured, such as w1.head. Its unit follows in brackets.",
        ),
    ],
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY",
            help="A key to adjust, which starts from its value in the case. Give this option once"
            " for each key.",
        ),
    ],
    out: Out = None,
    error: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RESULT=SIZE",
            help='The standard deviation of a column, as in "w1.head=2 cm" or "flow_rate=3%". Give'
            " one for every column, or leave the errors to the residuals.",
        ),
    ] = None,
    changes: Changes = None,
    accuracy: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE",
            help="Solve each row to this accuracy, or on its own mesh, with off. By default it is"
            " as fine as the fit needs.",
        ),
    ] = None,
    sheet: Sheet = None,
    jobs: Jobs = None,
    plots: Plots = True,
    quiet: Quiet = False,
) -> None:
    """Adjust some keys of a case until its results match the measured ones.

    The exit status is 0 if it is calibrated, 1 if the fit or a solve did not converge, and 2 if the
    input is bad or cannot fix the keys.
    """
    began = time.monotonic()
    folder = calibration_folder(folder_for(case_file, out), plots=plots)
    with failures_reported():
        from forchheimer.case.template import read_template
        from forchheimer.pose.runs import read_table
        from forchheimer.study.calibration import calibrating, record, request
        from forchheimer.study.calibration.model import Model, data_of

        asked = read_template(case_file, changes or (), accuracy)
        template = replace(asked, aim=None)  # the fit sets the accuracy of each solve
        runs = read_table(table, sheet, template)
        parameters = request.parameters_of(vary, template, runs)
        stated = request.stated_errors(error or (), runs, data_of(runs))
        folder.require_writable()
        folder.require_room()
        tasks = 2 * len(parameters) * len(runs.rows)
        with Interrupts(folder) as interrupts, crew_for(template, jobs, tasks) as crew:
            try:
                with progress_shown(began, quiet=quiet) as progress:
                    model = Model(runs, parameters, crew, progress)
                    found = calibrating.calibrate(model, stated, asked.aim)
            except ConvergenceError as failure:
                fail(1, f"{failure}. Start from other values. Nothing was written")
            summary = record.summarise_calibration(
                found, model, template, runs, are_stated=bool(stated)
            )
            units = {heading: (x.unit, x.scale) for heading, x in runs.results.items()}
            with interrupts.saving(""):
                answer(calibration_text(summary, units))
                if IS_FIRST_RANK:
                    text = record.calibrated_case(found, model, template, folder.path)
                    save_calibration(folder, summary, text, units)
