"""Generates the page of case keys from the schema, and that of the commands from their help."""

from __future__ import annotations

import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo
from sphinx.pycode import ModuleAnalyzer

from forchheimer.case.schema import CaseFile
from forchheimer.case.schema_types import Section
from forchheimer.case.values.amounts import Amount
from forchheimer.cli import app
from manual.pages import ROOT

_NOTICE = "<!-- `python -m manual` generates this page from {}. Edit that instead. -->"


def pages() -> dict[Path, str]:
    generated = {"case-keys.md": _case_keys(), "commands.md": _commands()}
    folder = ROOT / "docs/reference"
    return {folder / name: "\n\n".join(parts) + "\n" for name, parts in generated.items()}


def _case_keys() -> Iterator[str]:
    yield "# The keys of a case"
    yield _NOTICE.format("forchheimer/case/schema.py")
    yield (
        "Every case needs `[mesh]`, `[fluid]` and `[medium]`. A plain number is in the SI unit that"
        " is given here, and [a value](case-files.md#values) may also have a unit of its own."
    )
    yield from _section(CaseFile, "")


def _section(model: type[Section], name: str) -> Iterator[str]:
    """Its heading and its keys, and then the sections inside it."""
    rows, inner = [], {}
    for (key, field), attribute in zip(model.fields().items(), model.model_fields, strict=True):
        kinds = field.annotation, *get_args(field.annotation)
        if models := [x for x in kinds if inspect.isclass(x) and issubclass(x, Section)]:
            is_named = get_origin(field.annotation) is dict
            inner[f"{name}.{key}".lstrip(".") + ".NAME" * is_named] = models[0]
        else:
            rows.append((f"`{key}`", " ".join([_comment(model, attribute), *_rules(field)])))
    if name:
        yield f"## `[{name}]`"
    yield inspect.cleandoc(model.__doc__ or "")
    yield _table("Key", rows)
    for inner_name, inner_model in inner.items():
        yield from _section(inner_model, inner_name)


def _comment(model: type[Section], key: str) -> str:
    """The `#:` comment above a key."""
    owner = next(x for x in model.__mro__ if key in inspect.get_annotations(x))
    comments = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
    if (owner.__name__, key) not in comments:
        raise SystemExit(f"error: {owner.__name__}.{key} needs a `#:` comment for the manual")
    return " ".join(comments[owner.__name__, key]).strip()


def _rules(field: FieldInfo) -> Iterator[str]:
    if len(choices := _choices(field.annotation)) > 1:
        yield f"Choose from {', '.join(map(_as_toml, choices))}."
    default = field.default.value if isinstance(field.default, Amount) else field.default
    if field.is_required():
        yield "It is required."
    elif default not in (None, [], {}):
        yield f"The default is {_as_toml(default)}."


def _choices(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _as_toml(value: Any) -> str:
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def _commands() -> Iterator[str]:
    yield "# The commands"
    yield _NOTICE.format("forchheimer/cli")
    yield "Each command prints this text with `--help`. `forchheimer --version` prints the version."
    group: Any = typer.main.get_command(app)
    for name, command in group.commands.items():
        arguments = [x for x in command.params if x.param_type_name == "argument"]
        options = map(_option, command.params[len(arguments) :])
        yield f"## forchheimer {name}"
        yield f"    forchheimer {name} {' '.join(x.metavar for x in arguments)} [OPTIONS]"
        yield command.help
        yield _table("Option", [*((f"`{x.metavar}`", x.help) for x in arguments), *options])


def _option(option: Any) -> tuple[str, str]:
    flags = " / ".join([*option.opts, *option.secondary_opts])
    default = option.show_default if isinstance(option.show_default, str) else option.default
    has_default = default is not None and not option.is_flag
    meaning = option.help + f" The default is `{default}`." * has_default
    return f"`{flags} {option.metavar}`" if option.metavar else f"`{flags}`", meaning


def _table(heading: str, rows: list[tuple[str, str]]) -> str:
    lines = [(heading, "Meaning"), (":--", ":--"), *rows]
    return "\n".join(f"| {name} | {meaning} |" for name, meaning in lines)
