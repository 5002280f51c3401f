"""What we say that the paper does not. Each finding is tested as the paper's statements are."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from replication.beyond.theorems.findings import indicator_orders
from replication.claims.claim import CONFIRMED, CONTRADICTED, Claim, measured
from replication.paper.alpha_tables.findings import predicted_counts, predicted_over_published
from replication.presenting.results import Results, frame, only, span, stacked

_finding = partial(measured, if_true=CONFIRMED, if_false=CONTRADICTED)
_SLOW_SPEED = "The step's matrix has a speed that is 10% too low"
_DOUBLED_DATA = "The solver is given twice the f, b and g"


def findings(results: Results) -> Iterator[Claim]:
    yield from _stop(only(results["heavy_damping"]))
    yield from _iteration(results)
    yield _order(results)
    rows = stacked(results["iterates"])
    for norm, bound in (("l2", "the corrected L² bound"), ("l3", "the L³ bound from the energy")):
        yield _finding(
            f"The iterates keep {bound}",
            criterion="On the family and the uniform flows, none of the first 20 exceeds it.",
            test=lambda shares: (shares <= 1).all(),
            subject=rows[f"{norm}_corrected"],
            evidence=f"They reach {rows[f'{norm}_corrected'].max():.7g} of it.",
            control=(_DOUBLED_DATA, rows[f"{norm}_with_fault"]),
        )


def _stop(result: dict[str, Any]) -> Iterator[Claim]:
    rows = frame(result)
    heavy = rows.error_ratio[rows.alpha >= result["threshold"]]
    yield _finding(
        "With α at the theorems' threshold, the paper's stop ends far from the solution",
        criterion="The velocity's L² error is over 10 times that of the converged solution.",
        test=lambda ratios: (ratios > 10).all(),
        subject=heavy,
        evidence=f"It is {span(heavy, '.0f')} times as large.",
        control=("The least α of the experiment", rows.error_ratio.head(1)),
    )
    stopped = rows.dropna(subset="error_ratio_weighted")
    yield _finding(
        "Weighting η^L by (α + K_m) / K_m repairs the stop",
        criterion="Wherever it stops, the error is within 1% of that of the converged solution.",
        test=lambda ratios: ((ratios - 1).abs() <= 0.01).all(),
        subject=stopped.error_ratio_weighted,
        evidence=f"It is within {(stopped.error_ratio_weighted - 1).abs().max():.3%} for α from"
        f" {span(stopped.alpha, 'g')}. With a larger α it does not stop in the steps allowed.",
        control=("The paper's stop, at the same α", stopped.error_ratio),
    )


def _iteration(results: Results) -> Iterator[Claim]:
    rows = stacked(results["iterates"]).query("descent > -1")
    yield _finding(
        "Each step lowers the energy by at least ∫ (α + K_m/2 − β|δ|/3) |δ|²",
        criterion="It does so with α = 0 and K_m + β, on each problem whose iterates move.",
        test=lambda excess: (excess <= 0).all(),
        subject=rows.descent,
        evidence=f"It does on {(rows.descent <= 0).sum()} of {len(rows)} problems. With the fault"
        f" it fails on {(rows.descent_with_fault > 0).sum()}.",
        control=(_SLOW_SPEED, rows.descent_with_fault),
    )
    rows = stacked(results["contraction"])
    yield _finding(
        "Near the solution the iteration contracts for every α ≥ 0, at the predicted rate",
        criterion="On the vortex and the family, no step shrinks the error by less than predicted.",
        test=lambda shares: (shares <= 1).all(),
        subject=rows.factor / rows.bound,
        evidence=f"In {len(rows)} runs, the measured factor reaches"
        f" {(rows.factor / rows.bound).max():.5f} of the predicted one.",
        control=(_SLOW_SPEED, rows.factor_with_fault / rows.bound),
    )
    shares = predicted_over_published(results["alpha_tables"])
    doubled = predicted_counts(results["alpha_tables"], "control")
    yield _finding(
        "That rate predicts the published counts for small α",
        criterion="Left of each table's best α, the predicted count is within 20% of the count.",
        test=lambda shares: ((shares - 1).abs() <= 0.2).all(),
        subject=shares,
        evidence=f"It is {span(shares, '.2f')} of the published one, for {len(shares)} counts.",
        control=("Counts with β doubled", doubled.predicted / doubled.iterations),
    )


def _order(results: Results) -> Claim:
    def agrees(orders: pd.DataFrame) -> Any:
        misses = orders.squares - (1 - orders.dimension / 6), orders.cubes - 1, orders.error - 1
        return all((miss.abs() <= 0.05).all() for miss in misses)

    orders = indicator_orders(results["theorems"])
    return _finding(
        "Summed as squares, η^D2 has order 1 − d/6 in h, while the error has order 1",
        criterion="On the smooth case in 2D and 3D, on uniform meshes, both orders are within 0.05"
        " of those. Summed as cubes, η^D2 has order 1.",
        test=agrees,
        subject=orders,
        evidence=" ".join(
            f"In {x.dimension}D the orders are {x.squares:.2f} as squares, {x.cubes:.2f} as cubes"
            f" and {x.error:.2f} for the error."
            for x in orders.itertuples()
        ),
        control=(
            "The solver's β is 10% too high",
            indicator_orders(results["theorems"], "control"),
        ),
    )
