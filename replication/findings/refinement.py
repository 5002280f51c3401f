"""What refinement gains, and how sharp the guaranteed bound and the intervals are."""

from __future__ import annotations

from typing import Any

import pandas as pd

from replication.findings.paper import pick
from replication.results import Parts, frame, log_interpolate, only, rate

STRATEGIES = {
    "uniform": "uniform",
    "paper_as_printed": "indicator, as printed",
    "paper": "indicator, reconciled",
    "bound": "the bound's parts",
}


def sharpness(parts: Parts) -> pd.DataFrame:
    rows = frame(only(parts))
    rows["bound_over_error"] = rows.velocity_bound_l2 / rows.velocity_error_l2
    rows["estimate_over_error"] = rows.velocity_estimate_l3 / rows.velocity_error_l3
    return rows


def savings(parts: Parts) -> pd.DataFrame:
    records = []
    for result in parts.values():
        case, rows = result["settings"]["case"], frame(result)
        uniform, last = frame(parts[f"{case}_uniform"]), rows.iloc[-1]
        row: dict[str, Any] = {"case": case, "strategy": result["settings"]["strategy"], **last}
        row["order_l2"] = round(rate(rows, "vertices", "velocity_l2"), 3)
        for norm in ("l2", "l3"):
            error = f"velocity_{norm}"
            needed = log_interpolate(last[error], uniform[error], uniform.vertices)
            row[f"vertex_share_{norm}"] = last.vertices / needed
        records.append(row)
    return pd.DataFrame(records)


def closing(parts: Parts) -> pd.DataFrame:
    """Each run's last interval, and the order of its half-width in the number of cells."""
    records = []
    for result in parts.values():
        rows, about = frame(result), pick(result["settings"], "case", "degree", "refinement")
        order = round(rate(rows, "cells", "half_width"), 2)
        summary = {"certified": rows.certified.all(), "order": order}
        records.append({**about, **rows.iloc[-1], **summary})
    return pd.DataFrame(records)


def over_uniform(
    adapted: pd.DataFrame, uniform: pd.DataFrame, column: str, suffix: str = ""
) -> pd.Series:
    """At the adapted meshes' vertex counts. Past the uniform ones, their last rate is used.

    The uniform meshes' column has the `suffix`.
    """
    adapted, reference = adapted.iloc[1:], column + suffix
    last, order = uniform.iloc[-1], rate(uniform, "vertices", reference)
    beyond = last[reference] * (adapted.vertices / last.vertices) ** order
    within = log_interpolate(adapted.vertices, uniform.vertices, uniform[reference])
    return adapted[column] / beyond.where(adapted.vertices > last.vertices, within)
