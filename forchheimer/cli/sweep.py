"""`forchheimer sweep`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from forchheimer.cli.interrupts import Interrupts
from forchheimer.cli.progress import progress_shown
from forchheimer.cli.reporting import IS_FIRST_RANK, answer, fail, failures_reported
from forchheimer.cli.starting import (
    Accuracy,
    CaseFile,
    Changes,
    Goals,
    Jobs,
    Out,
    Quiet,
    Sheet,
    crew_for,
    folder_for,
)
from forchheimer.errors import counted
from forchheimer.output.sweep_report import save_sweep, shortfall, sweep_folder, sweep_text


def sweep(
    case_file: CaseFile,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="RUNS.csv",
            help="A table or a workbook. Each heading is a key of the case, with its unit in"
            " brackets, and each row is a run.",
        ),
    ],
    out: Out = None,
    changes: Changes = None,
    accuracy: Accuracy = None,
    goals: Goals = None,
    sheet: Sheet = None,
    jobs: Jobs = None,
    quiet: Quiet = False,
) -> None:
    """Solve a case for each row of a table. Run it again, and it goes on where it stopped.

    The exit status is 0 if every row is solved, 1 if some row failed or fell short of an accuracy
    that you asked for, and 2 if the input is bad.
    """
    began = time.monotonic()
    folder = sweep_folder(folder_for(case_file, out))
    with failures_reported():
        from forchheimer.case.template import read_template
        from forchheimer.pose.runs import read_table
        from forchheimer.study.runs.sweep import sweep as solve_rows

        template = read_template(case_file, changes or (), accuracy, goals or ())
        runs = read_table(table, sheet, template)
        folder.require_writable()
        folder.require_room()
        named = {(*x.goal[:2], x.keys): (x.unit, x.scale) for x in runs.results.values()}

        def keep(record: dict[str, Any]) -> None:
            count = counted(len(record["runs"]), "row")
            with interrupts.saving(f"It has {count}. The same command will solve the others."):
                if IS_FIRST_RANK:
                    save_sweep(folder, record)

        with Interrupts(folder) as interrupts, crew_for(template, jobs, len(runs.rows)) as crew:
            with progress_shown(began, quiet=quiet) as progress:
                record = solve_rows(template, runs, folder.earlier(), crew, progress, keep)
            with interrupts.saving(""):
                answer(sweep_text(record, runs.sample.units, named))
                if IS_FIRST_RANK:
                    save_sweep(folder, record)
    if failed := sum(bool(shortfall(run)) for run in record["runs"]):
        fail(1, f"{failed} of {counted(len(runs.rows), 'row')} failed. All are in {folder.path}")
