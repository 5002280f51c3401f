"""One array of an Eclipse file, with the sizes of its blocks and which of them are active."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError
from forchheimer.readers.eclipse.active import active_blocks
from forchheimer.readers.eclipse.arrays import ALIASES, ONES, Arrays
from forchheimer.readers.eclipse.geometry import read_length_units, read_widths
from forchheimer.readers.eclipse.keywords import EDITS, Keyword, read_keywords
from forchheimer.readers.eclipse.records import items
from forchheimer.readers.eclipse.unapplied import grid_keywords, is_applied, refuse_arrays
from forchheimer.readers.grid_file import (
    LENGTH_UNITS,
    GridFile,
    by,
    missing_shape,
    require_within_limit,
)
from forchheimer.readers.text import suggest

_GEOMETRY = re.compile(f"D[XYZ]|TOPS|PORV|{ONES.pattern}")
_PERMEABILITY = re.compile("PERM([XYZ]{0,2}|[IJKHV])")
_OFF_DIAGONAL = re.compile(r"PERM([XYZ])(?!\1)[XYZ]")


def read_eclipse(
    text: str,
    name: str | None,
    counts: tuple[int, ...] | None,
    path: Path,
    ignored: Collection[str] = (),
) -> GridFile:
    """The array `name`, which may be left out if there is no other.

    `counts` are along I, J and K. They may be left out if the file has DIMENS or SPECGRID. The
    file is read as if it lacked the `ignored` keywords.
    """
    name = name and name.strip().upper()
    keywords = list(grid_keywords(read_keywords(text, path), name, ignored))
    read = partial(_read, keywords, name, ignored)
    sizing = next((x for x in keywords if x.name in ("SPECGRID", "DIMENS") and x.records), None)
    if sizing:
        stated = _stated_counts(sizing)
        return read(counts or stated, _placing(counts or stated, stated, sizing))
    if counts is None:
        raise missing_shape()
    return _layer_or_section(partial(read, counts), keywords, len(counts))


def _stated_counts(keyword: Keyword) -> tuple[int, ...]:
    given = [*items(keyword.records[0]), None, None, None]
    if not all(re.fullmatch("0*[1-9][0-9]{0,8}", count or "1") for count in given[:3]):
        raise InputError(f"{keyword.place}: {keyword.name} must begin with three numbers of blocks")
    if keyword.name == "SPECGRID" and given[4:5] in (["T"], ["TRUE"]):
        raise InputError(
            f"{keyword.place}: SPECGRID describes a radial grid, which is not read. Export the"
            " values on a Cartesian grid"
        )
    counts = tuple(int(count or 1) for count in given[:3])
    require_within_limit(counts, f"{keyword.place}: {keyword.name}")
    return counts


def _placing(counts: tuple[int, ...], stated: tuple[int, ...], sizing: Keyword) -> tuple[int, ...]:
    """Which of I, J and K the counts lie along. Two are a layer's, or a section's."""
    for axes in itertools.combinations(range(3), len(counts)):
        if _spread(counts, axes) == stated:
            return axes
    raise InputError(
        f"{sizing.place}: {sizing.name} has {by(stated)} blocks, but `shape` has {by(counts)}:"
        " correct `shape`"
    )


def _spread(counts: tuple[int, ...], axes: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(counts[axes.index(axis)] if axis in axes else 1 for axis in range(3))


def _layer_or_section(
    read: Callable[[tuple[int, ...]], GridFile], keywords: list[Keyword], dimension: int
) -> GridFile:
    """Two counts may lie along I and J, or along I and K. The reading that fits is taken."""
    needs_axes = re.compile(f"BOX|D[XYZ]V?|TOPS|COORD|{'|'.join(EDITS)}")
    tries = 2 if any(needs_axes.fullmatch(keyword.name) for keyword in keywords) else 1
    grids, faults = [], []
    for axes in list(itertools.combinations(range(3), dimension))[:tries]:
        try:
            grids.append(read(axes))
        except InputError as error:
            faults.append(error)
    if not grids:
        raise faults[0]
    first, last = grids[0], grids[-1]
    if not np.array_equal(first.values, last.values, equal_nan=True) or not np.array_equal(
        np.asarray(first.inactive), np.asarray(last.inactive)
    ):
        raise InputError("its boxes fit both a layer and a section: give three counts in `shape`")
    if faults or dimension != 2:
        return first
    return replace(first, section_widths=last.widths, directions={0: "X", 1: "YZ"})


def _read(
    keywords: list[Keyword],
    name: str | None,
    ignored: Collection[str],
    counts: tuple[int, ...],
    axes: tuple[int, ...],
) -> GridFile:
    arrays = Arrays(_spread(counts, axes), ignored)
    for keyword in filter(is_applied, keywords):
        arrays.apply(keyword)
    wanted = _choose(arrays, name)
    active, warnings = active_blocks(arrays)
    values = arrays.get(wanted, active)
    last = {keyword.name: keyword for keyword in keywords}
    widths, downward = read_widths(arrays, last)
    length_units = {unit: LENGTH_UNITS[unit] for unit in read_length_units(last)}
    refuse_arrays(arrays, wanted, active)
    if len(spellings := arrays.spellings.get(wanted, [wanted])) > 1:
        warnings.append(
            f"{' and '.join(spellings)} are one array, so the later changes the earlier"
        )
    # Bare values, even under a heading, need not start at the top.
    is_eclipse = wanted in ("PERMX", "PERMY", "PERMZ") or any(
        x.name and x.has_slash for x in keywords
    )
    return GridFile(
        values.ravel(),
        counts,
        downward=tuple(n for n, axis in enumerate(axes) if is_eclipse and axis in downward),
        widths={n: widths[axis] for n, axis in enumerate(axes) if axis in widths},
        length_units=length_units,
        inactive=None if active.all() else ~active.ravel(),
        keyword=spellings[0] if is_eclipse else "",
        other_permeabilities=_other_permeabilities(arrays, values, active),
        directions={n: "XYZ"[axis] for n, axis in enumerate(axes)},
        warnings=tuple(warnings),
    )


def _choose(arrays: Arrays, name: str | None) -> str:
    names = arrays.names
    if name is None:
        candidates = [other for other in names if not _GEOMETRY.fullmatch(other)] or names
        if len(candidates) > 1:
            raise InputError(
                f"it has several arrays ({', '.join(candidates)}): choose one with `keyword`"
            )
        if not candidates:
            raise InputError("it has no values")
        name = candidates[0]
    if (wanted := ALIASES.get(name, name)) not in names:
        raise InputError(f"it has no keyword {name!r}. {suggest(wanted, filter(None, names))}")
    if wanted == "PORV":
        raise InputError("PORV only tells which blocks are active: choose another `keyword`")
    if wanted in arrays.repeated:
        # Joined realisations look like this, and the case cannot say which of them it means.
        raise InputError(f"it gives {wanted} 2 times, again at {arrays.repeated[wanted]}: keep one")
    return wanted


def _other_permeabilities(arrays: Arrays, values: Array, active: Mask) -> tuple[str, ...]:
    """The permeability keywords that differ from `values` in an active block."""

    def differs(name: str) -> bool:
        compared = active & arrays.given(name)
        # A case that leaves out an entry off the diagonal takes it to be zero.
        assumed = 0.0 if _OFF_DIAGONAL.fullmatch(name) else values[compared]
        other = arrays.get(name, needed=False)[compared]
        return not np.allclose(other, assumed, rtol=1e-9, atol=0, equal_nan=True)

    return tuple(
        spellings[0]
        for name, spellings in arrays.spellings.items()
        if _PERMEABILITY.fullmatch(name) and differs(name)
    )
