"""What `forchheimer curve` prints and writes."""

from __future__ import annotations

import csv
import json
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError
from forchheimer.files import atomic_path
from forchheimer.output.digits import interval_text
from forchheimer.output.terminal import table_lines, warning_lines
from forchheimer.output.units import Units, drop_key, in_words, rate_key, unit_for


def curve_text(curve: dict[str, Any], units: Units) -> str:
    keys = rate_key(units, curve), drop_key(curve)
    (rate_unit, rate_scale), (unit, scale) = shown = [unit_for(key, units, curve) for key in keys]
    rows = [
        [
            "factor",
            *(f"{in_words(key)} ({x[0]})" for key, x in zip(keys, shown, strict=True)),
        ]
    ]
    for point in curve["points"]:
        values = (_value(point, key, x[1]) for key, x in zip(keys, shown, strict=True))
        rows.append([f"{point['factor']:.4g}", *values])
    first, fluid = curve["points"][0], curve["fluid"]
    flow_scale = rate_scale * first["flow_rate"] / first[keys[0]]
    linear, quadratic = (
        curve["linear"] * flow_scale / scale,
        curve["quadratic"] * flow_scale**2 / scale,
    )
    drop = "ΔΨ" if fluid["is_gas"] else "Δp"
    lines = [
        *table_lines(rows),
        "",
        f"From {curve['inlet']} to {curve['outlet']}, on {curve['cells']:,} cells.{_status(curve)}",
        f"{drop} = {linear:.5g} Q + {quadratic:.5g} Q², with {drop} in {unit} and Q in {rate_unit},"
        f" fits to {curve['misfit']:.2%} (root mean square).",
    ]
    if fluid["is_gas"]:
        held = f"{fluid['reference_pressure'] / scale:.6g} {unit_for('pressure', units, curve)[0]}"
        lines.append(f"Ψ is the pseudo-pressure, scaled to change as the pressure does at {held}.")
    if keys[1] != "pressure_drop":
        lines.append(
            "The pressure varies over an end. Its effective pressure is the one at its mean Ψ, and"
            " curve.csv also has the drop of the mean pressure."
        )
    if "productivity_index" in curve:
        lines.append(
            f"At low rates, the productivity index is {1 / linear:.5g} {rate_unit} for each {unit}."
        )
    if most := curve.get("open_flow_mass_rate"):
        lines.append(f"By that fit, the absolute open flow is {most / rate_scale:.4g} {rate_unit}.")
    return "\n".join([*lines, *_medium(curve, units), *warning_lines(curve["warnings"])])


def write_curve(folder: Path, curve: dict[str, Any], units: Units, *, plots: bool) -> None:
    """The files replace earlier ones only once all are whole."""
    try:
        with ExitStack() as stack:
            record, table = (
                stack.enter_context(atomic_path(folder / f"curve.{x}")) for x in ("json", "csv")
            )
            record.write_text(json.dumps(curve, indent=2, allow_nan=False) + "\n")
            with table.open("w", newline="") as file:
                writer = csv.DictWriter(file, curve["points"][0], lineterminator="\n")
                writer.writeheader()
                writer.writerows(curve["points"])
            if plots:
                from forchheimer.output.plots.curve import curve_figure

                picture = stack.enter_context(atomic_path(folder / "curve.png"))
                curve_figure(curve, units).savefig(picture, dpi=150)
        if not plots:
            (folder / "curve.png").unlink(missing_ok=True)  # it shows an earlier curve
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def _value(point: dict[str, Any], key: str, scale: float) -> str:
    if (low := point.get(f"{key}_low")) is None:
        return f"{point[key] / scale:.6g}"
    return interval_text(low / scale, point[f"{key}_high"] / scale)


def _status(curve: dict[str, Any]) -> str:
    if curve["guaranteed"]:
        return " The intervals are certified."
    return f" Not certified: {'; '.join(curve['caveats'])}." if curve["caveats"] else ""


def _medium(curve: dict[str, Any], units: Units) -> list[str]:
    if "permeability" not in curve:
        return []
    unit, scale = unit_for("permeability", units, curve)
    permeability = f"{curve['permeability'] / scale:.6g} {unit}" if curve["permeability"] else "∞"
    inverse, doubled = (f"{curve['openfoam'][key]:.6g}" for key in "df")
    rows = [
        ("Uniform medium:", f"k = {permeability}", f"β_F = {curve['forchheimer']:.6g} 1/m"),
        ("OpenFOAM:", f"d = {inverse} 1/m²", f"f = {doubled} 1/m"),
        ("Fluent:", f"1/α = {inverse} 1/m²", f"C₂ = {doubled} 1/m"),
    ]
    return table_lines(rows)
