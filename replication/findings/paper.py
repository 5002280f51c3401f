"""The paper's experiments, beside its published numbers."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from replication.damping import contraction_bound
from replication.published import published
from replication.readings import RECONCILED
from replication.results import Parts, frame, stacked

START = {"zero": "from zero", "darcy": "from the Darcy solution"}


def pick(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys}


def sweep_rows(result: dict[str, Any], key: str = "rows") -> pd.DataFrame:
    """With the published values, wherever the settings are the paper's."""
    settings = pick(result["settings"], "n", "beta", "start")
    counts = {row["alpha"]: row["iterations"] for row in published("counts", **settings)}
    errors = {alpha: x["log10_err"] for x in published("captions", **settings) for alpha in counts}
    rows = frame(result, key).reindex(
        columns=["alpha", *_three("iterations"), *_three("log10_err")]
    )
    rows["iterations_published"] = rows.alpha.map(counts).astype(float)
    rows["log10_err_published"] = rows.alpha.map(errors).astype(float)
    return rows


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


def searches(parts: Parts, case: str = "vortex") -> Parts:
    return {name: x for name, x in parts.items() if x["settings"].get("case", "vortex") == case}


def search_rows(parts: Parts, case: str = "vortex") -> pd.DataFrame:
    rows = stacked(searches(parts, case))
    is_inside = rows.alpha_published.between(rows.alpha_low, rows.alpha_high)
    rows["published_in_interval"] = is_inside.astype(object).where(rows.alpha_published.notna())
    computed = ["alpha_low", "alpha_high", "alpha_min", "iterations"]
    beside = ["alpha_published", "published_in_interval", "iterations_at_published"]
    return rows[["n", "h", *computed, *beside, *(f"{name}_as_printed" for name in computed)]]


def effectivity_rows(result: dict[str, Any]) -> pd.DataFrame:
    """A level is the paper's only if all the meshes that lead to it aim at the paper's sizes."""
    rows, settings = frame(result), result["settings"]
    aims, matching = [(settings["n"] + 1) ** 2, *settings["vertices"]], []
    candidates = published("effectivity", **pick(settings, "n", "beta", "alpha", "gamma"))
    for aim, row in zip(aims, candidates, strict=False):
        if aim != row["vertices"]:
            break
        matching.append(row["effectivity"])
    rows = rows.set_index("level", drop=False).rename_axis(None)
    rows["vertices_aimed_at"] = pd.Series(aims)
    rows["effectivity_published"] = pd.Series(matching, dtype=float)
    return rows[
        ["level", "vertices_aimed_at", "vertices", *_three("effectivity"), "oscillation_share"]
    ]


def spreads(result: dict[str, Any]) -> pd.DataFrame:
    """For each level that was repeated on other meshes: the range over the least value."""
    repeats = frame(result, "repeats")
    runs = pd.concat([frame(result).head(repeats.level.max() + 1), repeats])
    levels = runs.groupby("level")[["vertices", "effectivity", "err", "eta_d", "vortex_density"]]
    return levels.max() / levels.min() - 1


def spread(result: dict[str, Any], quantity: str) -> float:
    """The margin by which a verdict on this quantity, on remeshed runs, must clear its limit."""
    return float(spreads(result)[quantity].max())


def _three(name: str) -> list[str]:
    return [f"{name}_published", name, f"{name}_as_printed"]
