"""Our counts beside the published ones, and beside those that the local rate predicts."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from replication.numerics.damping import contraction_bound
from replication.numerics.readings import RECONCILED
from replication.presenting.results import Parts, frame, pick, three_columns
from replication.published import published


def sweep_rows(result: dict[str, Any], key: str = "rows") -> pd.DataFrame:
    """With the published values, wherever the settings are the paper's."""
    settings = pick(result["settings"], "n", "beta", "start")
    counts = {row["alpha"]: row["iterations"] for row in published("counts", **settings)}
    errors = {alpha: x["log10_err"] for x in published("captions", **settings) for alpha in counts}
    rows = frame(result, key).reindex(
        columns=["alpha", *three_columns("iterations"), *three_columns("log10_err")]
    )
    return rows.assign(
        iterations_published=rows.alpha.map(counts).astype(float),
        log10_err_published=rows.alpha.map(errors).astype(float),
    )


def predicted_counts(parts: Parts, key: str = "rows") -> pd.DataFrame:
    """Left of each table's best α: the steps in which an overshoot falls by the tolerance."""
    tables = []
    for result in parts.values():
        beta, rows, best = result["settings"]["beta"], sweep_rows(result, key), _best_alpha(result)
        _, factor = contraction_bound(rows.alpha, 1, beta, result["largest_speed"])
        rows["predicted"] = np.log(RECONCILED.tolerance) / np.log(factor.where(factor > 0))
        tables.append(rows[rows.alpha < best])
    return pd.concat(tables, ignore_index=True)


def predicted_over_published(parts: Parts) -> pd.Series:
    rows = predicted_counts(parts)
    return (rows.predicted / rows.iterations_published).dropna()


def _best_alpha(result: dict[str, Any]) -> float:
    return min((row["iterations"] or np.inf, row["alpha"]) for row in result["rows"])[1]
