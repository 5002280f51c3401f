"""Eclipse keyword files: KEYWORD, then values and repeats, then a slash."""

from __future__ import annotations

import re
from array import array

import numpy as np
from numpy.typing import NDArray

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.numbers import parse_number
from forchheimer.readers.text import suggest

_KEYWORD = re.compile(r"^[ \t]*(?!(?:NAN|INF)\b)([A-Z][\w-]*)", re.MULTILINE)
# These keywords change arrays, in records that end at a slash on a line of its own.
_EDIT = re.compile(
    r"^[ \t]*(COPY|ADD|MULTIPLY|EQUALS|MINVALUE|MAXVALUE|OPERATE)\b(.*?)(?:^[ \t]*/|\Z)",
    re.MULTILINE | re.DOTALL,
)


def read_eclipse(text: str, keyword: str | None, count: int) -> NDArray[np.float64]:
    """The values of `keyword`, which may be left out if the file has only one array."""
    text = re.sub(r"--.*|#.*|(?<=/).*", "", text.upper())
    arrays = _arrays(_EDIT.sub(lambda edit: "\n" * edit[0].count("\n"), text))
    names = list(dict.fromkeys(name for name, _, _ in arrays))
    if keyword is None and len(names) != 1:
        found = f"several arrays ({', '.join(names)}): choose one with `keyword`"
        raise InputError(f"it has {found if names else 'no values'}")
    wanted = names[0] if keyword is None else keyword.strip().upper()
    for operation, records in _EDIT.findall(text):
        for record in records.replace("'", " ").split("/"):
            if record.split()[operation == "COPY" :][:1] == [wanted]:
                raise InputError(f"{operation} changes {wanted}: export the final values instead")
    chosen = [(line, body) for name, line, body in arrays if name == wanted]
    if not chosen:
        raise InputError(f"it has no keyword {wanted!r}. {suggest(wanted, filter(None, names))}")
    if len(chosen) > 1:
        raise InputError(f"it gives {wanted} {len(chosen)} times: keep one")
    return _expand(*chosen[0], count)


def _arrays(text: str) -> list[tuple[str, int, str]]:
    """Name, first line and text of each keyword that has data. Bare values have no name."""
    pieces = ["", *_KEYWORD.split(text)]
    arrays, line = [], 1
    for name, body in zip(pieces[::2], pieces[1::2], strict=True):
        if re.match(r"\s*(?:[-+.\d]|NAN\b|INF\b)", body):
            arrays.append((name, line, body.partition("/")[0]))
        line += body.count("\n")
    return arrays


def _expand(first_line: int, body: str, count: int) -> NDArray[np.float64]:
    values, repeats = array("d"), array("q")
    for line, content in enumerate(body.split("\n"), first_line):
        for token in re.sub(r",(?=\s|$)", " ", content).split():
            times, star, number = token.rpartition("*")
            value = parse_number(number)
            if value is None or (star and not re.fullmatch("0*[1-9][0-9]*", times)):
                raise InputError(
                    f"line {line}: {token[:30]!r} is neither a number such as 0.5"
                    " nor a repeat such as 20*0.5"
                )
            if star and (len(times) > 12 or int(times) > limits.GRID_VALUES):
                raise InputError(
                    f"line {line}: the repeat {token[:30]!r} is past the limit of"
                    f" {limits.GRID_VALUES:,} values"
                )
            values.append(value)
            repeats.append(int(times) if star else 1)
    if sum(repeats) != count:
        raise wrong_length(sum(repeats), count)
    return np.repeat(values, repeats)


def wrong_length(found: int, count: int) -> InputError:
    return InputError(f"it has {found} values, but `shape` needs {count}: correct one of them")
