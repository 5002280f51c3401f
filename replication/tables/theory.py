"""The tests of the theorems, and of our findings on them."""

from __future__ import annotations

from collections.abc import Iterator

from replication.findings.estimates import SIDES, ratios, term_rates, upper_ratio
from replication.results import Parts, by_case, frame, only, stacked
from replication.tables.headings import heading
from replication.tables.table import Table


def family(parts: Parts) -> Iterator[Table]:
    rows = stacked(parts)
    for side in SIDES:
        rows[f"{side}_over_estimate"] = upper_ratio(rows, side)
    about = ["member", "kind", "least", "anisotropy", "beta", "eta_l", "eta_d1", "eta_d2"]
    yield Table(
        "family",
        "Each member of the family on its last run: its kind, with the data that are not zero, its"
        " indicators, and the left side of each upper bound over the right side, in norms.",
        rows.groupby("member", sort=False).tail(1)[about + [f"{x}_over_estimate" for x in SIDES]],
    )


def theorems(parts: Parts) -> Iterator[Table]:
    rates, quotients = term_rates(parts).round(2), ratios(parts)
    yield Table(
        "rates",
        "Each term's order in h on the smooth case, fitted on the finer meshes. A term is a norm"
        " over the domain, or the plain sum of its cell values. On adapted meshes the order is in"
        " the number of cells, to the power −1/d.",
        rates,
        rates.assign(term=rates.term.map(_term)).rename(columns=heading),
    )
    yield Table(
        "ratios",
        "Each inequality's left side over its right side on the smooth case, without the constant."
        " For a lower bound it is the largest ratio of any cell. Growth is the largest ratio on the"
        " finer half of the meshes over that on the coarser half.",
        quotients,
        quotients.assign(inequality=quotients.inequality.map(_inequality)).rename(columns=heading),
    )


def _term(name: str) -> str:
    return heading(name.removesuffix("_sum")) + (", summed" if name.endswith("_sum") else "")


def _inequality(name: str) -> str:
    direction, _, what = name.partition("_")
    if direction == "upper":
        return f"upper, {what.replace('_norms', ', in norms')}"
    without = ", without the oscillation" if what.endswith("_ceiling") else ""
    return f"lower, {heading(what.removesuffix('_ceiling'))}{without}"


def iterates(parts: Parts) -> Iterator[Table]:
    shares = ["l2_printed", "l3_printed", "l2_corrected", "l3_corrected"]
    yield Table(
        "iterates",
        "The largest iterate over each bound of Theorem 3.2, and over each corrected bound.",
        stacked(parts)[["member", "kind", "least", "beta", *shares]],
    )


def thresholds(parts: Parts) -> Iterator[Table]:
    constants = ["case", "n", "h", "least", "most", "inverse", "force", "lifting_l2", "lifting_l3"]
    alphas = ["alpha_star", "alpha_star_star", "remarked_floor", "alpha_best"]
    yield Table(
        "thresholds",
        "The sufficient dampings as printed, their constants, and the α that needs the fewest steps"
        " under the reconciled stop, on the smooth case.",
        by_case(parts)[[*constants, *alphas, "iterations_best", "iterations_undamped"]],
    )


def contraction(parts: Parts) -> Iterator[Table]:
    yield Table(
        "contraction",
        "The largest factor by which a step near the solution shrinks the error, and its bound."
        " The factor is 0 where one step reaches round-off.",
        stacked(parts).drop(columns="part"),
    )


def stopping(parts: Parts) -> Iterator[Table]:
    tolerance, rows = next(iter(parts.values()))["tolerance"], by_case(parts)
    last = [column for column in rows if column.startswith("steps_to_err_l")]
    yield Table(
        "stopping",
        "Steps until η^L ≤ γ η^D, and the share by which the true error then differs from that of"
        f" the solution converged to {tolerance:g}.",
        rows.drop(columns=last).join(rows[last]),
    )


def heavy_damping(parts: Parts) -> Iterator[Table]:
    yield Table(
        "heavy_damping",
        "The steps until η^L ≤ γ η^D on the vortex, and the velocity's L² error then, over that of"
        " the converged solution. A dash is a run that had not stopped after the steps allowed.",
        frame(only(parts)),
    )


TABLES = family, theorems, iterates, thresholds, contraction, stopping, heavy_damping
