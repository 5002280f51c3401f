"""Which keywords count. Each of those is applied, or else the file is refused."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator

from forchheimer.arrays import Mask
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.arrays import CONTROLS, ONES, SECTIONS, Arrays
from forchheimer.readers.eclipse.keywords import Keyword, words
from forchheimer.readers.eclipse.records import has_numbers

_TRANSMISSIBILITY = (
    "it changes transmissibilities. Put its effect in the permeability, or in a wall of the mesh"
)
_REFUSED = {
    "ADDREG|COPYREG|EQUALREG|MULTIREG|OPERATER|COPYBOX|IMPORT": "export the final values instead",
    r"MULTFLT|MULTREG[TDHP]|H?MULT(R|THT)-?|TRAN([XYZR]|THT)|NNC|EDITNNCR?|THPRES(FT)?|PINCH\w*"
    r"|DZNET|MINDZNET|DEPTH|ISOLNUM|HMM\w+-?|HMULT\w+-?": _TRANSMISSIBILITY,
    "GDFILE|DEPTHZ|RADIAL|SPIDER|DRV?|DTHETAV?|INRAD|CARFIN|RADFIN4?|REFINE|ADDZCORN|EQLZCORN": (
        "only a grid that is a plain box is read. Export the values on a Cartesian grid, with DX,"
        " DY and DZ"
    ),
    "MINPVV?|M(IN|AX)PORV": "it removes blocks by their pore volume. Give ACTNUM instead",
    "DUALPORO|DUALPERM": "it gives each block a second medium. Export the arrays of one",
    "AQUNUM|AQUCON|AQUANCON": "it attaches an aquifer. Give the case a boundary for that",
}
# These are no arrays. They describe the grid, or change nothing in a steady flow of one phase.
_DESCRIPTIVE = re.compile(
    "(NO)?ECHO|INIT|NEWTRAN|OLDTRANR?|NOGGF|GRIDFILE|RPT(GRIDL?|INIT|ISOL)|MAPAXES|MAPUNITS"
    "|GRIDUNIT|GDORIENT|COORDSYS|FAULTS|MESSAGES|(NO)?WARN|METRIC|FIELD|LAB|TITLE|FILEUNIT"
    "|SPECGRID|DIMENS|D[XYZ]V|COORD|ZCORN|JFUNCR?|COLUMNS|DEBUG|DUMPFLUX|FLUXTYPE"
)
_AFTER_THE_GRID = SECTIONS[2:]
_OF_RUNSPEC = ("DIMENS", "METRIC", "FIELD", "LAB", "RADIAL", "SPIDER", "DUALPORO", "DUALPERM")


def grid_keywords(
    keywords: Iterable[Keyword], wanted: str | None, ignored: Collection[str]
) -> Iterator[Keyword]:
    """The keywords that describe the grid. What follows is not read, so it may hold anything."""
    section, has_wanted = "", False
    for keyword in keywords:
        name = keyword.name
        # An array of a later section, such as SATNUM, may serve as labels.
        if name in ("END", "SUMMARY", "SCHEDULE") or (name in _AFTER_THE_GRID and has_wanted):
            return
        section = name if name in ("RUNSPEC", *SECTIONS) else section
        edited = [word for record in keyword.records if name in CONTROLS for word in words(record)]
        is_wanted = wanted in (name, *map(str.upper, edited)) if wanted else has_numbers(keyword)
        has_wanted |= is_wanted
        if section == "RUNSPEC":
            counts = name in _OF_RUNSPEC
        else:
            counts = (
                section not in _AFTER_THE_GRID or is_wanted or name in (section, "BOX", "ENDBOX")
            )
        if counts and name not in ignored:
            _check(keyword)
            yield keyword


def is_applied(keyword: Keyword) -> bool:
    """Is this an array, or a keyword that works on arrays?"""
    is_array = has_numbers(keyword) and not _DESCRIPTIVE.fullmatch(keyword.name)
    return is_array or keyword.name in CONTROLS


def refuse_arrays(arrays: Arrays, wanted: str, active: Mask) -> None:
    """Refuses arrays that are not applied, even those that only an edit such as EQUALS sets."""
    for name in (name for name in arrays.names if name != wanted):
        _refuse_by_name(name)
        is_multiplier = ONES.fullmatch(name) and not name.startswith(("ACTNUM", "MULTPV"))
        if is_multiplier and (arrays.get(name)[active] != 1).any():
            raise _unapplied(name, _TRANSMISSIBILITY)
        # A list that fits no grid may be anything, so its effect is not known.
        if name in arrays.faults:
            raise _unapplied(name, str(arrays.faults[name]))


def _check(keyword: Keyword) -> None:
    name, place = keyword.name, f"{keyword.place}: "
    _refuse_by_name(name, place)
    if name == "GDORIENT" and any("DEC" in str(words(x)).upper() for x in keyword.records):
        raise InputError(f"{place}GDORIENT reverses an axis: give the order of the file in `axes`")
    if name and not (is_applied(keyword) or _DESCRIPTIVE.fullmatch(name)):
        raise _unapplied(name, "it is not known, or has no numbers. Check its spelling", place)
    if keyword.stray_line and not _DESCRIPTIVE.fullmatch(name):
        raise InputError(
            f"{keyword.source}line {keyword.stray_line}: these values follow the slash that ends"
            f" {name or 'the others'}: remove the slash, or give them a keyword"
        )


def _refuse_by_name(name: str, place: str = "") -> None:
    for pattern, remedy in _REFUSED.items():
        if re.fullmatch(pattern, name):
            raise _unapplied(name, remedy, place)


def _unapplied(name: str, reason: str, place: str = "") -> InputError:
    cure = f'. To solve without it, add ignore = ["{name.split()[0]}"] to the grid' if name else ""
    return InputError(f"{place}{name or 'the first list'} is not applied: {reason}{cure}")
