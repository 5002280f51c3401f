"""The a posteriori estimates: two lemmas, three upper bounds and three lower ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.claims.claim import UNDER_A_READING, Claim, by_construction, measured
from replication.claims.stagnation import SET_ASIDE, Orders
from replication.findings.estimates import (
    INDICATORS,
    LARGEST_GROWTH,
    LEAST_ORDER,
    member_orders,
    quotient,
    ratios,
    upper_ratio,
)
from replication.members import REGULAR
from replication.results import Results, span, stacked

_NO_GROWTH = (
    "On no member of the family does {} grow faster than h^−1/6 on the two finest meshes, or become"
    " infinite."
)
#: For each upper bound: its statement, its label, and the indicator that the control leaves out.
_UPPER = {
    "velocity": (
        "Theorem 3.11: the indicators bound the velocity error",
        "aposterioril2, eq:uperr2",
        "eta_d2",
    ),
    "pressure": (
        "Theorem 3.13: the indicators bound the pressure error",
        "aposterioril3, eq:uperr3",
        "eta_d1",
    ),
    "momentum": (
        "Theorem 3.15: the indicators bound the error in inertia and pressure together",
        "eq:uperr211",
        "eta_l",
    ),
}


def claims(results: Results) -> Iterator[Claim]:
    rows, smooth = stacked(results["family"]), ratios(results["theorems"])
    yield _sixth_power(rows, stacked(results["family"], "control"))
    yield _lifting(rows)
    yield from upper_bounds(rows)
    yield from _lower_bounds(rows, smooth.set_index("inequality"))
    yield _optimality(smooth)


def _stays_bounded(orders: pd.Series) -> Any:
    return (orders >= LEAST_ORDER).all()


def _sixth_power(rows: pd.DataFrame, spike: pd.DataFrame) -> Claim:
    rows = rows[rows.kind.isin(REGULAR)]
    orders = member_orders(rows, rows.velocity_l6)
    return measured(
        "Lemma 3.9: the discrete velocity stays bounded in L⁶",
        "bornl3",
        criterion=_NO_GROWTH.format("the norm"),
        test=_stays_bounded,
        subject=orders,
        evidence=f"A step of the proofs. Its order in h is {span(orders, '.2f')} on"
        f" {len(orders)} problems.",
        control=(
            "A spike that is bounded in L³ only",
            member_orders(spike.assign(member=spike.part), spike.velocity_l6),
        ),
    )


def _lifting(rows: pd.DataFrame) -> Claim:
    data = rows.oscillation_b + rows.oscillation_g
    ratio = quotient(rows.lifting, rows.eta_d2 + data)
    return measured(
        "Lemma 3.10: η^D2 bounds the lifting v_r",
        "3.30, eq:liftq2bdd1",
        criterion=_NO_GROWTH.format("the left side over the right"),
        test=_stays_bounded,
        subject=member_orders(rows, ratio),
        evidence=f"A step of the proofs. The constant is at most {ratio.max():.2g} on"
        f" {rows.member.nunique()} problems.",
        control=("η^D2 left out", member_orders(rows, quotient(rows.lifting, data))),
    )


def upper_bounds(rows: pd.DataFrame) -> Iterator[Claim]:
    def orders(side: str, without: str = "") -> Orders:
        return Orders(rows, member_orders(rows, upper_ratio(rows, side, without)), LEAST_ORDER)

    for side, (claim, label, left_out) in _UPPER.items():
        whole = orders(side)
        failures = ", ".join(
            f"{(orders(side, term).judged < LEAST_ORDER).sum()} without {symbol}"
            for term, symbol in INDICATORS.items()
        )
        yield measured(
            claim,
            label,
            criterion=_NO_GROWTH.format("error over estimate")
            + f" Cells add up as norms, which is stricter than the printed sums.{SET_ASIDE}",
            test=_stays_bounded,
            subject=whole.judged,
            evidence=f"On {len(whole.judged)} problems, error over estimate has an order in h of"
            f" {span(whole.judged, '.2f')}. It fails on {failures}.{whole.caveat}",
            control=(f"{INDICATORS[left_out]} left out", orders(side, left_out).judged),
            if_true=whole.verdict,
        )


def _lower_bounds(rows: pd.DataFrame, smooth: pd.DataFrame) -> Iterator[Claim]:
    largest = max(rows.lower_eta_l.max(), smooth.largest["lower_eta_l"].max())
    yield by_construction(
        "Theorem 3.19: the local lower bound for η^L",
        "lowerbounds1",
        f"It is the triangle inequality. The largest ratio on any cell is {largest:.2g}.",
        "No cell's ratio exceeds 1.",
        largest <= 1,
    )
    rows_d2 = rows[rows.eta_d2 > 0]
    orders = member_orders(rows_d2, rows_d2.lower_eta_d2_ceiling)
    stated, ceiling = smooth.growth["lower_eta_d2"], smooth.growth["lower_eta_d2_ceiling"]
    yield measured(
        "Theorem 3.19: the local lower bound for η^D2",
        "lowerbounds3",
        criterion=_NO_GROWTH.format("the largest ratio of any cell")
        + " The oscillation is left out of the right side, which is stricter than the theorem.",
        test=_stays_bounded,
        subject=orders,
        evidence=f"The constant is at most {rows_d2.lower_eta_d2_ceiling.max():.2g} on"
        f" {len(orders)} problems. This criterion replaces a first one, that the stated ratio grow"
        f" by at most {LARGEST_GROWTH:g} on the smooth case. It grows by up to {stated.max():.2f}"
        f" there, as the oscillation fades; without that term, by up to {ceiling.max():.2f}.",
        control=("η^D2 without its factor h^1/3", member_orders(rows_d2, rows_d2.control_eta_d2)),
    )
    yield by_construction(
        "Theorem 3.20: the local lower bound for η^D1",
        "lowerbounds2",
        "By the scheme's first equation, η^D1 is the norm of (K⁻¹ − K_h⁻¹) u_h. The right side has"
        " the oscillation of K⁻¹, which bounds that whatever the error is. The two agree on"
        f" {(rows.check_eta_d1 == 0).sum()} of {len(rows)} runs.",
        "η^D1 equals that norm on every cell, to round-off.",
        (rows.check_eta_d1 == 0).all(),
    )


def _optimality(smooth: pd.DataFrame) -> Claim:
    upper = smooth[smooth.inequality.str.startswith("upper")]
    is_norm = upper.inequality.str.endswith("norms")
    in_norms, in_sums = upper.order_in_h[is_norm], upper.order_in_h[~is_norm]
    return measured(
        "Conclusion: the estimates are optimal",
        "sec:Conclu",
        criterion="On the smooth case, error over estimate has an order in h within 1/6 of 0, for"
        " each upper bound, in 2D and 3D, on uniform and adapted meshes.",
        test=lambda orders: (orders.abs() <= -LEAST_ORDER).all(),
        subject=in_norms,
        evidence=f"They are if cells add up as norms, as in the proofs: the order is"
        f" {span(in_norms, '.2f')}. With the printed plain sums they are not: it is"
        f" {span(in_sums, '.2f')}, so the estimate grows while the error falls.",
        control=("The printed plain sums", in_sums),
        if_true=UNDER_A_READING,
    )
