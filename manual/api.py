"""A Sphinx extension that replaces each name in the API's page by its docstring.

An entry of that page is a line such as "- `Result`: `solution`, `write`", which lists the members
that are public. A field is described in its class's docstring, where `help` shows it too.
"""

from __future__ import annotations

import inspect
import re
from functools import cached_property
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import forchheimer

#: Users never call these classes, so their constructors are not shown.
_NOT_CALLED = {
    "Case",
    "ErrorBound",
    "Errors",
    "Indicators",
    "Iterate",
    "Level",
    "Result",
    "Solution",
    "StoppingRule",
}


def _expand_entries(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "docs/reference/api":
        source[0] = re.sub(r"^- `.*", _directive, source[0], flags=re.MULTILINE)


def _directive(entry: re.Match[str]) -> str:
    name, *members = re.findall(r"`(\w+)`", entry[0])
    kind = "class" if inspect.isclass(getattr(forchheimer, name)) else "function"
    lines = [f".. auto{kind}:: forchheimer.{name}{'()' * (name in _NOT_CALLED)}"]
    for member in members:
        if member_kind := _kind_of(name, member):
            lines += ["", f"   .. auto{member_kind}:: {member}"]
    return "\n".join(["```{eval-rst}", *lines, "```"])


def _kind_of(owner: str, name: str) -> str | None:
    """None for a field."""
    member = inspect.getattr_static(getattr(forchheimer, owner), name, None)
    if inspect.isfunction(member):
        return "method"
    return "property" if isinstance(member, property | cached_property) else None


def _as_rst(app: Sphinx, kind: str, name: str, _: Any, options: Any, lines: list[str]) -> None:
    """The docstrings are plain text, in which an indented paragraph is an equation."""
    if not any(lines):
        logging.getLogger(__name__).warning("%s has no docstring", name)
    paragraphs = [
        f"::\n\n{text}" if text.startswith(" ") else re.sub(r"[|*]", r"\\\g<0>", text)
        for text in "\n".join(lines).split("\n\n")
    ]
    lines[:] = "\n\n".join(paragraphs).split("\n")


def _without_factories(*arguments: Any) -> tuple[str | None, str | None]:
    """A dataclass prints an empty mapping as <factory>, which Sphinx cannot parse."""
    *_, signature, returned = arguments
    return signature and signature.replace("<factory>", "{}"), returned


def setup(app: Sphinx) -> None:
    app.connect("source-read", _expand_entries)
    app.connect("autodoc-process-docstring", _as_rst)
    app.connect("autodoc-process-signature", _without_factories)
