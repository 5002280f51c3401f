"""Fills the templates with the results, and writes the article and its supplement."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from forchheimer import atomic_path
from replication.report.facts import facts
from replication.report.page import as_html_body
from replication.results import Results, shown, span
from replication.tables.table import escaped


def write_report(config: dict[str, Any], results: Results, folder: Path) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        autoescape=lambda name: name == "page.html.jinja",
        keep_trailing_newline=True,
    )
    templates.filters |= {"span": span, "shown": shown, "plain": escaped, "power": _power}
    known = facts(config, results, folder)
    for name in ("report", "supplement"):
        markdown = templates.get_template(f"{name}.md.jinja").render(known)
        page = templates.get_template("page.html.jinja").render(
            title=markdown.splitlines()[0].removeprefix("# "), body=as_html_body(markdown, folder)
        )
        for suffix, text in (("md", markdown), ("html", page)):
            with atomic_path(folder / f"report/{name}.{suffix}") as scratch:
                scratch.write_text(text, encoding="utf-8")


def _power(value: float, decimals: int = 1) -> str:
    """In TeX, as a number times a power of ten."""
    digits, _, exponent = f"{value:.{decimals}e}".partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if exponent else digits
