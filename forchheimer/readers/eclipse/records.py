"""The items and the numbers in a keyword's records, with their repeats and defaults."""

from __future__ import annotations

import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forchheimer.arrays import Array, Mask
from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.eclipse.keywords import Keyword, Record, words
from forchheimer.readers.numbers import parse_number

# A name, a blank, and two whole numbers that only a comma separates, as in PERMX 0,5.
_DECIMAL_COMMA = re.compile(r"""\s*['"]?[A-Z]\w*-?['"]?\s+([-+]?\d+,\d+)(?!\S)""", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Runs:
    """A list of numbers whose repeats are not written out until its length has been checked."""

    values: Array
    repeats: NDArray[np.int64]
    #: For each run: whether it is a default, such as 20*, which has no value.
    is_default: Mask
    #: The line of the first default, for a message.
    default_line: int | None

    @property
    def length(self) -> int:
        return int(self.repeats.sum())

    def expanded(self) -> tuple[Array, Mask]:
        """The values, and which of them are given and not left to their default."""
        return np.repeat(self.values, self.repeats), np.repeat(~self.is_default, self.repeats)


def has_numbers(keyword: Keyword) -> bool:
    start = keyword.records[0][0][1] if keyword.records else ""
    return bool(re.match(r"[\s,]*(?:[-+.\d#*]|NAN\b|INF\b)", start, re.IGNORECASE))


def items(record: Record) -> list[str | None]:
    """A record's items with repeats written out. None stands for a default, as in 2*."""
    if comma := _DECIMAL_COMMA.match(record[0][1] if record else ""):
        raise InputError(
            f"a simulator reads {comma[1]} as two numbers: write a decimal point, or a blank"
        )
    written: list[str | None] = []
    for word in words(record):
        repeat = re.fullmatch(r"([0-9]?)\*(.*)", word)
        written += [repeat[2] or None] * int(repeat[1] or 1) if repeat else [word.upper()]
    return written


def read_runs(keyword: Keyword) -> Runs:
    values, repeats, is_default, default_line = array("d"), array("q"), array("b"), None
    for line, content in keyword.records[0] if keyword.records else ():
        for token in content.replace(",", " ").split():
            times, star, number = token.rpartition("*")
            value = parse_number(number) if number else np.nan
            if value is None or (
                star and token != "*" and not re.fullmatch("0*[1-9][0-9]*", times)
            ):
                raise InputError(
                    f"{keyword.source}line {line}: {token[:30]!r} is neither a number such as 0.5"
                    " nor a repeat such as 20*0.5"
                )
            if times and (len(times) > 12 or int(times) > limits.GRID_VALUES):
                raise InputError(
                    f"{keyword.source}line {line}: the repeat {token[:30]!r} is past the limit of"
                    f" {limits.GRID_VALUES:,} values"
                )
            values.append(value)
            repeats.append(int(times or 1))
            is_default.append(not number)
            if not (number or default_line):
                default_line = line
    return Runs(
        np.asarray(values), np.asarray(repeats), np.asarray(is_default, dtype=bool), default_line
    )


def read_list(keyword: Keyword, length: int) -> Array:
    """The values of a keyword that needs exactly `length` of them, and has no defaults."""
    runs = read_runs(keyword)
    if runs.length != length:
        raise InputError(
            f"{keyword.place}: {keyword.name} has {runs.length} values, but this grid needs"
            f" {length}: correct it, or `shape`{comma_hint(keyword)}"
        )
    if not np.isfinite(runs.values).all():
        raise InputError(f"{keyword.place}: {keyword.name} needs a finite number in every place")
    return np.repeat(runs.values, runs.repeats)


def comma_hint(keyword: Keyword) -> str:
    """The end of a message about a wrong number of values, if commas may be the cause."""
    lines = keyword.records[0] if keyword.records else []
    if any(re.search(r"\d,\d", content) for _, content in lines):
        return ". A comma separates two values here, so write decimals with a point"
    return ""
