"""`forchheimer fit`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated

import typer

from forchheimer.cli.reporting import answer, failures_reported, require_writable, say
from forchheimer.errors import InputError, about


def fit(
    table: Annotated[
        Path, typer.Argument(metavar="DATA.csv", help="Velocities or flow rates, and drops.")
    ],
    viscosity: Annotated[str, typer.Option(help='Of the fluid, as "1 cP" or in SI.')],
    density: Annotated[str, typer.Option(help="Of the fluid.")],
    length: Annotated[str | None, typer.Option(help="Between the pressure taps.")] = None,
    area: Annotated[str | None, typer.Option(help="The cross-section, for flow rates.")] = None,
    diameter: Annotated[str | None, typer.Option(help="Or that of a round sample.")] = None,
    flow_column: Annotated[str | None, typer.Option(help="The flow's heading.")] = None,
    drop_column: Annotated[str | None, typer.Option(help="The pressure drop's heading.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for fit.json and fit.png.")
    ] = None,
) -> None:
    """Find k and β_F from a test. Exit status: 0 fitted, 2 bad input."""
    from forchheimer.case.laboratory.measurements import Rig, read_measurements
    from forchheimer.output.fit_report import fit_json, fit_text, write_fit

    with failures_reported():
        if area is not None and diameter is not None:
            raise InputError("give either --area or --diameter")
        section = None if area is None else _positive("--area", area, "area")
        if diameter is not None:
            section = math.pi / 4 * _positive("--diameter", diameter, "length") ** 2
        rig = Rig(
            _positive("--viscosity", viscosity, "viscosity"),
            _positive("--density", density, "density"),
            None if length is None else _positive("--length", length, "length"),
            section,
            flow_column,
            drop_column,
        )
        measurements = read_measurements(table, rig)
        if out:
            require_writable(out)
        from forchheimer.study.fit import fit_law

        with about(str(table)):
            result = fit_law(measurements, rig)
        if out:
            write_fit(out, result)
    answer(fit_json(result) if as_json else fit_text(result))
    for warning in result["warnings"]:
        say(f"warning: {warning}")


def _positive(option: str, text: str, kind: str) -> float:
    from forchheimer.case.values.parsing import parse_constant

    with about(option):
        if not 1e-30 < (value := parse_constant(text, kind)) < 1e30:
            raise InputError(f"it is {value:g}, and must be positive, between 1e-30 and 1e30")
    return value
