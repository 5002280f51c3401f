"""Converts units to SI, and checks their dimension."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError

#: For each kind of quantity: its SI unit, and others to suggest.
KINDS = {
    "length": ("m", "mm, ft"),
    "viscosity": ("Pa*s", "cP"),
    "density": ("kg/m^3", "g/cm^3, lb/ft^3"),
    "permeability": ("m^2", "mD, D"),
    "Forchheimer coefficient": ("1/m", "1/ft"),
    "pressure": ("Pa", "bar, psi"),
    "flux": ("m/s", "ft/day"),
    "rate": ("1/s", "1/day"),
    "acceleration": ("m/s^2", "ft/s^2"),
    "fraction": ("dimensionless", "%"),
}

_NAME = r"[A-Za-zµμ_%]+"
_FACTOR = rf"{_NAME}(?:(?:\^|\*\*)?-?\d|\^\(-?\d\))?"
# Only products of names and one-digit powers reach pint, which would evaluate any arithmetic.
_UNIT = re.compile(rf"(?:1? ?/ ?)?\(?{_FACTOR}\)?(?: ?[*/ ] ?\(?{_FACTOR}\)?){{0,7}}")
_TYPOGRAPHY = str.maketrans("⁻¹²³·⋅.", "-123***")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(Path(__file__).with_name("units.txt"))


def to_si(unit: str, kind: str) -> float:
    """The factor that takes a value in `unit` to SI."""
    si_unit, others = KINDS[kind]
    remedy = f"give the {kind} in a unit such as {si_unit}, {others}"
    text = " ".join(unit.translate(_TYPOGRAPHY).split())
    unknown = InputError(f"unknown unit {unit[:40]!r}: {remedy}")
    if len(text) > 80 or not _UNIT.fullmatch(text):
        raise unknown
    text = re.sub(rf"({_NAME})(-?\d)", r"\1^\2", text)
    try:
        quantity = _registry().Quantity(1.0, "1" + text if text.startswith("/") else text)
    except Exception:  # pint's parser raises many types
        raise unknown from None
    if not quantity.is_compatible_with(si_unit):
        raise InputError(f"{unit!r} is a unit of {quantity.dimensionality}: {remedy}")
    return float(quantity.to(si_unit).magnitude)
