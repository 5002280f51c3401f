"""Both sides of the error theorems, and whether their quotient stays bounded."""

from __future__ import annotations

import numpy as np
import pandas as pd

from replication.exact_solutions import STAGNANT
from replication.results import Parts, frame, part_label, rate, stacked

INDICATORS = {"eta_l": "η^L", "eta_d1": "η^D1", "eta_d2": "η^D2"}
#: The right side of the upper bounds.
TERMS = (*INDICATORS, "oscillation_f", "oscillation_b", "oscillation_g")
SIDES = "velocity", "pressure", "momentum"
_ERRORS = "velocity_l2", "velocity_l3", "gradient", "lifting", "momentum"

#: Halfway from a constant to h^(-1/3), the least power that a slip in an indicator could give.
LEAST_ORDER = -1 / 6


def left_side(rows: pd.DataFrame, side: str) -> pd.Series:
    if side == "velocity":
        return rows.lifting + rows.velocity_l2 + rows.velocity_l3**1.5
    return rows.gradient if side == "pressure" else rows.momentum


def right_side(rows: pd.DataFrame, suffix: str = "", without: str = "") -> pd.Series:
    """In norms, or with the suffix "_sum" in the printed sums."""
    return rows[[term + suffix for term in TERMS if term != without]].sum(axis=1)


def quotient(left: pd.Series, right: pd.Series) -> pd.Series:
    """An error of zero meets any bound."""
    return (left / right).where(left != 0, 0.0)


def upper_ratio(rows: pd.DataFrame, side: str, without: str = "") -> pd.Series:
    """Error over estimate, in norms, perhaps with one term left out of the estimate."""
    return quotient(left_side(rows, side), right_side(rows, without=without))


def member_orders(rows: pd.DataFrame, values: pd.Series) -> pd.Series:
    """For each member, the order of the values over its last two runs.

    It is -∞ if they are ever infinite, and 0 if they end at zero.
    """

    def order(runs: pd.DataFrame) -> float:
        if not np.isfinite(runs.value).all():
            return -np.inf
        if runs.value.iloc[-1] == 0:
            return 0.0
        with np.errstate(divide="ignore"):
            rise, step = np.diff(np.log(runs[["value", "progress"]].tail(2)), axis=0)[0]
        return float(rise / step)

    return rows.assign(value=values).groupby("member", sort=False).apply(order)


def stagnant_members(rows: pd.DataFrame) -> list[str]:
    """Those with a wall where u = 0 and ∇p varies, on meshes too coarse for K to matter there.

    In a layer of width √h the error is then √h, so the L² error has order 3/4 until β √h < K_m.
    """
    last = rows[rows.kind == STAGNANT].groupby("member").tail(1)
    return list(last.member[last.beta * np.sqrt(last.h) > last.least])


def stagnant_order(parts: Parts, key: str) -> float:
    """The least order of the velocity's L² error on those members."""
    rows = stacked(parts, key)
    return float(member_orders(rows, rows.velocity_l2)[stagnant_members(rows)].min())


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
            row = {"inequality": inequality, "refinement": part_label(name)}
            row |= {"first": values.iloc[0], "last": values.iloc[-1], "largest": values.max()}
            row["order_in_h"] = round(rate(rows, "mean_size", inequality), 2)
            row["growth"] = values[half:].max() / values[:half].max()
            records.append(row)
    return pd.DataFrame(records).sort_values("inequality", kind="stable", ignore_index=True)
