"""Converts units to SI, and checks their dimension."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path
from typing import Any

from forchheimer.errors import InputError

STANDARD_GRAVITY = 9.80665
ATMOSPHERE = 101325.0
#: For each kind of quantity: its SI unit, and others to suggest.
KINDS = {
    "length": ("m", "mm, ft"),
    "head": ("m", "ft"),
    "resistance": ("Pa*s/m", "bar*d/m"),
    "conductance": ("1/s", "1/day"),
    "grain size": ("m", "mm, in"),
    "aperture": ("m", "mm, in"),
    "time of an aquitard": ("s", "d"),
    "viscosity": ("Pa*s", "cP"),
    "density": ("kg/m^3", "g/cm^3, lb/ft^3"),
    "permeability": ("m^2", "mD, D"),
    "Forchheimer coefficient": ("1/m", "1/ft"),
    "pressure": ("Pa", "bar, psi"),
    "flux": ("m/s", "ft/day"),
    "rate": ("1/s", "1/day"),
    "acceleration": ("m/s^2", "ft/s^2"),
    "fraction": ("dimensionless", "%"),
    "area": ("m^2", "cm^2, in^2"),
    "flow rate": ("m^3/s", "mL/min, bbl/d"),
    "mass rate": ("kg/s", "g/min"),
    "molar mass": ("kg/mol", "g/mol"),
    "pressure gradient": ("Pa/m", "psi/ft"),
}

_NAME = r"[A-Za-zµμ_%]+"
_FACTOR = rf"{_NAME}(?:(?:\^|\*\*)?-?\d|\^\(-?\d\))?"
# Only products of names and one-digit powers reach pint, which would evaluate any arithmetic.
_UNIT = re.compile(rf"(?:1? ?/ ?)?\(?{_FACTOR}\)?(?: ?[*/ ] ?\(?{_FACTOR}\)?){{0,7}}")
_TYPOGRAPHY = str.maketrans("⁻¹²³₂·⋅.", "-1232***")
_MISLEADING = {
    "MD|Mdarcy|MDarcy": "would be a megadarcy: write mD for the millidarcy",
    "(?:MM?|mm?)(?:bbl|barrel|bpd|BPD|gal|gallon|gpm|GPM|lbm?|pound|ft|foot|feet|cfm|CFM)s?": (
        "is ambiguous, as the oilfield's M is a thousand and the SI's a million: write the number"
        " out, or use the prefix k"
    ),
    r"[kMG](?:ft|foot|feet)(?:\^|\*\*)?3|[MG]m(?:\^|\*\*)?3": (
        "is ambiguous, as its prefix may count the volume or the length: write the number out"
    ),
    r"nm(?:\^|\*\*)?3": "would be a cubic nanometre: write Nm3 for the normal cubic metre",
    "mt": "would be a thousandth of a tonne: write t",
    "psig|barg|[kM]?Pag": (
        "is a gauge pressure, and not absolute: add the atmosphere's, and write psi, bar or Pa."
        " A fluid that is given one `density` needs nothing added"
    ),
    "M?STB|M?stb": "is a volume at the surface: multiply it by the volume factor, and write bbl",
}
SPEED_AS_CONDUCTANCE = (
    "is a conductivity: divide it by the thickness of the bed, for 1/d. Only a river inside a mesh"
    " with a `thickness` takes that unit"
)
# By the kind of quantity that was wanted, and the SI unit of what is often given in its place.
_CURES = {
    ("resistance", "s"): 'is a time: for a resistance of 50 days, give conductance = "0.02 1/d"',
    ("conductance", "s"): "is a time, as a resistance is: give its inverse, in 1/d",
    ("conductance", "m/s"): SPEED_AS_CONDUCTANCE,
    ("conductance", "m^2/s"): "is for a whole reach: divide it by the area of the bed, for 1/d",
    ("viscosity", "m^2/s"): (
        "is a kinematic viscosity: multiply it by the density. Each cSt is 1 cP at 1000 kg/m^3"
    ),
    ("density", "N/m^3"): "is a specific weight: divide it by g, for kg/m^3",
    ("permeability", "1/m^2"): "is a viscous resistance: give its inverse, in m^2",
    ("Forchheimer coefficient", "s^2/m^2"): "is for a gradient of head: multiply it by g, for 1/m",
    ("pressure", "m"): "is a length: give it as `head`, or in a unit such as mH2O",
    ("head", "Pa"): "is a pressure: give it as `pressure`",
    ("flux", "m^3/s"): "is a total: give it as `flow_rate`, or divide it by the area",
    ("flux", "kg/s"): "is a total: give it as `mass_rate`, or divide it by the area",
    ("flow rate", "m/s"): "is a velocity: give it as `flux`, or multiply it by the area",
}


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(Path(__file__).with_name("units.txt"))


def to_si(
    unit: str, kind: str, per_conductivity: float | None = None, thickness: float | None = None
) -> float:
    """The factor that takes a value in `unit` to SI.

    A permeability may be a hydraulic conductivity. `per_conductivity` is then μ / (ρ g). Either
    may be multiplied by the `thickness` of a plane model, as a transmissivity is.
    """
    si_unit, others = KINDS[kind]
    remedy = f"give the {kind} in a unit such as {si_unit}, {others}"
    if (quantity := _parse(unit)) is None:
        raise InputError(f"unknown unit {unit[:40]!r}: {remedy}")
    if kind == "permeability" and any(map(quantity.is_compatible_with, ("m^2/s", "m^3"))):
        if thickness is None:
            raise InputError(
                f"a transmissivity, in {unit}, needs mesh.thickness: give it, or {remedy}"
            )
        quantity = quantity / _registry().Quantity(thickness, "m")
    if kind == "permeability" and quantity.is_compatible_with("m/s"):
        if per_conductivity is None:
            raise InputError(
                f"a hydraulic conductivity, in {unit}, needs one positive viscosity and density"
                f" in [fluid]: give those, or {remedy}"
            )
        return per_conductivity * float(quantity.to("m/s").magnitude)
    if not quantity.is_compatible_with(si_unit):
        for (wanted, mistaken), cure in _CURES.items():
            if wanted == kind and quantity.is_compatible_with(mistaken):
                raise InputError(f"{unit!r} {cure}")
        raise InputError(f"{unit!r} is a unit of {quantity.dimensionality}: {remedy}")
    return float(quantity.to(si_unit).magnitude)


def is_unit(unit: str, kind: str | None = None) -> bool:
    """Is this a known unit, of this kind of quantity or of any?"""
    quantity = _parse(unit)
    return quantity is not None and (kind is None or quantity.is_compatible_with(KINDS[kind][0]))


def size_in(unit: str, target: str) -> float | None:
    """How many of `target` the unit is, or None if it is unknown or of another dimension."""
    quantity = _parse(unit)
    if quantity is None or not quantity.is_compatible_with(target):
        return None
    return float(quantity.to(target).magnitude)


def _parse(unit: str) -> Any:
    """The unit as a pint quantity of size 1, or None if it is unknown."""
    text = " ".join(unit.translate(_TYPOGRAPHY).split())
    text = re.sub(r"\b(mm|cm|m|in|ft) ?(?:H2O|WC|WG)\b", r"\1*kgf/L", text, flags=re.IGNORECASE)
    if len(text) > 80 or not _UNIT.fullmatch(text):
        return None
    for pattern, advice in _MISLEADING.items():
        if match := re.search(rf"\b(?:{pattern})(?![A-Za-z])", text):
            raise InputError(f"{match[0]!r} {advice}")
    text = re.sub(r"(bbl ?/ ?)D\b", r"\1d", text)  # the oilfield's day
    text = re.sub(rf"({_NAME})(-?\d)", r"\1^\2", text)
    try:
        return _registry().Quantity(1.0, "1" + text if text.startswith("/") else text)
    except Exception:  # pint's parser raises many types
        return None
