"""The sizes that a file gives its blocks, and their unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.arrays import Arrays
from forchheimer.readers.eclipse.corner_points import box_steps
from forchheimer.readers.eclipse.keywords import Keyword, words
from forchheimer.readers.eclipse.records import read_list

_DECK_UNITS = {"METRIC": "metres", "FIELD": "feet", "LAB": "centimetres"}
_GRID_UNITS = {"METRES": "metres", "METERS": "metres", "FEET": "feet", "CM": "centimetres"}


@dataclass(frozen=True, eq=False)
class Geometry:
    #: By axis, I, J or K: the blocks' widths, where the file gives them.
    widths: dict[int, Array]
    #: The units that the widths may be in.
    length_units: tuple[str, ...]
    warnings: list[str]
    #: Warnings that a case settles by giving `axes`.
    doubts: list[str]


def read_geometry(arrays: Arrays, keywords: list[Keyword]) -> Geometry:
    last = {keyword.name: keyword for keyword in keywords}
    steps = box_steps(last, arrays.counts) if last.keys() & {"COORD", "ZCORN"} else []
    widths = {axis: np.abs(some) for axis, some in enumerate(steps)}
    for axis in range(3):
        for name, listed in _listed_widths(arrays, last, axis).items():
            if not (np.isfinite(listed) & (listed > 0)).all():
                raise InputError(f"{name} must be positive: remove the blocks that have no width")
            if not np.allclose(widths.setdefault(axis, listed), listed, rtol=1e-3, atol=0):
                raise InputError(f"{name} and another keyword give different widths: keep one")
    if "TOPS" in arrays.names:
        _require_level_layers(arrays, widths.get(2))
    doubts = [
        f"its {'IJ'[axis]} is taken to run toward higher {name}, although in COORD it runs toward"
        f" lower {name}. To follow COORD, give `axes` with -{name}"
        for axis, (name, some) in enumerate(zip("xy", steps, strict=False))
        if some[0] < 0 and len(some) > 1
    ]
    if "DEC" in _words(last.get("GDORIENT")):
        doubts.append("GDORIENT reverses an axis, and is not applied. Give the order in `axes`")
    return Geometry(widths, *_length_units(last), doubts)


def _words(keyword: Keyword | None) -> list[str]:
    record = keyword.records[0] if keyword and keyword.records else []
    return [word.upper() for word in words(record)]


def _length_units(last: dict[str, Keyword]) -> tuple[tuple[str, ...], list[str]]:
    """GRIDUNIT overrides the deck's units, which a file of arrays seldom states."""
    stated = tuple(unit for name, unit in _DECK_UNITS.items() if name in last)
    possible = stated or tuple(_DECK_UNITS.values())
    if "GRIDUNIT" not in last:
        return possible, []
    name = (_words(last["GRIDUNIT"]) or ["*"])[0]
    if name.endswith("*"):
        return ("metres",), []
    if name in _GRID_UNITS:
        return (_GRID_UNITS[name],), []
    place = last["GRIDUNIT"].place
    return possible, [f"{place}: GRIDUNIT is not METRES, FEET or CM, and is not applied"]


def _listed_widths(arrays: Arrays, last: dict[str, Keyword], axis: int) -> dict[str, Array]:
    """By keyword: the widths that an array such as DX gives, and those of a list such as DXV."""
    name, count, widths = f"D{'XYZ'[axis]}", arrays.counts[axis], {}
    if name in arrays.names:
        sizes = np.moveaxis(arrays.get(name), 2 - axis, 0).reshape(count, -1)
        if not np.allclose(sizes, sizes[:, :1], rtol=1e-6, atol=0):
            raise InputError(
                f"{name} must depend only on {'IJK'[axis]}, so that the blocks fill a box:"
                " for another shape, use a mesh file and remove it"
            )
        widths[name] = sizes[:, 0]
    if vector := last.get(f"{name}V"):
        widths[vector.name] = read_list(vector, count)
    return widths


def _require_level_layers(arrays: Arrays, thicknesses: Array | None) -> None:
    tops, given = arrays.get("TOPS", needed=False), arrays.given("TOPS")
    layers = np.flatnonzero(given.any(axis=(1, 2)))
    depths = [tops[layer][given[layer]] for layer in layers]
    is_level = all(np.allclose(some, some[0], rtol=1e-7, atol=0) for some in depths)
    steps = np.diff([some[0] for some in depths])
    if thicknesses is None:
        # The layers are then laid out evenly.
        expected = np.diff(layers) * steps[:1] / np.diff(layers)[:1]
    else:
        expected = np.diff(np.cumsum(np.r_[0, thicknesses])[layers])
    if not (is_level and np.allclose(steps, expected, rtol=1e-3, atol=0)):
        raise InputError(
            "TOPS is not applied, and here the layers dip or do not touch: for that shape, use a"
            " mesh file and remove TOPS"
        )
