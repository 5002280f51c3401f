"""What the commands on a case share: their options, reading the case, and loading Firedrake."""

from __future__ import annotations

import gc
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from forchheimer.errors import about

if TYPE_CHECKING:
    from forchheimer.case.template import Template
    from forchheimer.pose.load import Case
    from forchheimer.study.runs.crew import Crew

CaseFile = Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case file to solve.")]
Out = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The folder for the results, if not CASE-result beside the case file."
    ),
]
Accuracy = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE",
        help="Refine the mesh until each interval is this narrow, such as 1%, or keep it as it is,"
        " with off. The default aims at 1% within a small budget of cells.",
    ),
]
Goals = Annotated[
    list[str] | None,
    typer.Option(
        "--goal",
        metavar="NAME.KEY",
        help="Apply the accuracy only to this quantity, such as right.flow_rate. You can give"
        " this option several times.",
    ),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help='Change a key of the case, as in "medium.permeability=5 D". You can give this option'
        " several times.",
    ),
]
Sheet = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, if a workbook has several.")
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="The most cores to use. The default is all of them."),
]
Plots = Annotated[bool, typer.Option(help="Whether to draw pictures of the result.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Do not show progress.")]


def folder_for(case_file: Path, out: Path | None) -> Path:
    return out or case_file.parent / f"{case_file.stem}-result"


def read_case(
    path: Path, changes: Sequence[str] | None, accuracy: str | None, goals: Sequence[str] | None
) -> Case:
    from forchheimer.case.template import read_template
    from forchheimer.pose.load import case_of

    template = read_template(path, changes or (), accuracy, goals or ())
    with about(str(path)):
        return case_of(template)


def crew_for(template: Template, jobs: int | None, tasks: int) -> Crew:
    from forchheimer.study.runs.crew import Crew, free_cores

    return Crew(template, min(jobs or tasks, tasks, free_cores()), load_solver)


def load_solver() -> None:
    # PETSc would read our arguments, and a petscrc in the working folder could load a library.
    sys.argv[1:] = ["-skip_petscrc", "-no_signal_handler"]
    importlib.import_module("forchheimer.study.run")
    if not gc.isenabled():
        # It was off because imports make no garbage. Nor need it ever look at what they made.
        gc.freeze()
        gc.enable()
