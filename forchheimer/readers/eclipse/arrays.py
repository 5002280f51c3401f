"""Applies keywords, in their order, to arrays that have a value for each block."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError, about
from forchheimer.readers import limits
from forchheimer.readers.eclipse.boxes import Box, parse_box, whole_box
from forchheimer.readers.eclipse.keywords import EDITS, Keyword
from forchheimer.readers.eclipse.records import comma_hint, items, read_runs
from forchheimer.readers.grid_file import wrong_length
from forchheimer.readers.numbers import parse_number

_OPERATIONS: dict[str, Callable[[Any, float], Any]] = {
    "ADD": np.add,
    "MULTIPLY": np.multiply,
    "MINVALUE": np.maximum,
    "MAXVALUE": np.minimum,
}
SECTIONS = ("GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")
#: The keywords other than arrays that `Arrays.apply` takes.
CONTROLS = (*EDITS, *SECTIONS, "BOX", "ENDBOX")
#: The names for radial grids are other names of the Cartesian arrays.
ALIASES = {"PERMR": "PERMX", "PERMTHT": "PERMY"}
#: Ends the name of a multiplier of the GRID section, which one in EDIT does not replace.
BEFORE_EDIT = " before EDIT"
#: Arrays that are 1 until they are given.
ONES = re.compile(rf"ACTNUM|NTG|(MULTPV|MULT[XYZ]-?)({BEFORE_EDIT})?")
# A layer of these that is not given is as the one above it.
_DOWNWARD = ("DX", "DY", "DZ", "TOPS")
# A list of these that includes the top layer also fills the blocks below that have no value yet.
_FROM_THE_TOP = ("PORO", "PERMX", "PERMY", "PERMZ")
# In OPM, a default such as 3* is zero under these. Under PERMX it is the top layer's value.
_ZERO_BY_DEFAULT = ("PORO", "PERMY", "PERMZ")


@dataclass(eq=False)
class _Array:
    values: Array
    given: Mask
    #: The blocks that a list has left to a default of zero. They do not count as given, so that
    #: no permeability is zero merely for want of a value.
    defaulted: Mask
    #: The blocks whose values were filled in from the top layer.
    inherited: Mask
    #: Where the file first leaves a value to its default, for a message.
    default_place: str = ""


class Arrays:
    """A file's arrays, indexed [k, j, i]. A fault in one is kept until it is asked for."""

    def __init__(self, counts: tuple[int, ...], ignored: Collection[str]) -> None:
        self.counts, self._ignored = counts, ignored
        self.faults: dict[str, InputError] = {}
        #: By array: the names under which the file sets it.
        self.spellings: dict[str, list[str]] = {}
        #: By array: the place of a second whole list, which replaces the first.
        self.repeated: dict[str, str] = {}
        self.has_edit_section = False
        self._whole = self._box = whole_box(counts)
        self._arrays: dict[str, _Array] = {}
        self._listed: set[str] = set()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self._arrays, *self.faults]))

    def is_sound(self, name: str) -> bool:
        return name in self._arrays and name not in self.faults

    def given(self, name: str) -> Mask:
        return self._array(name).given

    def get(self, name: str, needed: Mask | bool = True) -> Array:
        """The array, which must have been given in the `needed` blocks."""
        if name in self.faults:
            raise self.faults[name]
        array = self._array(name)
        values, given = array.values, array.given
        for layer in range(1, len(values)) if name in _DOWNWARD[:3] else ():
            values[layer] = np.where(given[layer], values[layer], values[layer - 1])
            given[layer] |= given[layer - 1]
        if (missing := needed & ~given).any():
            hint = array.default_place and f", and write out defaults as on {array.default_place}"
            raise InputError(
                f"{name or 'a value'} is not given in the block {first_block(missing)}: give it"
                f" everywhere{hint}"
            )
        return values

    def apply(self, keyword: Keyword) -> None:
        if keyword.name in ("ENDBOX", *SECTIONS):
            self._box = self._whole
            if keyword.name == "EDIT":
                self.has_edit_section = True
                self._set_multipliers_aside()
        elif keyword.name == "BOX":
            with about(f"{keyword.place}: BOX"):
                self._box = parse_box(items((keyword.records or [[]])[0]), self._box, self.counts)
        elif keyword.name in EDITS:
            box = self._box
            for record in keyword.records:
                with about(f"{keyword.source}line {record[0][0]}: {keyword.name}"):
                    box = self._edit(keyword, items(record), box)
        else:
            name = self._target(keyword.name)
            try:
                self._assign(name, keyword)
            except InputError as error:
                self.faults[name] = error

    def disinherit(self, columns: Mask) -> None:
        """In these columns, indexed [j, i], values that came from the top layer are not given."""
        for array in self._arrays.values():
            array.given &= ~(array.inherited & columns)

    def _target(self, spelling: str) -> str:
        name = ALIASES.get(spelling, spelling)
        if spelling not in self.spellings.setdefault(name, []):
            self.spellings[name].append(spelling)
        return name

    def _array(self, name: str) -> _Array:
        if name not in self._arrays:
            if (len(self._arrays) + 1) * np.prod(self.counts) > limits.ECLIPSE_VALUES:
                raise InputError(f"its arrays pass the limit of {limits.ECLIPSE_VALUES:,} values")
            shape = self.counts[::-1]
            given = np.full(shape, bool(ONES.fullmatch(name)))
            self._arrays[name] = _Array(np.ones(shape), given, *np.zeros((2, *shape), dtype=bool))
        return self._arrays[name]

    def _set_multipliers_aside(self) -> None:
        for name in list(self._arrays):
            is_multiplier = name.startswith("MULT") and ONES.fullmatch(name + BEFORE_EDIT)
            if is_multiplier and name not in self.faults:
                self._array(name + BEFORE_EDIT).values *= self._arrays.pop(name).values

    def _assign(self, name: str, keyword: Keyword) -> None:
        runs, shape = read_runs(keyword), [part.stop - part.start for part in self._box]
        if self._box == self._whole and not runs.default_line:
            if keyword.name in self._listed:
                self.repeated.setdefault(name, keyword.place)
            self._listed.add(keyword.name)
        layer = shape[1] * shape[2]
        if name in _DOWNWARD and runs.length % layer == 0:
            shape[0] = min(shape[0], runs.length // layer)
        if runs.length != shape[0] * layer:
            if self._box != self._whole:
                raise InputError(
                    f"{keyword.place}: {keyword.name} has {runs.length} values, but its BOX has"
                    f" {shape[0] * layer} blocks: correct one, or put ENDBOX before it"
                )
            fault = wrong_length(runs.length, shape[0] * layer)
            raise InputError(f"{keyword.name or 'the file'}: {fault}{comma_hint(keyword)}")
        array = self._array(name)
        values, given = (part.reshape(shape) for part in runs.expanded())
        box = (slice(self._box[0].start, self._box[0].start + shape[0]), *self._box[1:])
        # A default leaves a block as it was.
        np.copyto(array.values[box], values, where=given)
        array.given[box] |= given
        array.inherited[box] &= ~given
        if runs.default_line and not array.default_place:
            array.default_place = f"{keyword.source}line {runs.default_line}"
        if keyword.name in _ZERO_BY_DEFAULT:
            array.defaulted[box] |= ~given
        if name in _FROM_THE_TOP and box[0].start == 0:
            _fill_columns(array, (slice(None), *box[1:]), values[0], given[0])

    def _edit(self, keyword: Keyword, items: list[str | None], box: Box) -> Box:
        """Applies one record of an edit. Returns its box, which a later record may leave out."""
        operation, (first, second, *_) = keyword.name, [*items, None, None]
        if (second if operation == "COPY" else first) in self._ignored:
            return box if operation == "OPERATE" else parse_box(items[2:], box, self.counts)
        if operation == "OPERATE" and first:
            self.faults[self._target(first)] = InputError(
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
        box = parse_box(items[2:], box, self.counts)
        name = self._target(second if is_copy else first)
        array = self._array(name)
        if number is None:
            self._copy(ALIASES.get(first, first), name, box)
        elif operation == "EQUALS":
            array.values[box], array.given[box], array.inherited[box] = number, True, False
        elif name == "PORV":
            _edit_pore_volume(array, box, operation, number)
            return box
        else:
            with np.errstate(all="ignore"):
                array.values[box] = _OPERATIONS[operation](array.values[box], number)
            # Adding to a default of zero gives a value that the file does choose.
            if (from_zero := _OPERATIONS[operation](0.0, number)) != 0:
                array.values[box][array.defaulted[box] & ~array.given[box]] = from_zero
                array.given[box] |= array.defaulted[box]
        if not (array.given[box] | array.defaulted[box]).any():
            self.faults.setdefault(
                name, InputError(f"{keyword.place}: {operation} uses {first} before it is given")
            )
        return box

    def _copy(self, source_name: str, name: str, box: Box) -> None:
        source, array = self._array(source_name), self._array(name)
        array.values[box], array.given[box] = source.values[box], source.given[box]
        array.defaulted[box], array.inherited[box] = source.defaulted[box], source.inherited[box]
        if source_name == "PORV":
            self.faults[name] = InputError(f"{name} is copied from PORV, which is not computed")
        elif source_name in self.faults:
            self.faults[name] = self.faults[source_name]


def first_block(blocks: Mask) -> str:
    """The first of the blocks, as the file would number it."""
    indices = np.unravel_index(blocks.argmax(), blocks.shape)
    return f"({', '.join(str(index + 1) for index in indices[::-1])})"


def _fill_columns(array: _Array, columns: Box, top: Array, top_given: Mask) -> None:
    empty = ~(array.given[columns] | array.defaulted[columns])
    np.copyto(array.values[columns], top, where=empty & top_given)
    array.given[columns] |= empty & top_given
    array.inherited[columns] |= empty & top_given
    array.defaulted[columns] |= empty & ~top_given


def _edit_pore_volume(array: _Array, box: Box, operation: str, number: float) -> None:
    """Only whether PORV is positive is kept track of. Where it is not given, PORO decides that.

    So an edit gives a block a value only if the outcome is the same with and without pores.
    """
    if operation == "ADD" and number < 0:
        raise InputError("pore volumes are not computed, so none can be subtracted: use ACTNUM")
    with np.errstate(all="ignore"):
        without_pores, with_pores = _OPERATIONS[operation](np.array([0.0, 1.0]), number) > 0
        array.values[box] = _OPERATIONS[operation](array.values[box] > 0, number) > 0
    array.given[box] |= without_pores == with_pores
