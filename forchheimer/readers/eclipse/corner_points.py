"""The block sizes of a corner-point grid that is a plain box. Any other is refused."""

from __future__ import annotations

import math

import numpy as np

from forchheimer.arrays import Array
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.keywords import Keyword
from forchheimer.readers.eclipse.records import read_list

# Corners coincide if they differ by less than this share of the box's extent.
_TOLERANCE = 1e-6


def box_steps(keywords: dict[str, Keyword], counts: tuple[int, ...]) -> list[Array]:
    """From each face of the blocks to the next: the change in x along I, y along J, depth along K.

    COORD has the top and the bottom point of each pillar, on which the blocks' corners lie. ZCORN
    has the depths of each block's eight corners.
    """
    for present, absent in (("COORD", "ZCORN"), ("ZCORN", "COORD")):
        if absent not in keywords:
            raise InputError(
                f"{keywords[present].place}: {present} is not applied: corner-point grids also"
                f" need {absent}"
            )
    nx, ny, nz = counts
    pillars = read_list(keywords["COORD"], 6 * (nx + 1) * (ny + 1)).reshape(ny + 1, nx + 1, 2, 3)
    depths = read_list(keywords["ZCORN"], 8 * math.prod(counts)).reshape(nz, 2, -1)
    steps = [*_steps_in_plan(pillars, keywords["COORD"]), _thicknesses(depths, keywords["ZCORN"])]
    # Subtracting coordinates leaves round-off, which must not pass for uneven blocks.
    return [
        np.full_like(some, some.mean()) if np.ptp(some) < _TOLERANCE * abs(some[0]) else some
        for some in steps
    ]


def _steps_in_plan(pillars: Array, keyword: Keyword) -> list[Array]:
    tops, bottoms = pillars[:, :, 0, :2], pillars[:, :, 1, :2]
    tolerances = _TOLERANCE * np.ptp(tops, axis=(0, 1))
    if (np.abs(tops - bottoms) > tolerances).any():
        raise _not_a_box(keyword, "its pillars are not vertical")
    x, y = tops[..., 0], tops[..., 1]
    if np.ptp(x, axis=0).max() > tolerances[0] or np.ptp(y, axis=1).max() > tolerances[1]:
        raise _not_a_box(keyword, "its rows of pillars are bent, or I and J are not along x and y")
    steps = [np.diff(x[0]), np.diff(y[:, 0])]
    if not all((some > 0).all() or (some < 0).all() for some in steps):
        raise _not_a_box(keyword, "some of its blocks have no width, or overlap")
    return steps


def _thicknesses(depths: Array, keyword: Keyword) -> Array:
    """`depths` is indexed by the layer, by its top or bottom, and by the corner."""
    tolerance = _TOLERANCE * np.ptp(depths)
    if (is_uneven := (np.ptp(depths, axis=2) > tolerance).any(axis=1)).any():
        raise _not_a_box(keyword, f"layer {is_uneven.argmax() + 1} dips, or is faulted")
    tops, bottoms = depths[:, :, 0].T
    if (is_apart := np.abs(tops[1:] - bottoms[:-1]) > tolerance).any():
        raise _not_a_box(keyword, f"layer {is_apart.argmax() + 1} does not touch the next one")
    if (is_flat := bottoms <= tops).any():
        raise _not_a_box(keyword, f"layer {is_flat.argmax() + 1} has no positive thickness")
    return np.asarray(bottoms - tops)


def _not_a_box(keyword: Keyword, reason: str) -> InputError:
    return InputError(
        f"{keyword.place}: {keyword.name}: a corner-point grid is read only if it is a plain box,"
        f" and {reason}. Export the values on a Cartesian grid"
    )
