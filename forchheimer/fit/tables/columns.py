"""Finds the table in a file, and the columns of it that the fit needs."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

from forchheimer.errors import InputError
from forchheimer.fit.tables.headings import DROPS, FLOWS, Heading, parse_heading
from forchheimer.fit.tables.rig import Rig
from forchheimer.readers import limits
from forchheimer.readers.tables.headed import Table, read_tables

_KINDS = {"flow": FLOWS, "drop": DROPS, "inlet": ("pressure",), "outlet": ("pressure",)}
_MEANINGS = {
    "flow": "the flow through the sample, or its superficial velocity",
    "drop": "the drop over the sample",
    "inlet": "the pressure at the sample's inlet",
    "outlet": "the pressure at the sample's outlet",
}
_EXAMPLES = dict(zip(FLOWS + DROPS, ("m/s", "m^3/s", "kg/s", "Pa", "Pa/m", "m"), strict=True))
# The columns of curve.csv, which are in SI by definition.
_OUR_OWN = {"velocity": "m/s", "flow_rate": "m^3/s", "mass_rate": "kg/s", "pressure_drop": "Pa"}


@dataclass(frozen=True)
class Column:
    index: int
    heading: Heading
    #: One of FLOWS or DROPS.
    kind: str

    def obstacle(self, role: str, rig: Rig) -> str | None:
        """Why the column cannot serve, other than for a unit that is unknown or of another kind."""
        heading, option = self.heading, f"--{role}-column"
        if heading.has_factor:
            return (
                "its name has a factor or a power, which can be read in two ways: give the quantity"
                " itself, in a unit such as mm/s or kPa"
            )
        if re.search("interstitial|pore|seepage", self.heading.name) and self.kind == "flux":
            return "give the superficial velocity: this one times the porosity"
        if self.kind in ("flow rate", "mass rate") and not rig.area:
            return f"a {self.kind} needs the sample's --area or --diameter"
        if role != "flow" and self.kind != "pressure gradient" and not rig.length:
            return "a drop needs the sample's --length"
        if role not in rig.columns and (word := heading.unknown_word):
            return (
                f"the word {word!r} is not understood. If this is {_MEANINGS[role]}, name the"
                f" column in {option}"
            )
        if not heading.unit:
            example = f"{heading.text} ({_EXAMPLES[self.kind]})"
            return f'it has no unit: add one to the heading, or give it as in {option} "{example}"'
        return None

    def is_usable(self, role: str, rig: Rig) -> bool:
        return self.heading.unit_kind == self.kind and not self.obstacle(role, rig)


def find_table(path: Path, rig: Rig) -> tuple[Table, list[str]]:
    """The first table that has the columns, and a warning if other sheets have them too."""
    tables = read_tables(path, rig.sheet, lambda row: bool(_candidates(row, rig)))
    if not tables:
        others = read_tables(path, rig.sheet, _are_words)
        raise InputError(f"{path}: {_no_headings(others[0] if others else None)}")
    name = tables[0].sheet.name
    warning = f"{len(tables)} sheets hold a test, and {name!r} is fitted. Choose with --sheet."
    return tables[0], [warning] if len(tables) > 1 else []


def choose_columns(table: Table, rig: Rig) -> dict[str, Column]:
    """The column of the "flow", and those of "drop", "inlet" and "outlet" that the fit needs."""
    chosen = {}
    for role, (column, *others) in _candidates(table.headings, rig).items():
        if others:
            names = " and ".join(repr(x.heading.text) for x in (column, *others))
            raise InputError(
                f"{names} could each be meant: name one in --{role}-column, or rename one"
            )
        if obstacle := column.obstacle(role, rig):
            raise InputError(f"column {column.heading.text!r}: {obstacle}")
        chosen[role] = column
    if len({column.index for column in chosen.values()}) < len(chosen):
        raise InputError("one column is named for two quantities: name another for one of them")
    return chosen


def _candidates(row: list[str], rig: Rig) -> dict[str, list[Column]]:
    """The best columns for each role that is needed, or nothing if one has no column."""
    headings = list(map(parse_heading, row[: limits.TABLE_COLUMNS]))
    if {"pressure_drop", "flow_rate"} <= set(row) and any(
        x.endswith(("_low", "factor")) for x in row
    ):
        headings = [replace(x, unit=_OUR_OWN.get(x.text, x.unit)) for x in headings]
    best = {role: _best(headings, role, rig) for role in _KINDS}
    usable = {role for role, columns in best.items() if columns and columns[0].is_usable(role, rig)}
    ends = ["inlet"] if rig.outlet_pressure else ["inlet", "outlet"]
    are_ends_named = "inlet" in rig.columns and "drop" not in rig.columns
    are_ends_better = "drop" not in {*usable, *rig.columns} and usable.issuperset(ends)
    if are_ends_named or are_ends_better or not (best["drop"] or "drop" in rig.columns):
        roles = ends
    elif rig.density or rig.outlet_pressure:
        roles = ["drop"]
    else:
        # The density depends on the pressure, so one end must be known beside the drop.
        known = [end for among in (rig.columns, usable) for end in ends[::-1] if end in among]
        roles = ["drop", *known[:1]]
    needed = {role: best[role] for role in ("flow", *roles)}
    return needed if all(needed.values()) else {}


def _best(headings: list[Heading], role: str, rig: Rig) -> list[Column]:
    """The columns that may have this role: only the most direct of those that can be used."""
    wanted, kinds = rig.columns.get(role), _KINDS[role]
    asked = parse_heading(wanted or "")
    # The option may say what the heading leaves out.
    headings = [
        replace(x, unit=x.unit or asked.unit, datum=x.datum or asked.datum) for x in headings
    ]

    def kind_of(heading: Heading) -> str | None:
        if wanted:
            is_asked = heading.name == asked.name and asked.unit in ("", heading.unit)
            return heading.kind(kinds, chosen=True) if is_asked else None
        if role in ("inlet", "outlet"):
            return "pressure" if heading.is_named(role) else None
        return heading.kind(kinds)

    def rank(column: Column) -> tuple[int, ...]:
        heading, is_usable = column.heading, column.is_usable(role, rig)
        # Unlike a mass, a gas's volume needs the pressure at which it was measured.
        is_indirect = role == "flow" and is_usable and heading.measure(column.kind).is_volume
        return (
            not is_usable,
            heading.unit_kind != column.kind,
            is_indirect and not rig.density,
            kinds.index(column.kind),
            not heading.is_named(column.kind),
        )

    columns = [Column(n, x, kind) for n, x in enumerate(headings) if (kind := kind_of(x))]
    ranks = list(map(rank, columns))
    return [column for column, own in zip(columns, ranks, strict=True) if own == min(ranks)]


def _are_words(row: list[str]) -> bool:
    return all(re.search(r"[^\W\d]", field) for field in row if field)


def _no_headings(table: Table | None) -> InputError:
    listed = f"Its headings are {', '.join(map(repr, table.headings[:12]))}. " if table else ""
    return InputError(
        "it has no column of velocities or flow rates beside one of pressure drops, or beside the"
        f' pressures at both ends. {listed}Put headings such as "velocity (mm/s)" and "pressure'
        ' drop (kPa)" above rows of numbers, or name yours in --flow-column and --drop-column, or'
        " in --inlet-column with --outlet-column or --outlet-pressure"
    )
