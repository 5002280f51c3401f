"""Tables 1-5, and what the text says of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.claims.claim import ERRATUM, UNDER_A_READING, Claim, measured, refuted
from replication.claims.comparison import COUNT_TOLERANCE, ERR_TOLERANCE
from replication.numerics.readings import READINGS
from replication.paper.alpha_min.findings import search_rows
from replication.paper.alpha_tables.findings import sweep_rows
from replication.presenting.results import Parts, Results, pick, rate, shown, span
from replication.published import published


def claims(results: Results) -> Iterator[Claim]:
    sweeps = results["alpha_tables"]
    ours, control = (_all_rows(sweeps, key) for key in ("rows", "control"))
    yield from _tables(*(rows.dropna(subset="iterations_published") for rows in (ours, control)))
    yield _darcy_start(ours, _all_rows(sweeps, "wrong_start"))
    searches, other = (search_rows(results["alpha_min"], case) for case in ("vortex", "smooth"))
    yield _best_dampings(*(rows.dropna(subset="alpha_published") for rows in (searches, other)))
    yield _growth(searches.dropna(subset="alpha_min"), other)


def _all_rows(sweeps: Parts, key: str) -> pd.DataFrame:
    return pd.concat(
        sweep_rows(x, key).assign(**pick(x["settings"], "beta", "start")) for x in sweeps.values()
    ).reset_index(drop=True)


def _tables(ours: pd.DataFrame, control: pd.DataFrame) -> Iterator[Claim]:
    def agrees(rows: pd.DataFrame) -> Any:
        counts = (rows.iterations - rows.iterations_published).abs() <= COUNT_TOLERANCE
        return (counts & ((rows.log10_err - rows.log10_err_published).abs() <= ERR_TOLERANCE)).all()

    exact = [(ours["iterations" + r.suffix] == ours.iterations_published).sum() for r in READINGS]
    yield measured(
        "Tables 1, 2, 3 and 4: the iteration counts and the errors",
        "tab111*, tab112*, tab111, tab112",
        criterion=f"For every α, the count is within {COUNT_TOLERANCE} of the published one, and"
        f" log₁₀ Err within {ERR_TOLERANCE:g}.",
        test=agrees,
        subject=ours,
        evidence=f"Reconciled, {exact[0]} of {len(ours)} counts are exact. As printed, {exact[1]}.",
        control=("β doubled", control),
        if_true=UNDER_A_READING,
    )
    (said,) = (row["best_alpha"] for row in published("captions", table="table3"))
    steps = {row["alpha"]: row["iterations"] for row in published("counts", table="table3")}
    best = min(steps, key=steps.__getitem__)
    yield refuted(
        f"The text on Table 3: the best α is {said:g}",
        "tab111",
        ERRATUM,
        criterion="No α of the paper's own table needs fewer steps.",
        is_met=steps[said] == steps[best],
        evidence=f"It needs {steps[said]:g} steps, and {best:g} needs {steps[best]:g}.",
    )


def _darcy_start(ours: pd.DataFrame, wrong: pd.DataFrame) -> Claim:
    def saved(rows: pd.DataFrame) -> pd.Series:
        """The share of the steps from zero, at each α and β that both starts have."""
        pairs = rows.merge(ours[ours.start == "zero"], on=["beta", "alpha"], suffixes=("", "_0"))
        columns = ["iterations" + reading.suffix for reading in READINGS]
        return pd.concat(1 - pairs[x] / pairs[f"{x}_0"] for x in columns).dropna()

    shares = saved(ours[ours.start == "darcy"])
    return measured(
        "The Darcy start needs slightly fewer steps than a start from zero",
        criterion="At each α and β that both starts have, in both readings, it needs no more steps,"
        " and in all it needs fewer.",
        test=lambda shares: (shares >= 0).all() and shares.sum() > 0,
        subject=shares,
        evidence=f"It saves {span(shares, '.0%')} of the steps. The Darcy solve is not counted.",
        control=("The Darcy start has the wrong sign", saved(wrong)),
    )


def _best_dampings(searches: pd.DataFrame, control: pd.DataFrame) -> Claim:
    printed = searches.alpha_published.between(
        searches.alpha_low_as_printed, searches.alpha_high_as_printed
    )
    return measured(
        "Table 5: the best α on each mesh",
        criterion=f"On each mesh, the published α is within {COUNT_TOLERANCE} step of the least"
        " count.",
        test=lambda rows: (rows.iterations_at_published - rows.iterations <= COUNT_TOLERANCE).all(),
        subject=searches,
        evidence=f"Reconciled, it needs the fewest steps on {searches.published_in_interval.sum()}"
        f" of {len(searches)} meshes. As printed, on {printed.sum()}.",
        control=("Another problem, the smooth case", control),
        if_true=UNDER_A_READING,
    )


def _growth(searches: pd.DataFrame, control: pd.DataFrame) -> Claim:
    return measured(
        "The best α grows as h falls",
        criterion="In both readings, the interval of best α on the finest mesh lies wholly above"
        " that on the coarsest.",
        test=lambda rows: all(
            rows["alpha_low" + r.suffix].iloc[-1] > rows["alpha_high" + r.suffix].iloc[0]
            for r in READINGS
        ),
        subject=searches if len(searches) > 1 else searches.head(0),
        evidence=f"It goes from {span(searches.alpha_min, 'g')}, and levels off: its order in h is"
        f" {shown(rate(searches, 'h', 'alpha_min'), '.2f')}, where that of α* is −2.",
        control=("The smooth case, which the coarsest mesh already resolves", control),
    )
