"""Fills the templates with the results, and writes both forms of the report."""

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
    templates.filters |= {"span": span, "shown": shown, "plain": escaped}
    markdown = templates.get_template("report.md.jinja").render(facts(config, results, folder))
    page = templates.get_template("page.html.jinja").render(body=as_html_body(markdown, folder))
    for name, text in (("report.md", markdown), ("report.html", page)):
        with atomic_path(folder / "report" / name) as scratch:
            scratch.write_text(text, encoding="utf-8")
