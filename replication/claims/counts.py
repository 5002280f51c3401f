"""Tables 1-5, and what the text says of them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.claims.claim import (
    FALSE,
    NOT_REPRODUCED,
    OTHER_SETTINGS,
    UNDER_A_READING,
    Claim,
    measured,
    unchecked,
)
from replication.findings.comparison import COUNT_TOLERANCE, ERR_TOLERANCE
from replication.findings.paper import pick, search_rows, sweep_rows
from replication.published import published
from replication.readings import READINGS
from replication.results import Parts, Results, frame, rate, shown, span

_LABELS = {"table1": "tab111*", "table2": "tab112*", "table3": "tab111", "table4": "tab112"}
_DOUBLED = "β doubled"


def claims(results: Results) -> Iterator[Claim]:
    sweeps = results["alpha_tables"]
    for caption in published("captions"):
        yield from _table(caption, sweeps[caption["table"]])
    yield _darcy_start(sweeps)
    searches, control = (search_rows(results["alpha_min"], case) for case in ("vortex", "smooth"))
    yield _best_dampings(searches, control)
    yield _growth(searches.dropna(subset="alpha_min"), control)
    yield unchecked(
        "Table 5 is consistent with Theorems 3.2 and 3.4",
        "",
        "The theorems give an α that is enough, and say nothing of the best one. No table could"
        " contradict them, so this one is no evidence for them.",
    )


def _table(caption: dict[str, Any], result: dict[str, Any]) -> Iterator[Claim]:
    name, best = caption["table"], caption["best_alpha"]
    title, label = f"Table {name[-1]}", _LABELS[name]
    ours, control = (
        sweep_rows(result, key).dropna(subset="iterations_published").set_index("alpha")
        for key in ("rows", "control")
    )
    settings = pick(caption, "n", "beta", "start")
    if pick(result["settings"], *settings) != settings or control.empty:
        yield unchecked(f"{title}: the iteration counts and the error", label, OTHER_SETTINGS)
        return

    def agrees(rows: pd.DataFrame) -> Any:
        counts = (rows.iterations - rows.iterations_published).abs() <= COUNT_TOLERANCE
        return (counts & ((rows.log10_err - rows.log10_err_published).abs() <= ERR_TOLERANCE)).all()

    exact = [(ours["iterations" + r.suffix] == ours.iterations_published).sum() for r in READINGS]
    yield measured(
        f"{title}: the iteration counts and the error",
        label,
        criterion=f"For every α, the count is within {COUNT_TOLERANCE} of the published one, and"
        f" log₁₀ Err within {ERR_TOLERANCE:g}.",
        test=agrees,
        subject=ours,
        evidence=f"Reconciled, {exact[0]} of {len(ours)} counts are exact, and log₁₀ Err is"
        f" {span(ours.log10_err, '.3f')} (published: {span(ours.log10_err_published, 'g')})."
        f" As printed, {exact[1]} are,"
        f" and it is {span(ours.log10_err_as_printed, '.2f')}.",
        control=(_DOUBLED, control),
        if_true=UNDER_A_READING,
    )

    claim = f"The text on {title}: the best α is {best:g}"
    tabled = ours.iterations_published.idxmin()
    if len(ours) < len(published("counts", table=name)):
        yield unchecked(claim, label, OTHER_SETTINGS)
        return
    steps = ours.iterations
    yield measured(
        claim,
        label,
        criterion="No α of the table needs fewer steps, under the reconciled stop.",
        test=lambda run: run[0].get(run[1]) == run[0].min(),
        subject=(steps, best),
        evidence=f"It needs {steps[best]:g} steps."
        + (" No other α needs as few." if (steps <= steps[best]).sum() == 1 else "")
        + (
            ""
            if tabled == best
            else f" The paper's own table has {tabled:g}, which needs {steps[tabled]:g}:"
            " a slip in the text."
        ),
        control=(_DOUBLED, (control.iterations, best))
        if tabled == best
        else (f"The table's α = {tabled:g}", (steps, tabled)),
        if_true=UNDER_A_READING,
        if_false=NOT_REPRODUCED if tabled == best else FALSE,
    )


def _darcy_start(sweeps: Parts) -> Claim:
    claim = "The Darcy start needs slightly fewer steps than a start from zero"
    runs = pd.concat(
        frame(x).assign(**pick(x["settings"], "beta", "start")) for x in sweeps.values()
    )
    columns = ["iterations" + reading.suffix for reading in READINGS]
    counts = runs.melt(["beta", "alpha", "start"], columns).pivot_table(
        "value", ["beta", "alpha", "variable"], "start"
    )
    counts = counts.reindex(columns=["zero", "darcy"]).dropna()
    if counts.empty:
        return unchecked(claim, "", OTHER_SETTINGS)
    saved = counts.zero - counts.darcy
    return measured(
        claim,
        "",
        criterion="At each α and β that both starts have, in both readings, it needs no more steps,"
        " and in all it needs fewer.",
        test=lambda steps: (steps >= 0).all() and steps.sum() > 0,
        subject=saved,
        evidence=f"Over {len(saved)} pairs of counts it saves {span(saved / counts.zero, '.0%')}."
        f" In {(saved <= 1).sum()} of them that is no more than the Darcy solve, which is not"
        " counted.",
        control=("The two starts exchanged", -saved),
    )


def _best_dampings(searches: pd.DataFrame, control: pd.DataFrame) -> Claim:
    claim = "Table 5: the best α on each mesh"
    searches, control = (rows.dropna(subset="alpha_published") for rows in (searches, control))
    if searches.empty or control.empty:
        return unchecked(claim, "", OTHER_SETTINGS)
    printed = searches.alpha_published.between(
        searches.alpha_low_as_printed, searches.alpha_high_as_printed
    )
    return measured(
        claim,
        "",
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
    claim = "The best α grows as h falls"
    if len(searches) < 2 or len(control) < 2:
        return unchecked(claim, "", OTHER_SETTINGS)
    first, last = searches.iloc[0], searches.iloc[-1]
    return measured(
        claim,
        "",
        criterion="In both readings, the interval of best α on the finest mesh lies wholly above"
        " that on the coarsest.",
        test=lambda rows: all(
            rows["alpha_low" + r.suffix].iloc[-1] > rows["alpha_high" + r.suffix].iloc[0]
            for r in READINGS
        ),
        subject=searches,
        evidence=f"From {first.alpha_min:g} to {last.alpha_min:g} while h falls"
        f" {first.h / last.h:.0f}-fold. It levels off: its order in h is"
        f" {shown(rate(searches, 'h', 'alpha_min'), '.2f')}, where that of α* is −2.",
        control=("The smooth case, which the coarsest mesh already resolves", control),
    )
