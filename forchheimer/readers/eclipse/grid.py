"""One array of an Eclipse file, with the sizes of its blocks and which of them are active."""

from __future__ import annotations

import itertools
import re
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError
from forchheimer.readers.blocks import Blocks
from forchheimer.readers.eclipse.arrays import ONES, Arrays, numbers
from forchheimer.readers.eclipse.keywords import EDITS, Keyword, read_keywords, words
from forchheimer.readers.text import suggest

_REFUSED = {
    "ADDREG|COPYREG|EQUALREG|MULTIREG|OPERATER|COPYBOX": "export the final values instead",
    r"MULTFLT|MULTREG[TDHP]|H?MULT(R|THT)-?|TRAN([XYZR]|THT)|NNC|EDITNNCR?|THPRESFT?|PINCH\w*": (
        "it changes transmissibilities. Remove it, and put its effect in the permeability, or in"
        " a wall of the mesh"
    ),
    "COORD|ZCORN|GDFILE|DEPTHZ|RADIAL|SPIDER|DRV?|DTHETAV?|INRAD|CARFIN|RADFIN4?|REFINE": (
        "corner-point, radial and locally refined grids are not read. Export the values on a"
        " Cartesian grid, with DX, DY and DZ"
    ),
    "MINPVV?|MINPORV|PORV": "it removes blocks by their pore volume. Give ACTNUM instead",
    r"IMPORT|PATHS|DUALPORO|DUALPERM|AQUNUM|PERMXY|PERMYZ|PERMZX": "remove it",
    "RUNSPEC|SCHEDULE": "whole decks are not read. Name the file that has the grid's arrays",
}
# These change nothing in a steady flow of one phase.
_HARMLESS = re.compile(
    "(NO)?ECHO|GRID|EDIT|PROPS|REGIONS|INIT|NEWTRAN|OLDTRAN|NOGGF|GRIDFILE|RPTGRID|MAPAXES|MAPUNITS"
    "|GRIDUNIT|GDORIENT|COORDSYS|FAULTS|MESSAGES|(NO)?WARN|METRIC|FIELD|LAB|TITLE|FILEUNIT"
    "|SPECGRID|DIMENS|D[XYZ]V"
)
_GEOMETRY = re.compile(f"D[XYZ]|TOPS|{ONES.pattern}")


def read_eclipse(text: str, name: str | None, counts: tuple[int, ...], path: Path) -> Blocks:
    """The array `name`, which may be left out if there is no other. `counts` are along I, J, K."""
    keywords = list(
        itertools.takewhile(lambda keyword: keyword.name != "END", read_keywords(text, path))
    )
    for keyword, (pattern, remedy) in itertools.product(keywords, _REFUSED.items()):
        # The entries of a full tensor can be read, one at a time.
        if re.fullmatch(pattern, keyword.name) and not (name and keyword.name.startswith("PERM")):
            raise InputError(f"{keyword.place}: {keyword.name} is not applied: {remedy}")
    grids, faults = [], []
    for axes in _placings(keywords, counts):
        try:
            grids.append(_read(keywords, name, counts, axes))
        except InputError as error:
            faults.append(error)
    if not grids:
        raise faults[0]
    first, last = grids[0], grids[-1]
    if not np.array_equal(first.values, last.values, equal_nan=True) or not np.array_equal(
        np.asarray(first.inactive), np.asarray(last.inactive)
    ):
        raise InputError("its boxes fit both a layer and a section: give three counts in `shape`")
    return first


