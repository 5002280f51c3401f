"""The order of a quantity on each member, and the members that the meshes do not resolve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from replication.numerics.exact_solutions import STAGNANT
from replication.presenting.results import Parts, stacked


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
