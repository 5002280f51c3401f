"""What `forchheimer curve` prints and writes."""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from forchheimer.output.digits import interval_text, supported_text
from forchheimer.output.folder import Folder
from forchheimer.output.terminal import stop_text, table_lines, warning_lines, width_lines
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
        _coefficient(curve, key, flow_scale**power / scale)
        for power, key in enumerate(("linear", "quadratic"), 1)
    )
    drop = "ΔΨ" if fluid["is_gas"] else "Δp"
    lines = [
        *table_lines(rows),
        "",
        f"From {curve['inlet']} to {curve['outlet']}, on {curve['cells']:,} cells.{_status(curve)}",
        *_refinement(curve),
        f"{drop} = a Q + b Q², with a = {linear} and b = {quadratic}, for {drop} in {unit} and Q in"
        f" {rate_unit}.",
        f"That law misses the points by {curve['misfit']:.2%} (root mean square).",
    ]
    if fluid["is_gas"]:
        held = f"{fluid['reference_pressure'] / scale:.6g} {unit_for('pressure', units, curve)[0]}"
        lines.append(f"Ψ is the pseudo-pressure, scaled to change as the pressure does at {held}.")
    for system, law in curve.get("deliverability", {}).items():
        a, b = (_coefficient(law, key, 1) for key in ("linear", "quadratic"))
        lines.append(
            f"In {system} units, Δm = a q + b q² with a = {a} and b = {b}, for m in"
            f" {law['pseudo_pressure_unit']} and q in {law['rate_unit']}."
        )
    if keys[1] != "pressure_drop":
        lines.append(
            "The pressure varies over an end. Its effective pressure is the one at its mean Ψ, and"
            " curve.csv also has the drop of the mean pressure."
        )
    if "productivity_index" in curve:
        index = _coefficient(curve, "productivity_index", scale / flow_scale)
        lines.append(
            f"At low rates, the productivity index is {index} {rate_unit} for each {unit}."
        )
    if curve.get("open_flow_mass_rate"):
        most = _coefficient(curve, "open_flow_mass_rate", 1 / rate_scale)
        lines.append(f"The absolute open flow is {most} {rate_unit}.")
    return "\n".join([*lines, *_medium(curve, units), *warning_lines(curve["warnings"])])


def curve_folder(path: Path, *, plots: bool) -> Folder:
    return Folder(path, "curve.json", ["curve.csv"], ["curve.png"], plots=plots)


def save_curve(folder: Folder, curve: dict[str, Any]) -> None:
    with (folder.stage() / "curve.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, curve["points"][0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(curve["points"])
    folder.replace(curve)


def draw_curve(folder: Folder, curve: dict[str, Any], units: Units) -> None:
    from forchheimer.output.plots.curve import curve_figure

    curve_figure(curve, units).savefig(folder.stage() / "curve.png", dpi=150)


def _coefficient(curve: dict[str, Any], key: str, factor: float) -> str:
    """A coefficient times a factor, with only the digits that its interval supports."""
    value, (low, high) = curve[key], curve[f"{key}_interval"] or (curve[key],) * 2
    if value is None or high is None:
        return "∞" if low is None else f"at least {low * factor:.2g}"
    return supported_text(value * factor, max(value - low, high - value) * factor)


def _refinement(curve: dict[str, Any]) -> Iterator[str]:
    if curve["adapt"] and curve["adapt"]["stopped_by"] != "tolerance":
        yield f"Refinement stopped: {stop_text(curve['adapt'])}."
    yield from width_lines(curve)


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
    permeability, beta = (
        _coefficient(curve, "permeability", 1 / scale),
        _coefficient(curve, "forchheimer", 1),
    )
    viscous, (least, _) = curve["openfoam"]["d"], curve["permeability_interval"] or (0, 0)
    inverse = supported_text(viscous, 1 / least - viscous if least else 0)
    doubled = _coefficient(curve, "forchheimer", 2)
    rows = [
        ("Uniform medium:", f"k = {permeability} {unit}", f"β_F = {beta} 1/m"),
        ("OpenFOAM:", f"d = {inverse} 1/m²", f"f = {doubled} 1/m"),
        ("Fluent:", f"1/α = {inverse} 1/m²", f"C₂ = {doubled} 1/m"),
    ]
    return table_lines(rows)
