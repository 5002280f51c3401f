"""The paper's claims, each with a verdict and the computed evidence for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from replication.presentation import findings
from replication.presentation.compare import FAIL, NOT_COMPARED, comparison
from replication.presentation.results import Results, frame, only, rate, stacked
from replication.presentation.tables import search_rows

REPRODUCED, UNDER_A_READING = "reproduced", "reproduced under a stated reading"
NOT_REPRODUCED, NOT_CHECKABLE = "not reproduced", "not checkable"

_RATE_TOLERANCE = 0.15
_LEAST_CORNER_DENSITY = 3


@dataclass(frozen=True)
class Claim:
    claim: str
    verdict: str
    evidence: str


def claims(results: Results) -> list[Claim]:
    return [*_tables(results), *_figures(results), *_error_theorems(results), *_damping(results)]


def span(values: pd.Series, form: str = ".3g") -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"


def _verdict(holds: object, if_so: str = REPRODUCED) -> str:
    return if_so if holds else NOT_REPRODUCED


def _tables(results: Results) -> Iterator[Claim]:
    table = comparison(results).rows

    def judged(claim: str, item: str, evidence: str) -> Claim:
        rows = table[table["item"].str.endswith(item) & (table.verdict != NOT_COMPARED)]
        if rows.empty:
            return Claim(claim, NOT_CHECKABLE, "The configuration is not the paper's.")
        numbers = {
            "total": len(rows),
            "passed": (rows.verdict != FAIL).sum(),
            "exact": (rows.ours == rows.published).sum(),
            "exact_as_printed": (rows.as_printed == rows.published).sum(),
            "off": (rows.ours - rows.published).abs().max(),
            "off_as_printed": (rows.as_printed - rows.published).abs().max(),
            "share": (rows.ours / rows.published - 1).abs().max(),
            **{key: span(rows[key], ".4g") for key in ("published", "ours", "as_printed")},
        }
        verdict = _verdict((rows.verdict != FAIL).all(), UNDER_A_READING)
        return Claim(claim, verdict, evidence.format(**numbers))

    yield judged(
        "Tables 1–4: the iteration counts",
        "iterations",
        "Reconciled, {exact} of {total} are exact; as printed, {exact_as_printed}.",
    )
    yield judged(
        "Tables 1–4: the error Err",
        "log10 Err",
        "Its logarithm is within {off:.2g} reconciled, and off by up to {off_as_printed:.2g} as"
        " printed.",
    )
    yield judged(
        "Table 5: the best α on each mesh",
        "alpha_min",
        "On {passed} of {total} meshes the published α is within a step of the least count.",
    )
    yield judged(
        "Table 6: the effectivity index",
        "effectivity",
        "Published {published}; reconciled {ours}, within {share:.0%}; as printed {as_printed}.",
    )
    claim = "The best α grows as h falls"
    searches = search_rows(results["alpha_min"]).dropna(subset="alpha_min")
    if len(searches) < 2:
        yield Claim(claim, NOT_CHECKABLE, "It was found on fewer than two meshes.")
        return
    first, last = searches.iloc[0], searches.iloc[-1]
    yield Claim(
        claim,
        _verdict(last.alpha_low > first.alpha_high),
        f"From {first.alpha_min:g} to {last.alpha_min:g} while h falls {first.h / last.h:.0f}-fold."
        f" Its order in h is {rate(searches, 'h', 'alpha_min'):.2f}, far from the thresholds'.",
    )


def _figures(results: Results) -> Iterator[Claim]:
    vortex, polygon = only(results["effectivity"]), only(results["l_shape"])
    for claim, result, column in (
        ("Figure 2: adaptive meshes give a smaller Err", vortex, "err"),
        ("Figure 10: adaptive meshes give a smaller E_tot (substitute polygon)", polygon, "e_tot"),
    ):
        printed = findings.adaptive_over_uniform(result, f"{column}_as_printed")
        reconciled = findings.adaptive_over_uniform(result, column)
        wins = printed.max() < 1, reconciled.max() < 1
        yield Claim(
            claim,
            _verdict(any(wins), REPRODUCED if all(wins) else UNDER_A_READING),
            f"Adaptive over uniform: {span(printed, '.2f')} as printed, and"
            f" {span(reconciled, '.2f')} reconciled.",
        )
    claim = "Figures 4–7: refinement gathers at the reentrant corner (substitute polygon)"
    density = frame(polygon).corner_density.iloc[-1]
    if np.isnan(density):
        yield Claim(claim, NOT_CHECKABLE, "No triangle lies near a reentrant corner.")
    else:
        evidence = f"On the last mesh, triangles are {density:.3g} times as dense there."
        yield Claim(claim, _verdict(density > _LEAST_CORNER_DENSITY), evidence)
    yield Claim(
        "Figures 3–9: the second case's meshes and fields",
        NOT_CHECKABLE,
        "The geometry is given only in a figure that the paper's source lacks.",
    )


def _error_theorems(results: Results) -> Iterator[Claim]:
    rates = findings.term_rates(results["theorems"]).set_index("term")
    orders = rates.loc[["velocity_l2", "gradient"], ["uniform_2d", "uniform_3d"]].stack()
    yield Claim(
        "Theorem: the a priori error is O(h)",
        _verdict(orders.min() >= 1 - _RATE_TOLERANCE),
        f"Orders of {span(orders, '.2f')}, for both errors in 2D and 3D.",
    )
    ratios = findings.ratios(results["theorems"])
    for name, what in (
        ("velocity", "the velocity"),
        ("pressure", "the pressure gradient"),
        ("momentum", "inertia and pressure together"),
    ):
        stated = ratios[ratios.inequality == f"upper_{name}"]
        in_norms = ratios[ratios.inequality == f"upper_{name}_norms"]
        yield Claim(
            f"Theorem: the upper bound on {what}",
            _verdict(stated.levels_off.all()),
            f"As stated, error over estimate has order {span(stated.order_in_h, '.2f')} in h;"
            f" in norms it ends at {span(in_norms['last'], '.2g')}.",
        )
    lower = dict(tuple(ratios.groupby("inequality")))
    largest = lower["lower_eta_l"].largest.max()
    yield Claim(
        "Theorem: the local lower bound for η^L",
        _verdict(largest <= 1),
        f"It has no constant. The largest ratio on any cell of any mesh is {largest:.2g}.",
    )
    rows = lower["lower_eta_d1"]
    yield Claim(
        "Theorem: the local lower bound for η^D1",
        _verdict(rows.levels_off.all()),
        f"The largest ratio is {rows.largest.max():.2g}. From coarse meshes to fine ones it"
        f" changes by a factor of {span(rows.growth, '.2f')}.",
    )
    rows, ceiling = lower["lower_eta_d2"], lower["lower_eta_d2_ceiling"]
    yield Claim(
        "Theorem: the local lower bound for η^D2",
        _verdict(ceiling.levels_off.all()),
        f"The ratio still grows, by a factor of {span(rows.growth, '.2f')}, as the data's"
        f" oscillation fades. Without that term it is larger, at most {ceiling.largest.max():.2g},"
        f" and changes by {span(ceiling.growth, '.2f')}.",
    )


def _damping(results: Results) -> Iterator[Claim]:
    rows = stacked(results["thresholds"])
    yield Claim(
        "Theorem: for α ≥ α* the iterates stay bounded",
        _verdict(rows.iterate_over_bound.max() <= 1),
        f"At α = α* they reach {rows.iterate_over_bound.max():.1g} of the bound.",
    )
    yield Claim(
        "Theorem: for α > max(α*, α**) the iteration converges",
        NOT_CHECKABLE,
        f"α** is {span(rows.alpha_star_star, '.0e')}, far too much damping to run to the end."
        f" The best α is {span(rows.alpha_best, '.2g')}, and α = 0 converges on"
        f" {rows.iterations_undamped.notna().sum()} of {len(rows)} meshes.",
    )
    orders = pd.Series(
        {
            x["settings"]["dimension"]: rate(frame(x), "h", "alpha_star")
            for x in results["thresholds"].values()
        }
    )
    yield Claim(
        "Remark: α* grows as h^-d",
        _verdict(((orders / orders.index + 1).abs() <= _RATE_TOLERANCE).all()),
        f"Its order in h is {orders[2]:.2f} in 2D and {orders[3]:.2f} in 3D.",
    )
    excess = rows.remarked_floor / rows.alpha_star_star
    yield Claim(
        "Remark: a lower bound on α**",
        _verdict(excess.max() <= 1),
        f"The stated lower bound is {span(excess, '.2g')} times α** itself.",
    )
