"""Both sides of the upper bounds, from the terms that `numerics/inequalities.py` measures."""

from __future__ import annotations

import pandas as pd

INDICATORS = {"eta_l": "η^L", "eta_d1": "η^D1", "eta_d2": "η^D2"}
#: The right side of the upper bounds.
TERMS = (*INDICATORS, "oscillation_f", "oscillation_b", "oscillation_g")
SIDES = "velocity", "pressure", "momentum"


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
