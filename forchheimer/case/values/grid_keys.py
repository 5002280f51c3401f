"""Checks the keys of a grid that are not plain text: its shape, and what its numbers mean."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from forchheimer.case.values.expressions import parse_transform
from forchheimer.case.values.grid_coding import Coding
from forchheimer.case.values.units import KINDS, is_unit, size_in, to_si
from forchheimer.errors import InputError, about
from forchheimer.readers.numbers import parse_number

#: Gives the factor that takes a value in some unit to SI.
ScaleOf = Callable[[str], float]
#: Gives a value in SI, and the unit that it was given in, if any.
Parser = Callable[[Any, ScaleOf], tuple[object, str | None]]


@dataclass(frozen=True, eq=False)
class GridOptions:
    """What a case says of a grid file, beyond its layout and its unit."""

    coding: Coding = field(default_factory=Coding)
    #: The Eclipse keywords that the file is to be read without.
    ignored: frozenset[str] = frozenset()
    #: These take the place of the file's own. There are none if the grid is to be stretched.
    length_units: dict[str, float] | None = None


def parse_shape(given: Any) -> tuple[int, ...]:
    if not (
        isinstance(given, list)
        and 1 <= len(given) <= 3
        and all(type(count) is int and count > 0 for count in given)
    ):
        raise InputError("`shape` must list the numbers of blocks along x, y and z, as [100, 20]")
    return tuple(given)


def parse_options(table: dict[str, Any], scale_of: ScaleOf, parse: Parser) -> GridOptions:
    """`parse` reads the value of a label, as it would any value of the case."""
    ignored = table.get("ignore", [])
    if not (isinstance(ignored, list) and all(isinstance(name, str) for name in ignored)):
        raise InputError('`ignore` must list Eclipse keywords, as ["PERMZ"]')
    for key in ("stretch", "scaled"):
        if not isinstance(table.get(key, False), bool):
            raise InputError(f"`{key}` must be true or false")
    length_units: dict[str, float] | None = {} if table.get("stretch") else None
    if length_units is None and (unit := table.get("length_unit")):
        with about("`length_unit`"):
            length_units = {unit: to_si(unit, "length")}
    keywords = frozenset(name.strip().upper() for name in ignored)
    return GridOptions(_coding(table, scale_of, parse), keywords, length_units)


def _coding(table: dict[str, Any], scale_of: ScaleOf, parse: Parser) -> Coding:
    if table.keys() >= {"values", "expression"}:
        raise InputError("give `values` for labels or `expression` for numbers, but not both")
    with about("`values`"):
        labels = (
            _labels(table["values"], table.get("unit"), scale_of, parse)
            if "values" in table
            else None
        )
    with about("`expression`"):
        transform = parse_transform(table["expression"]) if "expression" in table else None
    mark = str(table.get("no_data", "")).strip().lower()
    if (no_data := parse_number(mark)) is None and "no_data" in table and mark != "none":
        raise InputError('`no_data` must be one number, such as -9999, 1e30 or nan, or "none"')
    if labels and no_data in labels:
        raise InputError(f"{mark} is both `no_data` and a label in `values`: remove one of them")
    return Coding(labels, transform, no_data, mark == "none", table.get("scaled"))


def _labels(given: Any, unit: str | None, scale_of: ScaleOf, parse: Parser) -> dict[float, float]:
    """Each label's value in SI. One that has no unit of its own is in the grid's `unit`."""
    if not (isinstance(given, dict) and given):
        raise InputError('give a table from labels to values, as { 0 = "5 mD", 1 = "500 mD" }')
    labels: dict[float, float] = {}
    units: set[str | None] = set()
    for key, item in given.items():
        label = parse_number(str(key).strip())
        if label is None or not math.isfinite(label) or label in labels:
            raise InputError(f"the labels must be distinct numbers, and {str(key)[:30]!r} is not")
        with about(str(key)):
            value, own_unit = (None, None) if isinstance(item, dict) else parse(item, scale_of)
            if not isinstance(value, float):
                raise InputError(
                    'give a number, with or without a unit. Put a label such as "1.5" in quotes'
                )
            labels[label] = value * (scale_of(unit) if unit and not own_unit else 1.0)
        if own_unit or unit or value:  # a bare zero suits any unit
            units.add(own_unit or unit)
    # A flux or a source counts the fluid by volume or by mass, and a grid does so in one way.
    are_plain = all(any(is_unit(x, kind) for kind in KINDS) for x in units if x)
    are_alike = all(
        x == y or (x and y and is_unit(y) and size_in(x, y)) for x in units for y in units
    )
    if not (are_plain or are_alike):
        raise InputError("its units measure different things: give every value the same unit")
    return labels
