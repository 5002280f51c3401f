"""The adaptive experiments on the vortex: the stop, Figures 1 and 2, Table 6, the conclusion."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from replication.claims.claim import (
    OTHER_SETTINGS,
    UNDER_A_READING,
    Claim,
    all_below,
    measured,
    unchecked,
)
from replication.findings.comparison import FIRST_LEVEL_TOLERANCE, LATER_LEVEL_TOLERANCE
from replication.findings.paper import effectivity_rows, own_meshes, spread
from replication.findings.refinement import over_uniform
from replication.readings import AS_PRINTED, READINGS, RECONCILED
from replication.results import Parts, Results, frame, only, span, stacked

REVERSED = "Meshes that refine where the indicator is least"
_PAPERS_GAMMA = 1e-3
_LEAST_DENSITY = 2


def claims(results: Results) -> Iterator[Claim]:
    result = only(results["effectivity"])
    yield _stop(stacked(results["stopping"]))
    yield _concentration(result)
    yield from _errors(result)
    yield _effectivity(result)
    yield _efficiency(results["adaptivity"], result)


def _stop(rows: pd.DataFrame) -> Claim:
    claim = "The stop η^L ≤ 0.001 η^D ends the iteration once it has converged"
    papers, loose = rows[rows.gamma == _PAPERS_GAMMA], rows[rows.gamma >= 100 * _PAPERS_GAMMA]
    if papers.empty or loose.empty:
        return unchecked(claim, "stoppingg", OTHER_SETTINGS)

    def change(runs: pd.DataFrame) -> Any:
        return runs[["excess" + reading.suffix for reading in READINGS]].abs().max(axis=None)

    saved = 1 - papers.steps_as_printed / papers.steps_to_err_l_as_printed
    return measured(
        claim,
        "stoppingg",
        criterion="In both readings, the true error is then within 1% of the converged one.",
        test=lambda runs: change(runs) <= 0.01,
        subject=papers,
        evidence=f"The error is within {change(papers):.1%}. As printed, it saves"
        f" {span(saved, '.0%')} of the steps of the paper's other stop, on Err_L.",
        control=(f"γ = {span(loose.gamma, 'g')}", loose),
    )


def _concentration(result: dict[str, Any]) -> Claim:
    densities = pd.Series(
        [own_meshes(result, r).vortex_density.iloc[:5].iloc[-1] for r in READINGS]
    )
    return measured(
        "Figure 1: the meshes gather where the solution varies",
        "figure1.1",
        criterion="On level 4, in both readings, triangles within 0.3 of the vortex's centre are"
        f" over {_LEAST_DENSITY} times as dense as the mean.",
        test=lambda found: all_below(
            1 / found, 1 / _LEAST_DENSITY, spread(result, "vortex_density")
        ),
        subject=densities,
        evidence=f"They are {span(densities, '.2f')} times as dense at the vortex. The paper's"
        " meshes cannot be compared, as its source lacks the figure.",
        control=(REVERSED, frame(result, "control").vortex_density.tail(1)),
    )


def _errors(result: dict[str, Any]) -> Iterator[Claim]:
    uniform = frame(result, "uniform")
    judged = partial(
        measured,
        label="figure1.2",
        criterion="On every adapted mesh, Err is below that of a uniform mesh with as many"
        " vertices.",
        test=lambda ratios: all_below(ratios, 1, spread(result, "err")),
        if_true=UNDER_A_READING,
    )
    printed = over_uniform(own_meshes(result, AS_PRINTED), uniform, "err", AS_PRINTED.suffix)
    yield judged(
        "Figure 2, as printed: adapted meshes give a smaller Err",
        subject=printed,
        evidence=f"Adaptive over uniform is {span(printed, '.2f')}. But this is not the reading"
        " that gives the paper's tables.",
        control=(
            REVERSED,
            over_uniform(frame(result, "control"), uniform, "err", AS_PRINTED.suffix),
        ),
    )
    adapted = own_meshes(result, RECONCILED)
    reconciled, velocity = (over_uniform(adapted, uniform, x) for x in ("err", "err_velocity"))
    yield judged(
        "Figure 2, reconciled: adapted meshes give a smaller Err",
        subject=reconciled,
        evidence=f"Adaptive over uniform goes from {reconciled.iloc[0]:.2f} to"
        f" {reconciled.iloc[-1]:.2f}. This Err weighs the small pressure as much as the velocity,"
        f" and the meshes are coarse where only the pressure varies. For the velocity alone it is"
        f" {span(velocity, '.2f')}.",
        control=("The velocity's error alone", velocity),
    )


def _effectivity(result: dict[str, Any]) -> Claim:
    claim = "Table 6: the effectivity index"
    rows = effectivity_rows(result).dropna(subset="effectivity_published")
    if rows.empty:
        return unchecked(claim, "tableconst1", OTHER_SETTINGS)

    def off(index: pd.Series) -> pd.Series:
        return (index[rows.index] / rows.effectivity_published - 1).abs()

    def agrees(index: pd.Series) -> bool | None:
        if not off(index)[0] <= FIRST_LEVEL_TOLERANCE:
            return False
        return all_below(1 + off(index), 1 + LATER_LEVEL_TOLERANCE, spread(result, "effectivity"))

    return measured(
        claim,
        "tableconst1",
        criterion=f"It is within {FIRST_LEVEL_TOLERANCE:.0%} on the first mesh, which is fixed, and"
        f" within {LATER_LEVEL_TOLERANCE:.0%} on the others.",
        test=agrees,
        subject=rows.effectivity,
        evidence=f"Published {span(rows.effectivity_published)}; reconciled"
        f" {span(rows.effectivity)}, within {off(rows.effectivity).max():.0%}; as printed"
        f" {span(rows.effectivity_as_printed, '.2g')}."
        " The index measures mostly the oscillation of f, and the vertex counts are inputs.",
        control=("η^D1 left out", frame(result).effectivity_without_eta_d1),
        if_true=UNDER_A_READING,
    )


def _efficiency(parts: Parts, remeshed: dict[str, Any]) -> Claim:
    def last_ratios(error: str) -> pd.Series:
        return pd.Series(
            over_uniform(frame(parts[f"{case}_{x}"]), frame(parts[f"{case}_uniform"]), error).iloc[
                -1
            ]
            for case in ("vortex", "corner")
            for x in ("paper_as_printed", "paper")
        )

    ratios = last_ratios("velocity_l3")
    misled = over_uniform(frame(remeshed, "control"), frame(remeshed, "uniform"), "err_velocity")
    return measured(
        "Conclusion: adapting the mesh by the indicators is efficient",
        "sec:Conclu",
        criterion="On the vortex and on a singular solution, in both readings, the true L³ velocity"
        " error on the last mesh is under 0.9 of that of a uniform mesh with as many vertices.",
        test=lambda found: (found < 0.9).all(),
        subject=ratios,
        evidence=f"The velocity's error is {span(ratios, '.2f')} of the uniform one in L³, and"
        f" {span(last_ratios('velocity_l2'), '.2f')} in L².",
        control=(REVERSED, misled.tail(1)),
    )
