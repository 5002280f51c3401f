"""The error estimates: the a priori rate, the lifting, and the upper and lower bounds."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.beyond.family.findings import member_orders, stagnant_members
from replication.beyond.theorems.findings import sharpness_orders
from replication.claims.claim import REPRODUCED, UNDER_A_READING, Claim, measured
from replication.numerics.exact_solutions import REGULAR
from replication.presenting.results import Parts, Results, frame, rate, span, stacked
from replication.presenting.sides import INDICATORS, quotient, upper_ratio

#: Halfway from a constant to h^(-1/3), the least power that a slip in an indicator could give.
LEAST_ORDER = -1 / 6
_LEAST_RATE = 0.85
_SET_ASIDE = " Members with a stagnant wall are set aside while β² h > K_m²."
_NO_GROWTH = (
    "On no member of the family does {} grow faster than h^−1/6 on the two finest meshes, or become"
    " infinite."
)
#: For each upper bound: its theorem, what it bounds, its label, and what the control leaves out.
_UPPER = {
    "velocity": ("3.11", "velocity error", "aposterioril2, eq:uperr2", "eta_d2"),
    "pressure": ("3.13", "pressure error", "aposterioril3, eq:uperr3", "eta_d1"),
    "momentum": ("3.15", "error in inertia and pressure together", "eq:uperr211", "eta_l"),
}


def claims(results: Results) -> Iterator[Claim]:
    rows = stacked(results["family"])
    yield _a_priori(rows[rows.kind.isin(REGULAR)], frame(results["adaptivity"]["corner_uniform"]))
    yield _lifting(rows)
    yield from upper_bounds(rows)
    yield _lower_bound(rows)
    yield _optimality(results["theorems"])


def _stays_bounded(orders: pd.Series) -> Any:
    return (orders >= LEAST_ORDER).all()


def _set_aside(rows: pd.DataFrame, orders: pd.Series, limit: float) -> tuple[pd.Series, str]:
    """The orders of the members that the meshes resolve, and a caveat if another falls short."""
    aside = orders[stagnant_members(rows)]
    short = aside[aside < limit]
    caveat = (
        f" On {short.index.nunique()} more, with strong inertia and a steep pressure beside a"
        f" stagnant wall, it is {span(short, '.2f')}. The theorem allows that on coarse meshes, as"
        " its constant may depend on β/K_m."
    )
    return orders.drop(aside.index), caveat if len(short) else ""


def _a_priori(rows: pd.DataFrame, singular: pd.DataFrame) -> Claim:
    both = pd.concat(member_orders(rows, rows[error]) for error in ("velocity_l2", "gradient"))
    orders, caveat = _set_aside(rows, both, _LEAST_RATE)
    return measured(
        "Theorem 3.1: the a priori error is O(h)",
        "thmpriori1",
        criterion="On each smooth member of the family, both errors have an order in h of at least"
        f" {_LEAST_RATE:g} on the two finest meshes.{_SET_ASIDE}",
        test=lambda values: (values >= _LEAST_RATE).all(),
        subject=orders,
        evidence=f"The orders are {span(orders, '.2f')} on {orders.index.nunique()}"
        f" problems.{caveat}",
        control=(
            "A singular solution",
            pd.Series([-2 * rate(singular, "vertices", "velocity_l2")]),
        ),
        if_true=UNDER_A_READING if caveat else REPRODUCED,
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
        evidence=f"The constant is at most {ratio.max():.2g} on {rows.member.nunique()} problems.",
        control=("η^D2 left out", member_orders(rows, quotient(rows.lifting, data))),
    )


def upper_bounds(rows: pd.DataFrame) -> Iterator[Claim]:
    def orders(side: str, without: str = "") -> tuple[pd.Series, str]:
        return _set_aside(rows, member_orders(rows, upper_ratio(rows, side, without)), LEAST_ORDER)

    for side, (theorem, error, label, left_out) in _UPPER.items():
        whole, caveat = orders(side)
        without = {term: orders(side, term)[0] for term in INDICATORS}
        failures = ", ".join(
            f"{(without[term] < LEAST_ORDER).sum()} without {symbol}"
            for term, symbol in INDICATORS.items()
        )
        yield measured(
            f"Theorem {theorem}: the indicators bound the {error}",
            label,
            criterion=_NO_GROWTH.format("error over estimate")
            + f" Cells add up as norms, which is stricter than the printed sums.{_SET_ASIDE}",
            test=_stays_bounded,
            subject=whole,
            evidence=f"On {len(whole)} problems, error over estimate has an order in h of"
            f" {span(whole, '.2f')}.{caveat} It fails on {failures}.",
            control=(f"{INDICATORS[left_out]} left out", without[left_out]),
            if_true=UNDER_A_READING if caveat else REPRODUCED,
        )


def _lower_bound(rows: pd.DataFrame) -> Claim:
    orders = member_orders(rows, rows.lower_eta_d2_ceiling)
    return measured(
        "Theorem 3.19: the local lower bound for η^D2",
        "lowerbounds3",
        criterion=_NO_GROWTH.format("the largest ratio of any cell")
        + " The oscillation is left out of the right side, which is stricter than the theorem.",
        test=_stays_bounded,
        subject=orders,
        evidence=f"The constant is at most {rows.lower_eta_d2_ceiling.max():.2g} on"
        f" {len(orders)} problems.",
        control=(
            "η^D2 takes the jump of the whole velocity, and not of its normal part",
            member_orders(rows, rows.lower_whole_jump),
        ),
    )


def _optimality(parts: Parts) -> Claim:
    in_norms, in_sums = sharpness_orders(parts, "_norms"), sharpness_orders(parts, "")
    return measured(
        "Conclusion: the estimates are optimal",
        "sec:Conclu",
        criterion="On the smooth case, error over estimate has an order in h within 1/6 of 0, for"
        " each upper bound, in 2D and 3D, on uniform and adapted meshes.",
        test=lambda orders: (orders.abs() <= -LEAST_ORDER).all(),
        subject=in_norms,
        evidence=f"They are if cells add up as norms, as in the proofs: the order is"
        f" {span(in_norms, '.2f')}. With the plain sums of the statements it is"
        f" {span(in_sums, '.2f')}, so those bounds hold but are not sharp.",
        control=("The solver's β is 10% too high", sharpness_orders(parts, "_norms", "control")),
        if_true=UNDER_A_READING,
    )
