"""The boundedness theorem, and the remarks on the thresholds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from replication.claims.claim import ERRATUM, RESULT, Claim, refuted
from replication.numerics.damping import Constants
from replication.presenting.results import Results, frame, only, span


def claims(results: Results) -> Iterator[Claim]:
    result = only(results["iterates"])
    rows, members = frame(result), [Constants.of(row) for row in result["rows"]]
    yield refuted(
        "Theorem 3.2: for α ≥ α*, the iterates stay within its L² and L³ bounds",
        "boundu1, equatt2, equatt2a",
        RESULT,
        criterion="At α = α*, on the family and on five uniform flows, none of the first 20"
        " iterates exceeds a bound. The starts are zero and the Darcy solution.",
        is_met=rows[["l2_printed", "l3_printed"]].le(1).all(axis=None),
        evidence=f"The L² bound fails on {_excess(rows.l2_printed)}: a factor 2ρ/(μK_m) is squared."
        f" The L³ bound fails on {_excess(rows.l3_printed)}: a term in α is dropped. Both can be"
        " repaired.",
    )

    def order_in_beta(constants: Constants) -> float:
        low, high = (replace(constants, beta=beta).alpha_star for beta in (1e14, 1e15))
        return math.log10(high / low)

    orders = pd.Series([order_in_beta(x) for x in members if x.lifting_l2 > 1e-8])
    yield refuted(
        "Remark 3.3: α* grows as β²",
        "zero",
        ERRATUM,
        criterion="With the data fixed, the order of α* in β, for large β, is within 0.15 of 2.",
        is_met=((orders - 2).abs() <= 0.15).all(),
        evidence=f"That is so if b = g = 0. Otherwise ℓ₀ grows with β too, and the order is"
        f" {span(orders, '.2f')}.",
    )
    shares = pd.Series([x.remarked_floor / x.alpha_star_star for x in members])
    yield refuted(
        "Remark 3.5: a lower bound on α**",
        "zero2",
        ERRATUM,
        criterion="On every problem of the family, the bound is at most α**, to nine digits.",
        is_met=(shares <= 1 + 1e-9).all(),
        evidence=f"It exceeds α** on {(shares > 1).sum()} of {len(shares)} problems: its constant"
        " has β⁶ where the theorem's has β⁴. Its conclusion, that α** grows without bound, stands.",
    )


def _excess(shares: pd.Series) -> str:
    return (
        f"{(shares > 1).sum()} of {len(shares)} problems, by a factor of up to {shares.max():.0f}"
    )
