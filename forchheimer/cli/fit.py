"""`forchheimer fit`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from forchheimer.cli.reporting import answer, failures_reported, require_writable, say
from forchheimer.errors import about

_FLUID, _SAMPLE, _GAS, _ERRORS, _TABLE = "Fluid", "Sample", "Gas", "Errors", "Table"


def _option(panel: str, text: str, *names: str) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel)


def fit(
    context: typer.Context,
    table: Annotated[
        Path, typer.Argument(metavar="DATA", help="Flows and pressures, as CSV or .xlsx.")
    ],
    viscosity: Annotated[str | None, _option(_FLUID, 'As "1 cP", or in SI.')] = None,
    density: Annotated[str | None, _option(_FLUID, "Of a liquid.")] = None,
    molar_mass: Annotated[str | None, _option(_FLUID, 'Of an ideal gas, as "28 g/mol".')] = None,
    fluid: Annotated[str | None, _option(_FLUID, "A name, such as nitrogen or water.")] = None,
    temperature: Annotated[str | None, _option(_FLUID, "With --molar-mass or --fluid.")] = None,
    length: Annotated[str | None, _option(_SAMPLE, "Between the pressure taps.")] = None,
    area: Annotated[str | None, _option(_SAMPLE, "The cross-section, for flow rates.")] = None,
    diameter: Annotated[str | None, _option(_SAMPLE, "Or that of a round sample.")] = None,
    outlet_pressure: Annotated[str | None, _option(_GAS, 'As "1 atm" or "30 psig".')] = None,
    atmosphere: Annotated[str | None, _option(_GAS, "What gauge pressures lie above.")] = None,
    volume_at: Annotated[
        str | None, _option(_GAS, "Where volumes are measured: outlet, inlet, mean or a pressure.")
    ] = None,
    klinkenberg: Annotated[
        bool, _option(_GAS, "Fit the slip factor too.", "--klinkenberg")
    ] = False,
    gauge_error: Annotated[
        str | None, _option(_ERRORS, 'A standard deviation, as "2 kPa" or "0.25% of 10 bar".')
    ] = None,
    relative_error: Annotated[
        str | None, _option(_ERRORS, "Beside it, the error that is a share of each drop.")
    ] = None,
    flow_error: Annotated[str | None, _option(_ERRORS, "The flow meter's, as 1%.")] = None,
    flow_column: Annotated[str | None, _option(_TABLE, "The flow's heading.")] = None,
    drop_column: Annotated[str | None, _option(_TABLE, "The pressure drop's heading.")] = None,
    inlet_column: Annotated[str | None, _option(_TABLE, "The inlet pressure's heading.")] = None,
    outlet_column: Annotated[str | None, _option(_TABLE, "The outlet pressure's heading.")] = None,
    sheet: Annotated[str | None, _option(_TABLE, "The sheet of a workbook.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A folder for fit.json and fit.png.")
    ] = None,
) -> None:
    """Find k and β_F from a test. Exit status: 0 fitted, 2 bad input."""
    from forchheimer.case.laboratory.measurements import read_measurements
    from forchheimer.case.laboratory.rig import parse_rig
    from forchheimer.output.fit_report import fit_json, fit_text, write_fit

    # The options above that describe the test reach `parse_rig` by name.
    options = {
        name.replace("_", "-"): text
        for name, text in context.params.items()
        if isinstance(text, str)
    }
    with failures_reported():
        measurements = read_measurements(table, parse_rig(options))
        if out:
            require_writable(out)
        from forchheimer.study.fit import fit_law

        with about(str(table)):
            result = fit_law(measurements, klinkenberg=klinkenberg)
        if out:
            write_fit(out, result)
    answer(fit_json(result) if as_json else fit_text(result))
    for warning in result["warnings"]:
        say(f"warning: {warning}")
