"""Every number and table that the article and its supplement use."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from replication.damping import Constants
from replication.findings import estimates, paper, refinement
from replication.plan import Plan
from replication.readings import READINGS
from replication.report import provenance
from replication.results import Results, frame, only, stacked
from replication.tables import TABLES
from replication.tables.table import Table
from replication.tables.verdicts import verdict_tables

_SCHEME = Path(__file__).parents[1] / "printed_scheme.py"


def facts(config: dict[str, Any], results: Results, folder: Path) -> dict[str, Any]:
    numbers, claims, findings = tables = list(verdict_tables(results))
    jobs = [*results, *(f"present_{experiment}" for experiment in results), "compare"]
    timings = provenance.timings(folder / "results/timings", jobs)
    tables.append(Table("timings", "Wall time and peak memory of each job.", timings))
    for name, parts in results.items():
        tables += TABLES[name](parts)
    vortex = only(results["effectivity"])
    return {
        "table": {table.name: table.markdown() for table in tables},
        "config": config,
        "is_standard": Plan(config).is_standard,
        "claims": claims.rows,
        "findings": findings.rows,
        "evidence": claims.rows.set_index("label").evidence,
        "counts": numbers.rows[numbers.rows["item"].str.endswith("iterations")],
        "tolerance": {reading.name: reading.tolerance for reading in READINGS},
        "printed_scheme": _SCHEME.read_text(encoding="utf-8"),
        # The rows of each experiment, over all its parts.
        "rows": {name: stacked(parts) for name, parts in results.items()},
        "searches": paper.search_rows(results["alpha_min"]),
        "predicted": paper.predicted_over_published(results["alpha_tables"]),
        "threshold": only(results["heavy_damping"])["threshold"],
        "stagnant": {x: estimates.stagnant_order(results["family"], x) for x in ("rows", "gentle")},
        "orders": estimates.indicator_orders(results["theorems"]).set_index("dimension"),
        "uniform": Constants.of(only(results["iterates"])["rows"][-1]),
        "gain": {
            error: refinement.over_uniform(frame(vortex), frame(vortex, "uniform"), error)
            for error in ("err", "err_as_printed")
        },
        "spreads": paper.spreads(vortex),
        "commit": provenance.commit(),
        "versions": provenance.versions(),
        "config_text": yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=90),
    }
