"""The keys of a case by their dotted names, such as well.w1.skin, and how they are changed.

A key may go on into its value: mesh.box.y is an entry of a list, and fluid.composition.ethane is
one of a table.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, get_args, get_origin

from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_types import Section
from forchheimer.errors import InputError

Key = tuple[str, ...]
#: Values as TOML has them. None removes a key.
Changes = Mapping[Key, Any]

# A place has only one of these, so a new one takes the place of the case's own.
_CONDITIONS = {"pressure", "head", "flux", "flow_rate", "mass_rate"}
_AXES = {"x": "0", "y": "1", "z": "2"}


def find_key(text: str, sections: Mapping[str, Any]) -> Key | None:
    """The key that `text` names in any letter case, or None. It need not be in the case yet."""
    parts = [x.strip().strip("\"'") for x in text.split(".")]
    model: type[Section] | None = CaseFile
    key: list[str] = []
    while model:
        if not parts or (name := parts.pop(0).lower()) not in model.fields():
            return None
        key.append(name)
        model, has_names = _section_in(model, name)
        if has_names and parts:
            # A name may have dots of its own.
            own = value_at(sections, tuple(key))
            lengths = (n for n in range(len(parts), 0, -1) if _place(own, ".".join(parts[:n])))
            length = next(lengths, 1)
            key.append(_place(own, given := ".".join(parts[:length])) or given)
            del parts[:length]
    return (*key, *parts) if all(parts) else None


def known_keys(
    sections: Mapping[str, Any], model: type[Section] = CaseFile, start: Key = ()
) -> Iterator[str]:
    """Every key that the case's sections may have."""
    for name in model.fields():
        key, (inner, has_names) = (*start, name), _section_in(model, name)
        if inner is None:
            yield ".".join(key)
            continue
        own = value_at(sections, key)
        names = [(x,) for x in own] if has_names and isinstance(own, Mapping) else []
        for section in names if has_names else [()]:
            yield from known_keys(sections, inner, (*key, *section))


def nearest(text: str, known: list[str]) -> str:
    """A question that offers the nearest of some names, which may end in the `text`."""
    wanted = text.casefold()
    endings = [x for x in known if x.casefold().endswith(f".{wanted}")]
    found = endings or get_close_matches(wanted, known, n=1, cutoff=0)
    return f"Did you mean {found[0]!r}?"


def require_key(text: str, sections: Mapping[str, Any]) -> Key:
    if not (key := find_key(text, sections)):
        raise InputError(f"unknown key {text[:80]!r}. {nearest(text, [*known_keys(sections)])}")
    return key


def parse_change(text: str, sections: Mapping[str, Any]) -> tuple[Key, Any]:
    """Reads KEY=VALUE. With nothing after the sign, the key is removed."""
    name, sign, value = text.partition("=")
    if not sign:
        raise InputError(f'write {text[:80]!r} as KEY=VALUE, such as "medium.permeability=5 D"')
    return require_key(name.strip(), sections), parse_entry(value) if value.strip() else None


def parse_entry(text: str) -> Any:
    """A value as a case file would have it, but text needs no quotes."""
    text = text.strip()
    with suppress(ValueError, RecursionError):
        (value,) = tomllib.loads(f"value = {text}").values()
        if isinstance(value, bool | int | float | str | list | dict):
            return value
    # Spreadsheets write TRUE.
    return {"true": True, "false": False}.get(text.lower(), text)


def value_at(tree: Any, key: Key) -> Any:
    """What some sections hold under a key, as TOML or once they are validated. None if nothing."""
    for part in key:
        tree = dict(tree) if isinstance(tree, Section) else tree
        if not (place := _place(tree, part)):
            return None
        tree = tree[place if isinstance(tree, Mapping) else int(place)]
    return tree


def apply_changes(sections: Any, changes: Changes) -> None:
    """Changes the tables of a TOML document in place."""
    for key, value in changes.items():
        holder = sections
        for depth, part in enumerate(key, 1):
            place: Any = _place(holder, part)
            if isinstance(holder, list) and place and value is not None:
                place = int(place)
            elif not isinstance(holder, MutableMapping):
                raise InputError(
                    f"{'.'.join(key)}: {'.'.join(key[: depth - 1])} has no entry {part!r} to"
                    " change. Give its whole value"
                )
            elif not place:
                place = part
                holder[place] = {} if depth < len(key) or value is None else value
            if depth < len(key):
                holder = holder[place]
        if value is None:
            del holder[place]
            continue
        holder[place] = value
        if len(key) == 3 and key[2] in _CONDITIONS:
            others = {x for x in _CONDITIONS if changes.get((*key[:2], x)) is None}
            for name in [x for x in holder if x.strip().lower() in others]:
                del holder[name]


def _place(holder: Any, part: str) -> str | None:
    """How a table spells this part of a key, or its number in a list. None if it is not there."""
    if isinstance(holder, Mapping):
        alike = (x for x in holder if str(x).strip().casefold() == part.casefold())
        return part if part in holder else next(alike, None)
    number = _AXES.get(part.lower(), part)
    is_there = isinstance(holder, list) and re.fullmatch("[0-9]{1,9}", number)
    return number if is_there and int(number) < len(holder) else None


def _section_in(model: type[Section], name: str) -> tuple[type[Section] | None, bool]:
    """The kind of section under a key, and whether there are many of them, which have names."""
    annotation = model.fields()[name].annotation
    kinds = (x for x in (annotation, *get_args(annotation)) if isinstance(x, type))
    section = next((x for x in kinds if issubclass(x, Section)), None)
    return section, section is not None and get_origin(annotation) is dict
