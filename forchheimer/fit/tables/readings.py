"""What the instruments read while the fluid moved, in SI, before the fluid is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array, Indices
from forchheimer.case.values.amounts import Measure
from forchheimer.case.values.units import ATMOSPHERE, to_si
from forchheimer.errors import InputError, about
from forchheimer.fit.tables.columns import Column
from forchheimer.fit.tables.pressure_units import Datum
from forchheimer.fit.tables.rig import Rig
from forchheimer.readers.tables.headed import Table


@dataclass(frozen=True, eq=False)
class Readings:
    lines: Indices
    #: The size of the flow per unit of area, which counts what `measure` says.
    fluxes: Array
    measure: Measure
    #: They are positive in the direction of the flow, and of the kind that follows.
    drops: Array
    drop_kind: str
    #: The absolute pressures at the inlet and the outlet, if the fluid needs them and has them.
    ends: tuple[Array, Array] | None
    #: The drops at no flow. Their mean is the gauge's offset, which `drops` are without.
    at_rest: Array


def take_readings(
    table: Table, columns: dict[str, Column], rig: Rig, warnings: list[str]
) -> Readings:
    values, lines = _in_si(table, columns, rig, warnings)
    datums = {end: columns[end].heading.datum for end in ("inlet", "outlet") if end in columns}
    if rig.outlet_pressure and rig.density and "drop" in columns:
        warnings.append(
            "--outlet-pressure is not used, as --density holds at every pressure. For a gas, give"
            " --molar-mass or --fluid in its place."
        )
    elif rig.outlet_pressure:
        values["outlet"] = np.full(len(lines), rig.outlet_pressure[0])
        datums["outlet"] = rig.outlet_pressure[1]
    if len(set(datums.values())) > 1:
        require_datums(columns)
    # Where only the difference matters, any one datum will do.
    if not rig.density or len(set(datums.values())) > 1:
        for end, datum in datums.items():
            values[end] = _absolute(values[end], datum, columns.get(end), rig, warnings)
    drop_kind = columns["drop"].kind if "drop" in columns else "pressure"
    drops = values["drop"] if "drop" in columns else values["inlet"] - values["outlet"]

    moves = values["flow"] != 0
    if not moves.any():
        raise InputError("it has no measurement with flow, and the fit needs at least 3")
    at_rest = drops[~moves]
    if at_rest.any():
        drops = _without_offset(drops, np.abs(values["flow"]), lines, warnings)
    values = {role: column[moves] for role, column in values.items()}
    lines, drops = lines[moves], drops[moves]
    if "drop" in columns or (rig.density and "outlet" in columns):
        # The fluid may flow either way, and a drop may have either sign convention.
        drops = drops * np.sign(values["flow"])
        drops *= _usual_sign(drops)
    elif _usual_sign(drops) < 0:
        raise InputError(
            "the inlet's pressure is not above the outlet's: check the columns, and give a gauge"
            " pressure a unit that says so, such as psig, barg or kPag"
        )
    ends = None if rig.density or not datums else _ends(values, drops, drop_kind, rig)
    if ends and (is_low := np.minimum(*ends) <= 0).any():
        raise InputError(
            f"line {lines[is_low.argmax()]} has a drop that leaves no pressure at one end: give a"
            " gauge pressure a unit that says so, such as psig, barg or kPag"
        )
    measure = columns["flow"].heading.measure(columns["flow"].kind)
    return Readings(lines, np.abs(values["flow"]), measure, drops, drop_kind, ends, at_rest)


def require_datums(columns: dict[str, Column]) -> None:
    """Refuses a column of pressures that does not say whether they are gauge or absolute."""
    for end in ("inlet", "outlet"):
        if end in columns and not (heading := columns[end].heading).datum:
            raise InputError(
                f"column {heading.text!r} may be a gauge or an absolute pressure. Say which with a"
                " unit such as barg, psia or kPa(g), in the heading or as in"
                f' --{end}-column "{heading.name} ({heading.unit} abs)"'
            )


def _in_si(
    table: Table, columns: dict[str, Column], rig: Rig, warnings: list[str]
) -> tuple[dict[str, Array], Indices]:
    """The values of each column, with a rate divided by the area, and the line of each row."""
    factors = [_factor(role, column, rig, warnings) for role, column in columns.items()]
    numbers, lines, about_rows = table.columns([column.index for column in columns.values()])
    warnings += about_rows
    with np.errstate(all="ignore"):
        values = numbers * factors
    is_sane = (np.abs(values) < 1e50) & ((np.abs(values) > 1e-50) | (values == 0))
    if not (holds := is_sane.all(axis=1)).all():
        raise InputError(
            f"line {lines[holds.argmin()]} has no finite value of a size between 1e-50 and 1e50:"
            " correct or remove it"
        )
    return dict(zip(columns, values.T, strict=True)), np.array(lines)


def _factor(role: str, column: Column, rig: Rig, warnings: list[str]) -> float:
    heading, kind = column.heading, column.kind
    if heading.is_respelt:
        warnings.append(f"The column {heading.text!r} is read in {heading.unit}.")
    with about(f"column {heading.text!r}"):
        if role == "flow":
            return heading.measure(kind).scale / (rig.area if rig.area and kind != "flux" else 1)
        return to_si(heading.unit, kind)


def _absolute(
    pressures: Array, datum: Datum, column: Column | None, rig: Rig, warnings: list[str]
) -> Array:
    """Makes absolute the pressures of `column`, or else of --outlet-pressure.

    The option's is absolute already, unless its unit says otherwise.
    """
    source = f"The column {column.heading.text!r}" if column else "--outlet-pressure"
    if datum == "gauge":
        pressures = pressures + (rig.atmosphere or ATMOSPHERE)
        if not rig.atmosphere:
            warnings.append(
                f"{source} is a gauge pressure, to which 1 atm is added. Give the barometer's"
                " reading in --atmosphere."
            )
    if not 0 < pressures.min() < 1e50:
        raise InputError(
            f"{source[0].lower()}{source[1:]} gives an absolute pressure of {pressures.min():g} Pa,"
            " which must be above 0: give a gauge pressure a unit that says so, such as psig, barg"
            " or kPag"
        )
    return pressures


def _without_offset(drops: Array, flows: Array, lines: Indices, warnings: list[str]) -> Array:
    """The drops, less the one at no flow: an offset, or the weight of a column between the taps."""
    at_rest = flows == 0
    rows = ", ".join(map(str, lines[at_rest][:10]))
    drops = drops - drops[at_rest].mean()
    slower, faster = np.array_split(np.abs(drops[~at_rest])[np.argsort(flows[~at_rest])], 2)
    if faster.size and slower.mean() > faster.mean():
        raise InputError(
            f"line {rows} has no flow, but a drop that is no offset of the others: correct or"
            " remove it"
        )
    warnings.append(
        f"The drop at no flow (line {rows}) is taken for the gauge's offset, and is subtracted from"
        " every drop."
    )
    return drops


def _usual_sign(drops: Array) -> int:
    """The sign of most of the larger drops. The gauge's noise may reverse the small ones."""
    larger = drops[np.abs(drops) >= np.median(np.abs(drops))]
    return 1 if np.sign(larger).sum() >= 0 else -1


def _ends(values: dict[str, Array], drops: Array, drop_kind: str, rig: Rig) -> tuple[Array, Array]:
    """The pressures at the inlet and the outlet, from one of them and the drop."""
    # A head is a liquid's, whose properties hardly depend on the pressure.
    to_pressure = {"pressure": 1.0, "pressure gradient": rig.length or 0.0, "length": 0.0}
    drops = drops * to_pressure[drop_kind]
    if "outlet" in values:
        return values["outlet"] + drops, values["outlet"]
    return values["inlet"], values["inlet"] - drops
