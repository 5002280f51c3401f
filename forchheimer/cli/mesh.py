"""`forchheimer mesh`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from forchheimer.cli.reporting import IS_FIRST_RANK, answer, failures_reported
from forchheimer.cli.starting import Changes, Out, folder_for, read_case


def mesh(
    case_file: Annotated[Path, typer.Argument(metavar="CASE.toml", help="The case file to draw.")],
    out: Out = None,
    changes: Changes = None,
) -> None:
    """List and draw a case's named groups, on its first mesh, without solving it."""
    with failures_reported():
        case, folder = read_case(case_file, changes, None, None), folder_for(case_file, out)
        from forchheimer.study.preview import write_preview

        if IS_FIRST_RANK:
            answer(write_preview(case, folder))
