"""Numbers derived from the results beyond the paper, for the tables, the claims and the tests."""

from __future__ import annotations

from typing import Any

import pandas as pd

from replication.presentation.results import Jobs, frame, log_interpolate, only, rate

LARGEST_GROWTH = 1.5
STRATEGIES = {
    "uniform": "uniform",
    "paper_as_printed": "the paper's indicator, as printed",
    "paper": "the paper's indicator, reconciled",
    "bound": "the bound's parts",
}


def label(job: str) -> str:
    return job.replace("_2d", " 2D").replace("_3d", " 3D")


def term_rates(jobs: Jobs) -> pd.DataFrame:
    columns = {}
    for name, result in jobs.items():
        rows = frame(result)
        terms = [
            x for x in rows if not x.startswith(("upper", "lower")) and x not in ("h", "vertices")
        ]
        columns[name] = {term: rate(rows, "h", term) for term in terms}
    return pd.DataFrame(columns).rename_axis("term").reset_index()


def ratios(jobs: Jobs) -> pd.DataFrame:
    found = []
    for name, result in jobs.items():
        rows = frame(result)
        half = (len(rows) + 1) // 2
        for inequality in (x for x in rows if x.startswith(("upper", "lower"))):
            values = rows[inequality]
            growth = values[half:].max() / values[:half].max()
            found.append(
                {
                    "inequality": inequality,
                    "refinement": label(name),
                    "first": values.iloc[0],
                    "last": values.iloc[-1],
                    "largest": values.max(),
                    "order_in_h": round(rate(rows, "h", inequality), 2),
                    "growth": growth,
                    "levels_off": bool(growth <= LARGEST_GROWTH),
                }
            )
    return pd.DataFrame(found).sort_values("inequality", kind="stable", ignore_index=True)


def sharpness(jobs: Jobs) -> pd.DataFrame:
    rows = frame(only(jobs))
    rows["bound_over_error"] = rows.velocity_bound_l2 / rows.velocity_error_l2
    rows["estimate_over_error"] = rows.velocity_estimate_l3 / rows.velocity_error_l3
    return rows


def savings(jobs: Jobs) -> pd.DataFrame:
    found = []
    for result in jobs.values():
        case, rows = result["settings"]["case"], frame(result)
        uniform, last = frame(jobs[f"{case}_uniform"]), rows.iloc[-1]
        row: dict[str, Any] = {"case": case, "strategy": result["settings"]["strategy"], **last}
        row["order_l2"] = round(rate(rows, "vertices", "velocity_l2"), 3)
        for norm in ("l2", "l3"):
            error = f"velocity_{norm}"
            needed = log_interpolate(last[error], uniform[error], uniform.vertices)
            row[f"vertex_share_{norm}"] = last.vertices / needed
        found.append(row)
    return pd.DataFrame(found)


def adaptive_over_uniform(result: dict[str, Any], column: str) -> pd.Series:
    """At the adapted meshes' vertex counts. Past the uniform ones, their last rate is used."""
    adaptive, uniform = frame(result).iloc[1:], frame(result, "uniform")
    last, order = uniform.iloc[-1], rate(uniform, "vertices", column)
    beyond = last[column] * (adaptive.vertices / last.vertices) ** order
    within = log_interpolate(adaptive.vertices, uniform.vertices, uniform[column])
    return adaptive[column] / beyond.where(adaptive.vertices > last.vertices, within)
