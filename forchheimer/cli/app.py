"""Gathers the commands."""

from __future__ import annotations

from typing import Annotated

import typer

from forchheimer.cli.calibrate import calibrate
from forchheimer.cli.curve import curve
from forchheimer.cli.fit import fit
from forchheimer.cli.mesh import mesh
from forchheimer.cli.solve import solve
from forchheimer.cli.sweep import sweep
from forchheimer.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
)
app.command()(solve)
app.command()(mesh)
app.command()(sweep)
app.command()(calibrate)
app.command()(curve)
app.command()(fit)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"forchheimer {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Darcy-Forchheimer flow through porous media, with certified flow rates and pressures."""
