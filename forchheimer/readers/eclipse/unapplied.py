"""What becomes of the keywords that are not applied: a refusal, a warning, or nothing."""

from __future__ import annotations

import re

from forchheimer.arrays import Mask
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.active import PORE_VOLUME
from forchheimer.readers.eclipse.arrays import ALIASES, CONTROLS, ONES, Arrays
from forchheimer.readers.eclipse.keywords import Keyword
from forchheimer.readers.eclipse.records import has_numbers

_TRANSMISSIBILITY = (
    "it changes transmissibilities. Remove it, and put its effect in the permeability, or in a wall"
    " of the mesh"
)
_REFUSED = {
    "ADDREG|COPYREG|EQUALREG|MULTIREG|OPERATER|COPYBOX": "export the final values instead",
    r"MULTFLT|MULTREG[TDHP]|H?MULT(R|THT)-?|TRAN([XYZR]|THT)|NNC|EDITNNCR?|THPRESFT?|PINCH\w*": (
        _TRANSMISSIBILITY
    ),
    "GDFILE|DEPTHZ|RADIAL|SPIDER|DRV?|DTHETAV?|INRAD|CARFIN|RADFIN4?|REFINE|ADDZCORN|EQLZCORN": (
        "only a grid that is a plain box is read. Export the values on a Cartesian grid, with DX,"
        " DY and DZ"
    ),
    "MINPVV?|MINPORV": "it removes blocks whose pore volume is small. Give ACTNUM instead",
    "IMPORT|PATHS|DUALPORO|DUALPERM|AQUNUM": "remove it",
    "RUNSPEC|SCHEDULE": "whole decks are not read. Name the file that has the grid's arrays",
}
# These arrays can change the flow in a simulator. Any other, such as SATNUM or FACIES, cannot.
_INFLUENTIAL = re.compile(r"DZNET|DEPTH|ISOLNUM|HMM\w+-?|HMULT\w+-?|THPRES|MINDZNET|MAXPORV")
# These are no arrays. They describe the grid, or change nothing in a steady flow of one phase.
_DESCRIPTIVE = re.compile(
    "(NO)?ECHO|INIT|NEWTRAN|OLDTRAN|NOGGF|GRIDFILE|RPTGRID|MAPAXES|MAPUNITS|GRIDUNIT|GDORIENT"
    "|COORDSYS|FAULTS|MESSAGES|(NO)?WARN|METRIC|FIELD|LAB|TITLE|FILEUNIT|SPECGRID|DIMENS|D[XYZ]V"
    "|COORD|ZCORN"
)


def is_applied(keyword: Keyword) -> bool:
    """Is this an array, or a keyword that works on arrays?"""
    is_array = has_numbers(keyword) and not _DESCRIPTIVE.fullmatch(keyword.name)
    return is_array or keyword.name in CONTROLS


def refuse_keywords(keywords: list[Keyword]) -> None:
    for keyword in keywords:
        _refuse(keyword.name, f"{keyword.place}: ")


def refuse_arrays(arrays: Arrays, wanted: str, active: Mask) -> None:
    """An edit such as EQUALS can set an array that is not among the file's keywords."""
    for name in arrays.names:
        _refuse(name)
        is_multiplier = ONES.fullmatch(name) and not name.startswith(("ACTNUM", "MULTPV"))
        if is_multiplier and name != wanted and (arrays.get(name)[active] != 1).any():
            raise InputError(f"{name} is not applied: {_TRANSMISSIBILITY}")


def describe_unapplied(keywords: list[Keyword], arrays: Arrays, wanted: str) -> list[str]:
    warnings = [
        f"{name} is not applied, although it may make blocks inactive ({arrays.faults[name]})"
        for name in PORE_VOLUME
        if name in arrays.faults
    ]
    warnings += [
        f"{name} is not applied, although it may change the flow in a simulator"
        for name in arrays.names
        if _INFLUENTIAL.fullmatch(name) and name != wanted and arrays.is_sound(name)
    ]
    if len(spellings := arrays.spellings.get(wanted, [])) > 1:
        warnings.append(
            f"{' and '.join(spellings)} are one array in a simulator, so the later changes the"
            " earlier"
        )
    places = {}
    for keyword in keywords:
        name = ALIASES.get(keyword.name, keyword.name)
        if has_numbers(keyword):
            is_accounted_for = arrays.is_sound(name) or name in PORE_VOLUME
        else:
            is_accounted_for = not name
        if not (is_accounted_for or name in CONTROLS or _DESCRIPTIVE.fullmatch(name)):
            places[keyword.name or "the first list"] = keyword.place
    return warnings + [
        f"{place}: {name} is not known, or does not fit the grid, and is not applied"
        for name, place in places.items()
    ]


def _refuse(name: str, place: str = "") -> None:
    for pattern, remedy in _REFUSED.items():
        if re.fullmatch(pattern, name):
            raise InputError(f"{place}{name} is not applied: {remedy}")
