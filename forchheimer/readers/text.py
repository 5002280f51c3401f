"""Reads files as editors and spreadsheets save them."""

from __future__ import annotations

import difflib
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

from forchheimer.errors import InputError
from forchheimer.readers.libraries import library

_LOOKALIKES = {"\r": "\n", "\xa0": " ", "\u2212": "-", "\ufeff": "", "\u200b": "", "\x1a": ""}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.exists():
            raise InputError(f"{path} does not exist: check the path")
        if not path.is_file():
            raise InputError(f"{path} is not a file: name the file itself")
        if (size := path.stat().st_size) > limit:
            raise InputError(f"{path} has {size:,} bytes, and the limit is {limit:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def decode(data: bytes) -> str:
    """The text, with plain newlines, spaces and minus signs."""
    # It reports characters that it has replaced even in an empty file.
    logging.getLogger("bs4.dammit").setLevel(logging.ERROR)
    dammit = library("bs4", "beautifulsoup4").UnicodeDammit
    text: str = dammit(data, user_encodings=["utf-8", "cp1252"]).unicode_markup
    if "\0" in text:
        raise InputError(
            "it is in a binary format that is not read, or is UTF-16 with no byte-order mark: save"
            " it as UTF-8 text"
        )
    text = text.replace("\r\n", "\n")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def find_column(column: str, names: Sequence[str], *spellings: Sequence[str]) -> int:
    """The index of the one name that is `column`, in any letter case.

    `spellings` are other lists of the same names, which are tried in turn.
    """
    wanted = column.strip().casefold()
    for known in (names, *spellings):
        if len(matching := [n for n, name in enumerate(known) if name.casefold() == wanted]) == 1:
            return matching[0]
    problem = "several columns" if matching else "no column"
    raise InputError(f"it has {problem} {column!r}. {suggest(column, names)}")


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, and the list."""
    names = list(known)
    nearest = difflib.get_close_matches(word, names, n=1)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{hint}Known: {', '.join(names) or 'none'}"
