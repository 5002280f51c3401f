"""The order of each term, and whether error over estimate stays bounded."""

from __future__ import annotations

import pandas as pd

from replication.presenting.results import Parts, frame, part_label, rate
from replication.presenting.sides import SIDES, TERMS, left_side, right_side, upper_ratio

_ERRORS = "velocity_l2", "velocity_l3", "gradient", "lifting", "momentum"


def with_ratios(rows: pd.DataFrame) -> pd.DataFrame:
    """With error over estimate for each upper bound: in the printed sums, and in norms."""
    for side in SIDES:
        rows[f"upper_{side}"] = left_side(rows, side) / right_side(rows, "_sum")
        rows[f"upper_{side}_norms"] = upper_ratio(rows, side)
    return rows


def sharpness_orders(parts: Parts, suffix: str, key: str = "rows") -> pd.Series:
    """The order in h of error over estimate, for each upper bound on each sequence of meshes."""
    runs = [with_ratios(frame(result, key)) for result in parts.values() if result[key]]
    return pd.Series([rate(x, "mean_size", f"upper_{y}{suffix}") for x in runs for y in SIDES])


def indicator_orders(parts: Parts, key: str = "rows") -> pd.DataFrame:
    """On uniform meshes: the orders of η^D2 as squares and as cubes, and of the L³ error."""
    columns = {"squares": "eta_d2_squares", "cubes": "eta_d2", "error": "velocity_l3"}
    return pd.DataFrame(
        {"dimension": result["settings"]["dimension"]}
        | {name: rate(frame(result, key), "h", column) for name, column in columns.items()}
        for result in parts.values()
        if result[key] and result["settings"]["refinement"] == "uniform"
    )


def term_rates(parts: Parts) -> pd.DataFrame:
    terms = [*TERMS, "eta_d2_squares", *_ERRORS, *(f"{term}_sum" for term in TERMS)]
    columns = {
        name: {term: rate(frame(result), "mean_size", term) for term in terms}
        for name, result in parts.items()
    }
    return pd.DataFrame(columns).rename_axis("term").reset_index()


def ratios(parts: Parts) -> pd.DataFrame:
    records = []
    for name, result in parts.items():
        rows = with_ratios(frame(result))
        half = (len(rows) + 1) // 2
        for inequality, values in rows.filter(regex="^(upper|lower_eta)").items():
            row = {
                "inequality": inequality,
                "refinement": part_label(name),
                "first": values.iloc[0],
                "last": values.iloc[-1],
                "largest": values.max(),
                "order_in_h": round(rate(rows, "mean_size", inequality), 2),
                "growth": values[half:].max() / values[:half].max(),
            }
            records.append(row)
    return pd.DataFrame(records).sort_values("inequality", kind="stable", ignore_index=True)
