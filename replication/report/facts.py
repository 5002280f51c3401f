"""Every number and table that the article, its supplement and the README use."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from replication.beyond.family.findings import stagnant_order
from replication.beyond.theorems.findings import indicator_orders
from replication.claims.tables import verdict_tables
from replication.experiments import EXPERIMENTS, module_of
from replication.numerics.damping import Constants
from replication.numerics.readings import READINGS
from replication.paper.alpha_min.findings import search_rows
from replication.paper.alpha_tables.findings import predicted_over_published
from replication.paper.effectivity.findings import effectivity_rows, spreads
from replication.plan import Plan
from replication.presenting.results import frame, only, over_uniform, read_results, stacked
from replication.report import provenance

_SCHEME = Path(__file__).parents[1] / "printed_scheme.py"


def facts(plan: Plan) -> dict[str, Any]:
    results = read_results(plan.results(*EXPERIMENTS))
    numbers, claims, findings = tables = list(verdict_tables(results))
    for name, parts in results.items():
        tables += module_of(name, "tables").tables(parts)
    vortex, polygon = only(results["effectivity"]), only(results["l_shape"])
    return {
        "table": {table.name: table.markdown() for table in tables},
        "config": plan.config,
        "is_standard": not plan.changed,
        "claims": claims.rows,
        "findings": findings.rows,
        "evidence": claims.rows.set_index("label").evidence,
        "counts": numbers.rows[numbers.rows["item"].str.endswith("iterations")],
        "tolerance": {reading.name: reading.tolerance for reading in READINGS},
        "printed_scheme": _SCHEME.read_text(encoding="utf-8"),
        # The rows of each experiment, over all its parts.
        "rows": {name: stacked(parts) for name, parts in results.items()},
        "searches": search_rows(results["alpha_min"]),
        "predicted": predicted_over_published(results["alpha_tables"]),
        "threshold": only(results["heavy_damping"])["threshold"],
        "stagnant": {x: stagnant_order(results["family"], x) for x in ("rows", "gentle")},
        "orders": indicator_orders(results["theorems"]).set_index("dimension"),
        "uniform": Constants.of(only(results["iterates"])["rows"][-1]),
        "gain": {
            error: over_uniform(frame(vortex), frame(vortex, "uniform"), error)
            for error in ("err", "err_as_printed")
        },
        "indices": effectivity_rows(vortex),
        "polygon_gain": {
            total: over_uniform(frame(polygon), frame(polygon, "uniform"), total)
            for total in ("e_tot", "e_tot_as_printed")
        },
        "spreads": spreads(vortex),
        "commit": provenance.commit(),
        "versions": provenance.versions(),
        "timings": provenance.timings(plan.results(*EXPERIMENTS)).markdown(),
        "config_text": yaml.safe_dump(
            plan.config, sort_keys=False, default_flow_style=None, width=90
        ),
    }
