"""What the commands on a case share: their options, reading the case, and loading Firedrake."""

from __future__ import annotations

import gc
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from forchheimer.pose.load import Case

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
Plots = Annotated[bool, typer.Option(help="Whether to draw pictures of the result.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Do not show progress.")]


def folder_for(case_file: Path, out: Path | None) -> Path:
    return out or case_file.parent / f"{case_file.stem}-result"


def read_case(path: Path, accuracy: str | None, goals: Sequence[str] = ()) -> Case:
    from forchheimer.pose.load import read_case_file

    return read_case_file(path, accuracy, goals)


def load_solver() -> None:
    # PETSc would read our arguments, and a petscrc in the working folder could load a library.
    sys.argv[1:] = ["-skip_petscrc", "-no_signal_handler"]
    importlib.import_module("forchheimer.study.run")
    if not gc.isenabled():
        # It was off because imports make no garbage. Nor need it ever look at what they made.
        gc.freeze()
        gc.enable()
