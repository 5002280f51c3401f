"""`forchheimer curve`."""

from __future__ import annotations

import time
from typing import Annotated, Any

import typer

from forchheimer.cli.interrupts import Interrupts
from forchheimer.cli.progress import progress_shown
from forchheimer.cli.reporting import IS_FIRST_RANK, answer, failures_reported
from forchheimer.cli.solve import require_accuracy
from forchheimer.cli.starting import (
    Accuracy,
    CaseFile,
    Changes,
    Out,
    Plots,
    Quiet,
    folder_for,
    load_solver,
    read_case,
)
from forchheimer.errors import InputError, about
from forchheimer.output.curve_report import curve_folder, curve_text, draw_curve, save_curve
from forchheimer.readers import limits


def curve(
    case_file: CaseFile,
    out: Out = None,
    first: Annotated[
        float,
        typer.Option("--from", help="The smallest multiple of the case's rate or pressure drop."),
    ] = 0.01,
    last: Annotated[float, typer.Option("--to", help="The largest multiple.")] = 10.0,
    points: Annotated[
        int, typer.Option(help="The number of points, which are spaced in equal ratios.")
    ] = 9,
    changes: Changes = None,
    accuracy: Accuracy = None,
    plots: Plots = True,
    quiet: Quiet = False,
) -> None:
    """Solve a case at several rates, and trace its pressure drop against its flow rate.

    The exit status is the same as for solve.
    """
    began = time.monotonic()
    folder = curve_folder(folder_for(case_file, out), plots=plots)
    with failures_reported():
        if not (first >= 1e-12 and 1.001 * first <= last <= 1e12):
            raise InputError("--from must be less than --to, and both between 1e-12 and 1e12")
        if not 2 <= points <= limits.CURVE_POINTS:
            raise InputError(f"--points must be between 2 and {limits.CURVE_POINTS:,}")
        from forchheimer.pose.flow_path import find_flow_path

        case = read_case(case_file, changes, accuracy, None)
        with about(str(case_file)):
            flow_path = find_flow_path(case)
        folder.require_writable()

        def keep(curve: dict[str, Any]) -> None:
            with interrupts.saving(curve_text(curve, case.units)):
                if IS_FIRST_RANK:
                    save_curve(folder, curve)

        factors = [first * (last / first) ** (k / (points - 1)) for k in range(points)]
        with Interrupts(folder) as interrupts:
            load_solver()
            from forchheimer.study.curve import trace_curve

            with progress_shown(began, quiet=quiet) as progress:
                traced = trace_curve(case, flow_path, factors, progress, keep)
            with interrupts.saving(""):
                answer(curve_text(traced, case.units))
                if IS_FIRST_RANK:
                    save_curve(folder, traced)
            if plots and IS_FIRST_RANK:
                draw_curve(folder, traced, case.units)
                with interrupts.saving(""):
                    folder.add_staged()
    require_accuracy(traced["adapt"], folder.path)
