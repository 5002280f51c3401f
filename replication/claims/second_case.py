"""Figures 3-10. The paper gives the geometry only in a figure, so these use a substitute."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from replication.claims.adaptivity import REVERSED
from replication.claims.claim import UNDER_A_READING, Claim, all_below, measured, unchecked
from replication.findings.paper import spread
from replication.findings.refinement import over_uniform
from replication.readings import READINGS
from replication.results import Results, frame, only, span

_LEAST_DENSITY = 3
_MISSING = "The paper's source lacks its figures, and the text does not give the geometry."


def claims(results: Results) -> Iterator[Claim]:
    margin = partial(spread, only(results["effectivity"]))
    yield unchecked("Figure 3: the geometry", "geomecorners", _MISSING)
    yield unchecked(
        "Figures 4, 5, 6 and 7: the meshes and their sizes",
        "figurec21, figurec22, figurec23, figurec24",
        f"{_MISSING} The triangle counts are inputs here.",
    )
    yield from _corners(frame(only(results["corners"])), margin("vortex_density"))
    yield unchecked(
        "Figure 8: the velocity, which justifies the refinement", "velocity2_5", _MISSING
    )
    yield unchecked("Figure 9: the pressure", "pressure2_5", _MISSING)
    yield _total(only(results["l_shape"]), margin("eta_d"))


def _corners(rows: pd.DataFrame, margin: float) -> Iterator[Claim]:
    margin = max(margin, (rows.density_repeated / rows.density - 1).abs().max())
    clear = rows[rows.density_in_rectangle < _LEAST_DENSITY]
    for row in rows.itertuples():
        claim = f"Figures 4–7: refinement gathers at a reentrant corner at (1, {row.height:g})"
        scores = (
            f"Triangles are {row.density:.2g} times as dense there as the mean, and"
            f" {row.density_in_rectangle:.2g} times at that point of a plain rectangle."
        )
        if row.Index not in clear.index:
            why = (
                f"{scores} The jump of f draws them by itself, so this tells nothing of the corner."
            )
            yield unchecked(claim, "figurec24", why)
            continue
        if row.density > _LEAST_DENSITY:
            control = "A plain rectangle, at the same point", row.density_in_rectangle
        else:
            control = "The densest corner that is clear of the jump", clear.density.max()
        yield measured(
            claim,
            "figurec24",
            criterion="On the last mesh, triangles within 0.1 of the corner are over"
            f" {_LEAST_DENSITY} times as dense as the mean.",
            test=lambda density: all_below(1 / density, 1 / _LEAST_DENSITY, margin),
            subject=row.density,
            evidence=f"{scores} The polygon is a substitute, so the paper's own may differ.",
            control=control,
            if_true=UNDER_A_READING,
        )


def _total(result: dict[str, Any], margin: float) -> Claim:
    def ratios(key: str) -> pd.Series:
        adapted, uniform = frame(result, key), frame(result, "uniform")
        return pd.concat(over_uniform(adapted, uniform, "e_tot" + r.suffix) for r in READINGS)

    return measured(
        "Figure 10: adapted meshes give a smaller E_tot",
        "figure1.6",
        criterion="On every adapted mesh, in both readings, E_tot is below that of a uniform mesh"
        " with as many vertices.",
        test=lambda found: all_below(found, 1, margin),
        subject=ratios("rows"),
        evidence=f"On the substitute polygon, adaptive over uniform is"
        f" {span(ratios('rows'), '.2f')}."
        " E_tot is the indicator that the meshes were made to lower, and not an error.",
        control=(REVERSED, ratios("control")),
        if_true=UNDER_A_READING,
    )
