"""Figures 4-7 and 10. The geometry is our substitute, so no miss counts against the paper."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from replication.claims.adaptivity import REVERSED
from replication.claims.claim import NOT_CHECKABLE, UNDER_A_READING, Claim, all_below, measured
from replication.numerics.readings import READINGS
from replication.paper.effectivity.findings import spread
from replication.presenting.results import Results, frame, only, over_uniform, span

_LEAST_DENSITY = 3
_on_substitute = partial(measured, if_true=UNDER_A_READING, if_false=NOT_CHECKABLE)


def claims(results: Results) -> Iterator[Claim]:
    margin = partial(spread, only(results["effectivity"]))
    corners = only(results["corners"])
    rows = frame(corners)
    # The jump of f draws the mesh by itself where it meets a wall.
    rows = rows[(rows.radius == rows.radius.min()) & (rows.height != corners["settings"]["jump"])]
    yield _on_substitute(
        "Figures 4–7: refinement gathers at a reentrant corner",
        "figurec24",
        criterion=f"On the last mesh, triangles within {span(rows.radius, 'g')} of each corner that"
        f" is off the jump of f are over {_LEAST_DENSITY} times as dense as the mean, in two runs.",
        test=lambda densities: (densities > _LEAST_DENSITY).all(),
        subject=(densities := pd.concat([rows.density, rows.density_repeated])),
        evidence=f"On our substitute polygons they are {span(densities, '.0f')} times as dense.",
        control=("A plain rectangle, at the same points", rows.density_in_rectangle),
    )
    result = only(results["l_shape"])

    def ratios(key: str) -> pd.Series:
        adapted, uniform = frame(result, key), frame(result, "uniform")
        return pd.concat(over_uniform(adapted, uniform, "e_tot" + r.suffix) for r in READINGS)

    yield _on_substitute(
        "Figure 10: adapted meshes give a smaller E_tot",
        "figure1.6",
        criterion="On every adapted mesh, in both readings, E_tot is below that of a uniform mesh"
        " with as many vertices.",
        test=lambda values: all_below(values, 1, margin("eta_d")),
        subject=ratios("rows"),
        evidence=f"On our polygon, adapted over uniform is {span(ratios('rows'), '.2f')}."
        " E_tot is the indicator that the meshes were made to lower, and not an error.",
        control=(REVERSED, ratios("control")),
    )