def _placings(keywords: list[Keyword], counts: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Which of I, J and K the counts may lie along. Two are a layer's, or a section's."""
    placings = list(itertools.combinations(range(3), len(counts)))
    for keyword in keywords:
        if keyword.name in ("SPECGRID", "DIMENS") and keyword.records:
            stated = words(keyword.records[0])[:3]
            fitting = [x for x in placings if list(map(str, _spread(counts, x))) == stated]
            if not fitting:
                raise InputError(
                    f"{keyword.place}: {keyword.name} has {' by '.join(stated)} blocks, but"
                    f" `shape` has {' by '.join(map(str, counts))}: correct `shape`"
                )
            return fitting[:1]
    needs_axes = re.compile(f"BOX|D[XYZ]V?|TOPS|{'|'.join(EDITS)}")
    return placings[: 2 if any(needs_axes.fullmatch(keyword.name) for keyword in keywords) else 1]


def _spread(counts: tuple[int, ...], axes: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(counts[axes.index(axis)] if axis in axes else 1 for axis in range(3))


def _read(
    keywords: list[Keyword], name: str | None, counts: tuple[int, ...], axes: tuple[int, ...]
) -> Blocks:
    arrays, unknown = Arrays(_spread(counts, axes)), {}
    for keyword in keywords:
        if not _HARMLESS.fullmatch(keyword.name):
            if keyword.name in (*EDITS, "BOX", "ENDBOX") or _has_numbers(keyword):
                arrays.apply(keyword)
            unknown[keyword.name] = keyword.place
    wanted = _choose(arrays.names, name)
    active = arrays.get("ACTNUM") != 0
    # A simulator drops the blocks that have no pore volume.
    for other in ("PORO", "NTG", "MULTPV"):
        if arrays.is_whole(other):
            active &= arrays.get(other) != 0
    values = arrays.get(wanted, active)
    _require_no_multipliers(arrays, wanted, active)
    widths = _widths(arrays, keywords, _spread(counts, axes))
    warnings = [
        f"{place}: {other} is not known, or does not fit the grid, and is not applied"
        for other, place in unknown.items()
        if other not in ("", wanted, *EDITS, "BOX", "ENDBOX", "TOPS") and not arrays.is_whole(other)
    ]
    return Blocks(
        values.ravel(),
        {number: widths[axis] for number, axis in enumerate(axes) if axis in widths},
        None if active.all() else ~active.ravel(),
        wanted,
        tuple(warnings),
    )


def _has_numbers(keyword: Keyword) -> bool:
    start = keyword.records[0][0][1] if keyword.records else ""
    return bool(re.match(r"\s*(?:[-+.\d#]|NAN\b|INF\b)", start, re.IGNORECASE))


def _choose(names: list[str], name: str | None) -> str:
    if name is None:
        candidates = [other for other in names if not _GEOMETRY.fullmatch(other)] or names
        if len(candidates) > 1:
            raise InputError(
                f"it has several arrays ({', '.join(candidates)}): choose one with `keyword`"
            )
        if not candidates:
            raise InputError("it has no values")
        return candidates[0]
    if (wanted := name.strip().upper()) not in names:
        raise InputError(f"it has no keyword {wanted!r}. {suggest(wanted, filter(None, names))}")
    return wanted


def _require_no_multipliers(arrays: Arrays, wanted: str, active: Mask) -> None:
    for name in arrays.names:
        is_multiplier = re.fullmatch("NTG|MULT[XYZ]-?", name) and name != wanted
        if name.startswith("TRAN") or (is_multiplier and (arrays.get(name)[active] != 1).any()):
            raise InputError(
                f"{name} is not applied: it changes transmissibilities. Remove it, and put its"
                " effect in the permeability, or in a wall of the mesh"
            )


def _widths(arrays: Arrays, keywords: list[Keyword], counts: tuple[int, ...]) -> dict[int, Array]:
    widths, vectors = {}, {keyword.name: keyword for keyword in keywords if keyword.records}
    for axis, name in enumerate(("DX", "DY", "DZ")):
        if name in arrays.names:
            sizes = np.moveaxis(arrays.get(name), 2 - axis, 0).reshape(counts[axis], -1)
            if not np.allclose(sizes, sizes[:, :1], rtol=1e-6, atol=0):
                raise InputError(
                    f"{name} must depend only on {'IJK'[axis]}, so that the blocks fill a box:"
                    " for another shape, use a mesh file and remove it"
                )
            widths[axis] = sizes[:, 0]
        elif vector := vectors.get(name := f"{name}V"):
            values, repeats = numbers(vector)
            if repeats.sum() != counts[axis]:
                raise InputError(f"{name} has {repeats.sum()} values, for {counts[axis]} blocks")
            widths[axis] = np.repeat(values, repeats)
        if axis in widths and not (np.isfinite(widths[axis]) & (widths[axis] > 0)).all():
            raise InputError(f"{name} must be positive: remove the blocks that have no width")
    if "TOPS" in arrays.names:
        _require_level_layers(arrays, widths.get(2))
    return widths


def _require_level_layers(arrays: Arrays, thicknesses: Array | None) -> None:
    tops = arrays.get("TOPS", needed=False)
    tops = tops if arrays.is_whole("TOPS") else tops[:1]
    steps = np.diff(tops[:, 0, 0])
    expected = steps[:1] if thicknesses is None else thicknesses[: len(steps)]
    is_level = np.allclose(tops, tops[:, :1, :1], rtol=1e-7, atol=0)
    if not (is_level and np.allclose(steps, expected, rtol=1e-3, atol=0)):
        raise InputError(
            "TOPS is not applied, and here the layers dip or do not touch: for that shape, use a"
            " mesh file and remove TOPS"
        )
