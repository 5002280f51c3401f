"""`forchheimer fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from forchheimer.cli.reporting import answer, failures_reported, say
from forchheimer.errors import about

_FLUID, _SAMPLE, _GAS, _ERRORS, _TABLE = "Fluid", "Sample", "Gas", "Errors", "Table"


def _option(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel)


def fit(
    context: typer.Context,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="DATA", help="A table of flows and pressures, as CSV or a workbook."
        ),
    ],
    viscosity: Annotated[str | None, _option(_FLUID, 'The viscosity, such as "1 cP".')] = None,
    density: Annotated[str | None, _option(_FLUID, "The density of a liquid.")] = None,
    molar_mass: Annotated[
        str | None, _option(_FLUID, 'The molar mass of an ideal gas, such as "28 g/mol".')
    ] = None,
    fluid: Annotated[
        str | None, _option(_FLUID, "The name of the fluid, such as nitrogen or water.")
    ] = None,
    temperature: Annotated[
        str | None,
        _option(_FLUID, 'The temperature of an ideal gas or a named fluid, such as "20 degC".'),
    ] = None,
    length: Annotated[
        str | None, _option(_SAMPLE, "The distance between the pressure taps.")
    ] = None,
    area: Annotated[
        str | None, _option(_SAMPLE, "The cross-section, which a table of flow rates needs.")
    ] = None,
    diameter: Annotated[
        str | None, _option(_SAMPLE, "The diameter of a round sample, in place of --area.")
    ] = None,
    outlet_pressure: Annotated[
        str | None,
        _option(_GAS, 'The pressure at the outlet. It is absolute, unless marked as in "30 psig".'),
    ] = None,
    atmosphere: Annotated[
        str | None, _option(_GAS, "The pressure that is added to gauge pressures, if not 1 atm.")
    ] = None,
    volume_at: Annotated[
        str | None,
        _option(_GAS, "Where the volumes were measured: outlet, inlet, mean or a pressure."),
    ] = None,
    klinkenberg: Annotated[
        bool,
        _option(
            _GAS, "Fit Klinkenberg's slip factor, even if the data do not show it.", "--klinkenberg"
        ),
    ] = False,
    gauge_error: Annotated[
        str | None,
        _option(
            _ERRORS,
            'The standard deviation of each pressure reading, such as "2 kPa" or "0.25% of 10 bar".'
            " Two columns of pressures each have it.",
        ),
    ] = None,
    relative_error: Annotated[
        str | None,
        _option(
            _ERRORS,
            "A further standard deviation that is a share of each drop, such as 0.5%. The fit"
            " raises it if the points scatter more.",
        ),
    ] = None,
    flow_error: Annotated[
        str | None, _option(_ERRORS, "The standard deviation of each flow, such as 1%.")
    ] = None,
    flow_column: Annotated[
        str | None, _option(_TABLE, "The heading of the flows, with any unit that it lacks.")
    ] = None,
    drop_column: Annotated[
        str | None, _option(_TABLE, "The heading of the pressure drops.")
    ] = None,
    inlet_column: Annotated[
        str | None, _option(_TABLE, "The heading of the inlet pressures.")
    ] = None,
    outlet_column: Annotated[
        str | None, _option(_TABLE, "The heading of the outlet pressures.")
    ] = None,
    sheet: Annotated[str | None, _option(_TABLE, "The sheet to read from a workbook.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result as JSON, in SI.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for fit.json and fit.png.")
    ] = None,
) -> None:
    """Find the permeability and the Forchheimer coefficient from a laboratory test.

    A value is a number in SI, or a number and a unit in quotes. The exit status is 0 if the test is
    fitted, and 2 if the input is bad.
    """
    from forchheimer.fit.report import fit_json, fit_text, write_fit
    from forchheimer.fit.tables.measurements import read_measurements
    from forchheimer.fit.tables.rig import parse_rig

    # The options above that describe the test reach `parse_rig` by name.
    options = {
        name.replace("_", "-"): text
        for name, text in context.params.items()
        if isinstance(text, str)
    }
    with failures_reported():
        measurements = read_measurements(table, parse_rig(options))
        from forchheimer.fit.regression.fitting import fit_law

        with about(str(table)):
            result = fit_law(measurements, klinkenberg=klinkenberg)
        if out:
            write_fit(out, result)
    if not answer(fit_json(result) if as_json else fit_text(result)) and not out:
        raise typer.Exit(1)
    for warning in result.warnings:
        say(f"warning: {warning}")
