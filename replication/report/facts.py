"""Every number and table that the report's text uses."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import yaml

from replication.claims.claim import VERDICTS
from replication.damping import Constants
from replication.findings import estimates, paper, refinement
from replication.findings.comparison import NOT_COMPARED
from replication.readings import AS_PRINTED, RECONCILED
from replication.report import provenance
from replication.results import Results, only, stacked
from replication.tables.table import Table
from replication.tables.verdicts import claims_table, comparison_table


def facts(config: dict[str, Any], results: Results, folder: Path) -> dict[str, Any]:
    claims, comparison = claims_table(results), comparison_table(results)
    jobs = [*results, *(f"present_{experiment}" for experiment in results), "compare"]
    timings = provenance.timings(folder / "results/timings", jobs)
    tables = [comparison, Table("timings", "Wall time and peak memory of each job.", timings)]
    for name, found in results.items():
        tables += import_module(f"replication.tables.{name}").tables(found)
    numbers = comparison.rows
    by_hand = only(results["iterates"])["by_hand"]
    constants = Constants.of(by_hand)
    return {
        "table": {table.name: table.markdown() for table in tables},
        "config": config,
        "claims": claims.rows,
        "verdicts": {name: claims.rows[claims.rows.verdict == name] for name in VERDICTS},
        "is_papers": not (numbers.verdict == NOT_COMPARED).any(),
        "counts": numbers[numbers["item"].str.endswith("iterations")].dropna(subset="ours"),
        "tolerance": {"reconciled": RECONCILED.tolerance, "as_printed": AS_PRINTED.tolerance},
        # The rows of each experiment, over all its parts.
        "rows": {name: stacked(found) for name, found in results.items()},
        "by_hand": by_hand
        | {"printed": constants, "corrected": replace(constants, corrected=True)},
        "rates": estimates.term_rates(results["theorems"]).set_index("term"),
        "spreads": paper.spreads(only(results["effectivity"])),
        "sharpness": refinement.sharpness(results["bound"]).iloc[-1],
        "closing": refinement.closing(results["intervals"]).set_index(
            ["case", "degree", "refinement"]
        ),
        "savings": refinement.savings(results["adaptivity"]).set_index(["case", "strategy"]),
        "commit": provenance.commit(),
        "versions": provenance.versions(),
        "config_text": yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=90),
    }
