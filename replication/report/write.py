"""The report: Markdown, and the same as one self-contained HTML page."""

from __future__ import annotations

import base64
import re
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt

from forchheimer import atomic_path
from replication.presentation import findings, provenance
from replication.presentation.claims import claims, span
from replication.presentation.compare import comparison
from replication.presentation.results import Results, frame, only, stacked
from replication.presentation.table import Table
from replication.presentation.tables import TABLES
from replication.readings import AS_PRINTED, RECONCILED


def write_report(config: dict[str, Any], results: Results, folder: Path) -> None:
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        undefined=StrictUndefined,
        autoescape=lambda name: name == "page.html.jinja",
        keep_trailing_newline=True,
    )
    templates.filters |= {"span": span, "shown": format}
    markdown = templates.get_template("report.md.jinja").render(_facts(config, results, folder))
    body = MarkdownIt("commonmark", {"html": False}).enable("table").render(markdown)

    def embedded(source: re.Match[str]) -> str:
        data = base64.b64encode((folder / source[1]).read_bytes()).decode()
        return f'src="data:image/png;base64,{data}"'

    body = re.sub(r'src="\.\./(figures/\w+\.png)"', embedded, body)
    body = re.sub(r"<td([^>]*)>(not reproduced|FAIL)</td>", r'<td\1 class="bad">\2</td>', body)
    page = templates.get_template("page.html.jinja").render(body=body)
    for name, text in (("report.md", markdown), ("report.html", page)):
        with atomic_path(folder / "report" / name) as scratch:
            scratch.write_text(text, encoding="utf-8")


def _facts(config: dict[str, Any], results: Results, folder: Path) -> dict[str, Any]:
    verdicts = claims(results)
    tally = Counter(claim.verdict for claim in verdicts)
    jobs = [f"{experiment}/{job}" for experiment in results for job in results[experiment]]
    jobs += [*(f"present_{experiment}" for experiment in results), "compare"]
    tables = [
        Table(
            "claims",
            f"Of {len(verdicts)} claims: {', '.join(f'{n} {v}' for v, n in tally.most_common())}.",
            pd.DataFrame(map(asdict, verdicts)),
        ),
        *(table for name, found in results.items() for table in TABLES[name](found)),
        comparison(results),
        Table(
            "timings",
            "Wall time and peak memory of each job.",
            provenance.timings(folder / "results/timings", jobs),
        ),
    ]
    savings = findings.savings(results["adaptivity"]).set_index(["case", "strategy"])
    return {
        "table": {table.name: table.markdown() for table in tables},
        "tolerance": {"reconciled": RECONCILED.tolerance, "as_printed": AS_PRINTED.tolerance},
        "levels": frame(only(results["effectivity"])),
        "rates": findings.term_rates(results["theorems"]).set_index("term"),
        "stopping": stacked(results["stopping"]),
        "newton": frame(only(results["newton"])),
        "sharpness": findings.sharpness(results["bound"]).iloc[-1],
        "corner": savings.loc["corner"],
        "vortex": savings.loc["vortex"],
        "commit": provenance.commit(),
        "versions": provenance.versions(),
        "config": yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=90),
    }
