"""The boundedness and convergence theorems, and their remarks."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from replication.claims.claim import (
    FALSE,
    OTHER_SETTINGS,
    UNDER_A_READING,
    Claim,
    by_construction,
    measured,
    unchecked,
)
from replication.damping import Constants
from replication.findings.estimates import boundedness_rows
from replication.results import Results, frame, only, rate, shown, span

_WITHIN = (
    "At α = α*, on every member of the family and on five uniform flows, no iterate of the first"
    " 20 exceeds the bound. The starts are zero and the Darcy solution."
)


def claims(results: Results) -> Iterator[Claim]:
    result = only(results["iterates"])
    rows = frame(result)
    constants = [Constants.of(row) for row in result["rows"]]
    yield by_construction(
        "Theorem 3.2: each step has one solution",
        "boundu1",
        "The step is a linear system whose matrix is positive definite.",
    )
    yield from _boundedness(boundedness_rows(result), result["by_hand"])
    yield from _growth(results, constants)
    yield _convergence(rows, result["reduction"])
    yield _floor(constants)
    yield by_construction(
        "Remark 3.6: zero is an admissible start",
        "cond1f",
        "Its norm is 0, and L₁ is not negative. The proof also takes the start to have the given b"
        " and g, which zero has only if both vanish.",
    )


def _within_bound(shares: pd.Series) -> Any:
    return (shares <= 1).all()


def _excess(shares: pd.Series) -> str:
    return (
        f"{(shares > 1).sum()} of {len(shares)} problems, by a factor of up to {shares.max():.2g}"
    )


def _boundedness(rows: pd.DataFrame, by_hand: dict[str, Any]) -> Iterator[Claim]:
    bound = Constants.of(by_hand).bound_l2(by_hand["alpha"])
    yield measured(
        "Theorem 3.2: for α ≥ α*, the iterates' L² norm is at most L₁",
        "boundu1, equatt2",
        criterion=_WITHIN,
        test=_within_bound,
        subject=pd.concat([rows.l2_printed, pd.Series([by_hand["norm"] / bound])]),
        evidence=f"A uniform flow has norm {by_hand['norm']:.3g} where L₁ = {bound:.2f}. The bound"
        f" fails on {_excess(rows.l2_printed)}. A factor 2ρ/(μK_m) is squared by mistake.",
        control=("The corrected constants", rows.l2_corrected),
        if_false=FALSE,
    )
    yield measured(
        "Theorem 3.2: the cube of their L³ norm is at most 3μK_m L₁² / 2β",
        "boundu1, equatt2a",
        criterion=_WITHIN,
        test=_within_bound,
        subject=rows.l3_printed,
        evidence=f"It fails on {_excess(rows.l3_printed)}. With ℓ₀ and ℓ₁ corrected it still fails"
        f" on {(rows.l3_half_corrected > 1).sum()}: the proof drops a term in α.",
        control=("The corrected constants", rows.l3_corrected),
        if_false=FALSE,
    )
    yield measured(
        "Theorem 3.2 with corrected constants: both bounds hold",
        "boundu1",
        criterion=_WITHIN,
        test=_within_bound,
        subject=rows[["l2_corrected", "l3_corrected"]].max(axis=1),
        evidence=f"On {len(rows)} problems the iterates reach at most {rows.l2_corrected.max():.2g}"
        f" of the first bound and {rows.l3_corrected.max():.2g} of the second.",
        control=("The printed constants", rows[["l2_printed", "l3_printed"]].max(axis=1)),
        if_true=UNDER_A_READING,
    )


def _growth(results: Results, members: list[Constants]) -> Iterator[Claim]:
    in_h = {
        part["settings"]["dimension"]: rate(frame(part), "h", "alpha_star")
        for part in results["thresholds"].values()
    }
    yield by_construction(
        "Remark 3.3: α* grows as h^−d",
        "zero",
        f"It is read off the formula, whose order in h is {shown(in_h[2], '.2f')} in 2D and"
        f" {shown(in_h[3], '.2f')} in 3D.",
        "The formula's order in h is within 15% of −d.",
        all(abs(order / dimension + 1) <= 0.15 for dimension, order in in_h.items()),
    )

    def order_in_beta(constants: Constants) -> float:
        low, high = (replace(constants, beta=beta).alpha_star for beta in (1e14, 1e15))
        return math.log10(high / low)

    driven = pd.Series([order_in_beta(x) for x in members if x.lifting_l2 > 1e-8])
    sealed = pd.Series(
        [order_in_beta(replace(x, lifting_l2=0, lifting_l3=0)) for x in members if x.force]
    )
    yield measured(
        "Remark 3.3: α* grows as β²",
        "zero",
        criterion="With the data fixed, the order of α* in β, for large β, is within 0.15 of 2.",
        test=lambda orders: ((orders - 2).abs() <= 0.15).all(),
        subject=driven,
        evidence=f"Its order is {span(driven, '.2f')} wherever b or g is not zero, as ℓ₀ grows with"
        f" β. It is {span(sealed, '.2f')} when b = g = 0.",
        control=("The same problems with b = g = 0", sealed),
        if_false=FALSE,
    )


def _convergence(rows: pd.DataFrame, reduction: float) -> Claim:
    claim = "Theorem 3.4: for α > max(α*, α**) the iteration converges"
    above, below = rows[rows.above_thresholds], rows[~rows.above_thresholds]
    if above.empty or below.empty:
        return unchecked(claim, "converg1", OTHER_SETTINGS)
    return measured(
        claim,
        "converg1",
        criterion=f"Just above the thresholds, the errors in u and ∇p fall to {reduction:g} within"
        " the number of steps that the proof's contraction gives, plus ten.",
        test=lambda runs: (runs.error_left <= reduction).all(),
        subject=above,
        evidence=f"The thresholds are within reach on {len(above)} of {len(rows)} problems, where"
        f" inertia is weak: β/K_m is at most {(above.beta / above.least).max():.1g}."
        f" {(above.error_left <= reduction).sum()} converge, in {span(above.steps, 'd')} steps. The"
        " proof uses the L³ bound of Theorem 3.2, and so needs repair.",
        control=("α = K_m on the other problems, which is far below their thresholds", below),
    )


def _floor(members: list[Constants]) -> Claim:
    printed = pd.Series([x.remarked_floor / x.alpha_star_star for x in members])
    corrected = pd.Series([x.corrected_floor / x.alpha_star_star for x in members])
    return measured(
        "Remark 3.5: a lower bound on α**",
        "zero2",
        criterion="On every member of the family, the bound is at most α**, to nine digits.",
        test=lambda shares: (shares <= 1 + 1e-9).all(),
        subject=printed,
        evidence=f"It exceeds α** on {_excess(printed)}: its constant has β⁶ where the theorem's"
        " has β⁴. With the theorem's constant it holds, so α** does grow without bound.",
        control=("The theorem's constant in place of C_h", corrected),
        if_false=FALSE,
    )
