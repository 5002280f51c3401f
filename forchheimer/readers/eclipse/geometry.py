"""The sizes that a file gives its blocks, and their unit."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.arrays import Arrays
from forchheimer.readers.eclipse.corner_points import box_steps
from forchheimer.readers.eclipse.keywords import Keyword
from forchheimer.readers.eclipse.records import items, read_list

_DECK_UNITS = {"METRIC": "metres", "FIELD": "feet", "LAB": "centimetres"}
_GRID_UNITS = {"METRES": "metres", "METERS": "metres", "FEET": "feet", "CM": "centimetres"}


def read_widths(arrays: Arrays, last: dict[str, Keyword]) -> tuple[dict[int, Array], list[int]]:
    """The blocks' widths by axis, I, J or K, and the axes that run toward lower coordinates.

    K always does. `last` has the file's last keyword of each name.
    """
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
    return widths, [*(axis for axis, some in enumerate(steps[:2]) if some[0] < 0), 2]


def read_length_units(last: dict[str, Keyword]) -> tuple[str, ...]:
    """The units that the widths may be in. GRIDUNIT overrides the deck's, which few files state."""
    if not (keyword := last.get("GRIDUNIT")):
        stated = tuple(unit for name, unit in _DECK_UNITS.items() if name in last)
        return stated or tuple(_DECK_UNITS.values())
    name = (items((keyword.records or [[]])[0]) or [None])[0] or "METRES"
    if name not in _GRID_UNITS:
        raise InputError(f"{keyword.place}: GRIDUNIT must be METRES, FEET or CM: correct it")
    return (_GRID_UNITS[name],)


def _listed_widths(arrays: Arrays, last: dict[str, Keyword], axis: int) -> dict[str, Array]:
    """The widths along one axis, by the array (DX) or the list (DXV) that gives them."""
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
