"""Applies keywords, in their order, to arrays that have a value for each block."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.blocks import wrong_length
from forchheimer.readers.eclipse.keywords import EDITS, Keyword, Record, words
from forchheimer.readers.numbers import parse_number

_OPERATIONS: dict[str, Callable[[Array, float], Any]] = {
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
#: Arrays that are 1 until they are given.
ONES = re.compile(r"ACTNUM|NTG|MULTPV|MULT[XYZ]-?")
# A layer of these that is not given is as the one above it.
_DOWNWARD = ("DX", "DY", "DZ", "TOPS")

Box = tuple[slice, ...]


class Arrays:
    """Indexed [k, j, i]. A fault in an array is kept until that array is asked for."""

    def __init__(self, counts: tuple[int, ...]) -> None:
        self._counts = counts
        self._whole = self._box = tuple(slice(0, count) for count in counts[::-1])
        self._values: dict[str, Array] = {}
        self._given: dict[str, Mask] = {}
        self._faults: dict[str, InputError] = {}
        self._listed: set[str] = set()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._values, *self._faults]))

    def is_whole(self, name: str) -> bool:
        return name in self._values and name not in self._faults and bool(self._given[name].all())

    def get(self, name: str, needed: Mask | bool = True) -> Array:
        """The array, which must have been given in the `needed` blocks."""
        if name in self._faults:
            raise self._faults[name]
        values, given = self._array(name)
        for layer in range(1, len(values)) if name in _DOWNWARD[:3] else ():
            values[layer] = np.where(given[layer], values[layer], values[layer - 1])
            given[layer] |= given[layer - 1]
        if (missing := needed & ~given).any():
            block = ", ".join(str(index + 1) for index in np.argwhere(missing)[0, ::-1])
            raise InputError(f"{name} is not given in the block ({block}): give it everywhere")
        return values

    def apply(self, keyword: Keyword) -> None:
        if keyword.name == "ENDBOX":
            self._box = self._whole
        elif keyword.name == "BOX":
            with about(f"{keyword.place}: BOX"):
                self._box = self._parse_box(_items((keyword.records or [[]])[0]), self._box)
        elif keyword.name in EDITS:
            box = self._box
            for record in keyword.records:
                with about(f"{keyword.source}line {record[0][0]}: {keyword.name}"):
                    box = self._edit(keyword, _items(record), box)
        else:
            try:
                self._assign(keyword)
            except InputError as error:
                self._faults[keyword.name] = error

    def _array(self, name: str) -> tuple[Array, Mask]:
        if name not in self._values:
            if (len(self._values) + 1) * np.prod(self._counts) > limits.ECLIPSE_VALUES:
                raise InputError(f"its arrays pass the limit of {limits.ECLIPSE_VALUES:,} values")
            self._values[name] = np.ones(self._counts[::-1])
            self._given[name] = np.full(self._counts[::-1], bool(ONES.fullmatch(name)))
        return self._values[name], self._given[name]

    def _assign(self, keyword: Keyword) -> None:
        name, shape = keyword.name, [part.stop - part.start for part in self._box]
        if self._box == self._whole:
            if name in self._listed:
                raise InputError(f"it gives {name} 2 times, again at {keyword.place}: keep one")
            self._listed.add(name)
        entries, repeats = numbers(keyword)
        count, layer = int(repeats.sum()), shape[1] * shape[2]
        if name in _DOWNWARD and count % layer == 0:
            shape[0] = min(shape[0], count // layer)
        if count != shape[0] * layer:
            if self._box != self._whole:
                raise InputError(
                    f"{keyword.place}: {name} has {count} values, but its BOX has"
                    f" {shape[0] * layer} blocks: correct one, or put ENDBOX before it"
                )
            with about(name or "the file"):
                raise wrong_length(count, shape[0] * layer)
        values, given = self._array(name)
        values[self._box][: shape[0]] = np.repeat(entries, repeats).reshape(shape)
        given[self._box][: shape[0]] = True

    def _edit(self, keyword: Keyword, items: list[str | None], box: Box) -> Box:
        """Returns the record's box, which a later record of the keyword may leave out."""
        operation, (first, second, *_) = keyword.name, [*items, None, None]
        if operation == "OPERATE" and first:
            self._faults[first] = InputError(
                f"{keyword.place}: OPERATE changes {first}, and is not applied: export the final"
                " values instead"
            )
            return box
        number = parse_number(second or "")
        is_copy = operation == "COPY"
        if not (first and second and first[0].isalpha()) or (number is None) != is_copy:
            raise InputError(
                f"give {'two arrays' if is_copy else 'an array and a number'}, an optional box and"
                " a slash. End the keyword with one more slash"
            )
        box, target = self._parse_box(items[2:], box), second if is_copy else first
        values, given = self._array(target)
        if is_copy:
            values[box], given[box] = (part[box] for part in self._array(first))
            if first in self._faults:
                self._faults[target] = self._faults[first]
        elif operation == "EQUALS":
            values[box], given[box] = number, True
        else:
            with np.errstate(all="ignore"):
                values[box] = _OPERATIONS[operation](values[box], number or 0.0)
        if not given[box].any():
            self._faults.setdefault(
                target,
                InputError(f"{keyword.place}: {operation} uses {first} before it is given"),
            )
        return box

    def _parse_box(self, items: list[str | None], current: Box) -> Box:
        """As in OPM: with no index the box stays, and otherwise one left out is the grid's end."""
        if not any(items):
            return current
        if len(items) > 6 or not all(re.fullmatch("[0-9]{1,9}", item) for item in items if item):
            raise InputError(
                "a box is six whole numbers, I1 I2 J1 J2 K1 K2. Check that a slash ends each"
                " record, and one more a list of records"
            )
        items, box = [*items, *[None] * 6], []
        for axis, count in enumerate(self._counts):
            first, last = int(items[2 * axis] or 1), int(items[2 * axis + 1] or count)
            if not 1 <= first <= last <= count:
                raise InputError(
                    f"{'IJK'[axis]} goes from {first} to {last}, but `shape` has {count} block(s)"
                    " that way"
                )
            box.append(slice(first - 1, last))
        return tuple(box[::-1])


def _items(record: Record) -> list[str | None]:
    """A record's items with repeats written out. None stands for a default, as in 2*."""
    items: list[str | None] = []
    for word in words(record):
        repeat = re.fullmatch(r"([0-9]?)\*(.*)", word)
        items += [repeat[2] or None] * int(repeat[1] or 1) if repeat else [word.upper()]
    return items


def numbers(keyword: Keyword) -> tuple[Array, Any]:
    """A keyword's values, and how often each is repeated."""
    values, repeats = array("d"), array("q")
    for line, content in keyword.records[0]:
        for token in re.sub(r",(?=\s|$)", " ", content).split():
            times, star, number = token.rpartition("*")
            value = parse_number(number)
            if value is None or (star and not re.fullmatch("0*[1-9][0-9]*", times)):
                raise InputError(
                    f"{keyword.source}line {line}: {token[:30]!r} is neither a number such as 0.5"
                    " nor a repeat such as 20*0.5"
                )
            if star and (len(times) > 12 or int(times) > limits.GRID_VALUES):
                raise InputError(
                    f"{keyword.source}line {line}: the repeat {token[:30]!r} is past the limit of"
                    f" {limits.GRID_VALUES:,} values"
                )
            values.append(value)
            repeats.append(int(times) if star else 1)
    return np.asarray(values), np.asarray(repeats)
