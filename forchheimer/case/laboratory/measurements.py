"""A laboratory table in, superficial velocities and pressure gradients out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array
from forchheimer.case.laboratory.headings import DRIVES, FLOWS, Heading, parse_heading
from forchheimer.case.values.units import KINDS, STANDARD_GRAVITY, to_si
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.table import read_table
from forchheimer.readers.text import decode, read_bytes

# The columns of curve.csv, which are in SI by definition.
_OUR_OWN = ("velocity", "flow_rate", "pressure_drop")
_GAS_DENSITY = 20.0
# As East Asian keyboards type digits and brackets.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}


@dataclass(frozen=True)
class Rig:
    """The fluid and the sample, in SI, and the headings that the user has named."""

    viscosity: float
    density: float
    length: float | None = None
    area: float | None = None
    flow_column: str | None = None
    drop_column: str | None = None


@dataclass(frozen=True, eq=False)
class Measurements:
    #: Both are positive, and in SI.
    velocities: Array
    gradients: Array
    #: The headings of the two columns.
    columns: tuple[str, str]
    warnings: tuple[str, ...]


def read_measurements(path: Path, rig: Rig) -> Measurements:
    data = read_bytes(path, limits.TABLE_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook: save the sheet as CSV")
    text = decode(data, path).translate(_FULL_WIDTH)
    with about(str(path)):
        table = read_table(text, lambda row: all(_candidates(row, rig)))
        if table is None:
            raise _no_headings(text)
        flows, drives = _candidates(table.headings, rig)
        chosen = [_only(flows, "--flow-column"), _only(drives, "--drop-column")]
        values, lines, warnings = table.columns([index for index, _, _ in chosen])
        with np.errstate(all="ignore"):
            values = values * [_factor(heading, kind, rig, warnings) for _, heading, kind in chosen]
        velocities, gradients = _moving(values, np.array(lines), warnings).T
    if rig.length and rig.density < _GAS_DENSITY and gradients.max() * rig.length > 1e4:
        warnings.append(
            "The fluid seems to be a gas, and the drop passes 0.1 bar. The fit takes one density:"
            " it holds only if that, and each velocity, is at the mean pressure of its test."
        )
    columns = chosen[0][1].text, chosen[1][1].text
    return Measurements(velocities, gradients, columns, tuple(warnings))


_Column = tuple[int, Heading, str]


def _candidates(row: list[str], rig: Rig) -> list[list[_Column]]:
    """The columns that may be the flow, and those that may be the drop: only the most direct."""
    headings, matching = list(map(parse_heading, row[:200])), []
    for kinds, wanted in ((FLOWS, rig.flow_column), (DRIVES, rig.drop_column)):
        asked = parse_heading(wanted or "")
        columns = [
            (index, heading, kind)
            for index, heading in enumerate(headings)
            if not wanted or (heading.name == asked.name and asked.unit in ("", heading.unit))
            if (kind := heading.kind(kinds, chosen=bool(wanted)))
        ]
        # Without a length, only a gradient will do.
        ranks = [
            (
                not rig.length and kind != "pressure gradient",
                kinds.index(kind),
                not x.is_named(kind),
            )
            for _, x, kind in columns
        ]
        matching.append([x for x, rank in zip(columns, ranks, strict=True) if rank == min(ranks)])
    return matching


def _only(columns: list[_Column], option: str) -> _Column:
    if len(columns) > 1:
        names = " and ".join(repr(heading.text) for _, heading, _ in columns)
        raise InputError(f"{names} could each be meant: name one in {option}, or rename one")
    return columns[0]


def _no_headings(text: str) -> InputError:
    table = read_table(text, lambda row: True)
    listed = f"Its headings are {', '.join(map(repr, table.headings[:12]))}. " if table else ""
    return InputError(
        f"it has no column of velocities or flow rates beside one of pressure drops. {listed}Put"
        ' headings such as "velocity (mm/s)" and "pressure drop (kPa)" above rows of numbers, or'
        " name yours in --flow-column and --drop-column"
    )


def _factor(heading: Heading, kind: str, rig: Rig, warnings: list[str]) -> float:
    """What takes the column to a velocity or a pressure gradient, in SI."""
    with about(f"column {heading.text!r}"):
        if any(word in heading.name for word in ("interstitial", "pore", "seepage")):
            raise InputError("give the superficial velocity: this one times the porosity")
        factor = to_si(heading.unit, kind) if heading.unit else 1.0
        if kind in ("flow rate", "mass rate"):
            if not rig.area:
                raise InputError(f"a {kind} needs the sample's --area or --diameter")
            factor /= rig.area * (rig.density if kind == "mass rate" else 1)
        if kind in ("pressure", "length"):
            if not rig.length:
                raise InputError("a drop needs the sample's --length")
            factor *= (rig.density * STANDARD_GRAVITY if kind == "length" else 1) / rig.length
    if not heading.unit and heading.text not in _OUR_OWN:
        warnings.append(
            f"The column {heading.text!r} has no unit, and is read in {KINDS[kind][0]}."
        )
    if heading.is_respelt:
        warnings.append(f"The column {heading.text!r} is read in {heading.unit}.")
    return factor


def _moving(values: Array, lines: Array, warnings: list[str]) -> Array:
    """The magnitudes of the measurements in which the fluid moves. It may do so either way."""
    if (is_bad := ~(np.abs(values) < 1e50).all(axis=1)).any():
        raise InputError(f"line {lines[is_bad.argmax()]} has no finite value: correct or remove it")
    at_rest = values[:, 0] == 0
    if values[at_rest, 1].any():
        warnings.append(
            f"Line {lines[at_rest & (values[:, 1] != 0)][0]} has a drop but no flow, and is left"
            " out. If that is the gauge's offset, subtract it from every drop."
        )
    values, lines = values[~at_rest], lines[~at_rest]
    signs = np.sign(values).prod(axis=1) * (np.abs(values) > 1e-50).all(axis=1)
    if (is_odd := signs != (1 if signs.sum() >= 0 else -1)).any():
        raise InputError(
            f"line {lines[is_odd.argmax()]} has a drop that is zero, or against the flow: correct"
            " or remove it"
        )
    return np.abs(values)
