"""Converts units to SI, and checks their dimension."""

from __future__ import annotations

import re
from functools import cache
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

# pint reads D as the debye, md as the milliday and cp as the cup.
_FIELD_NAMES = {
    "D": "darcy",
    "mD": "millidarcy",
    "md": "millidarcy",
    "uD": "microdarcy",
    "µD": "microdarcy",
    "μD": "microdarcy",
    "nD": "nanodarcy",
    "Darcy": "darcy",
    "cp": "centipoise",
    "psia": "psi",
    "bara": "bar",
    "lbm": "lb",
}
_NAME = r"[A-Za-zµμ_%]+"
_FACTOR = rf"{_NAME}(?:(?:\^|\*\*)?-?\d|\^\(-?\d\))?"
# Only products of names and one-digit powers reach pint, which would evaluate any arithmetic.
_UNIT = re.compile(rf"(?:1? ?/ ?)?\(?{_FACTOR}\)?(?: ?[*/ ] ?\(?{_FACTOR}\)?){{0,7}}")
_TYPOGRAPHY = str.maketrans("⁻¹²³·⋅.", "-123***")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def to_si(unit: str, kind: str) -> float:
    """The factor that takes a value in `unit` to SI."""
    si_unit, others = KINDS[kind]
    remedy = f"give the {kind} in a unit such as {si_unit}, {others}"
    text = " ".join(unit.translate(_TYPOGRAPHY).split())
    unknown = InputError(f"unknown unit {unit[:40]!r}: {remedy}")
    if len(text) > 80 or not _UNIT.fullmatch(text):
        raise unknown
    text = re.sub(rf"({_NAME})(-?\d)", r"\1^\2", text)
    text = re.sub(_NAME, lambda name: _FIELD_NAMES.get(name[0], name[0]), text)
    try:
        quantity = _registry().Quantity(1.0, "1" + text if text.startswith("/") else text)
    except Exception:  # pint's parser raises many types
        raise unknown from None
    if not quantity.is_compatible_with(si_unit):
        raise InputError(f"{unit!r} is a unit of {quantity.dimensionality}: {remedy}")
    return float(quantity.to(si_unit).magnitude)
