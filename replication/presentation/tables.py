"""Each experiment's tables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from replication.presentation import findings
from replication.presentation.results import Jobs, frame, only, stacked
from replication.presentation.table import Table
from replication.published import published

READINGS_NOTE = (
    "Columns with no suffix are the reconciled reading, which was chosen to fit the paper's"
    " numbers; 'as printed' follows its formulas to the letter."
)
START = {"zero": "from zero", "darcy": "from the Darcy solution"}


def pick(settings: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: settings[key] for key in keys}


def sweep_rows(result: dict[str, Any]) -> pd.DataFrame:
    """With the published values, wherever the settings are the paper's."""
    rows, settings = frame(result), pick(result["settings"], "n", "beta", "start")
    counts = {row["alpha"]: row["iterations"] for row in published("counts", **settings)}
    errors = {alpha: x["log10_err"] for x in published("captions", **settings) for alpha in counts}
    rows["iterations_published"] = rows.alpha.map(counts).astype(float)
    rows["log10_err_published"] = rows.alpha.map(errors).astype(float)
    return rows[["alpha", *_three("iterations"), *_three("log10_err")]]


def search_rows(jobs: Jobs) -> pd.DataFrame:
    rows = stacked(jobs)
    is_inside = rows.alpha_published.between(rows.alpha_low, rows.alpha_high)
    rows["published_in_interval"] = is_inside.astype(object).where(rows.alpha_published.notna())
    found = ["alpha_low", "alpha_high", "alpha_min", "iterations"]
    beside = ["alpha_published", "published_in_interval", "iterations_at_published"]
    return rows[["n", "h", *found, *beside, *(f"{name}_as_printed" for name in found)]]


def effectivity_rows(result: dict[str, Any]) -> pd.DataFrame:
    """A level is the paper's only if all the meshes that lead to it aim at the paper's sizes."""
    rows, settings = frame(result), result["settings"]
    aims, matching = [(settings["n"] + 1) ** 2, *settings["vertices"]], []
    candidates = published("effectivity", **pick(settings, "n", "beta", "alpha", "gamma"))
    for aim, row in zip(aims, candidates, strict=False):
        if aim != row["vertices"]:
            break
        matching.append(row["effectivity"])
    rows["vertices_aimed_at"] = aims
    rows["effectivity_published"] = pd.Series(matching, dtype=float)
    return rows[
        ["level", "vertices_aimed_at", "vertices", *_three("effectivity"), "oscillation_share"]
    ]


def _three(name: str) -> list[str]:
    return [f"{name}_published", name, f"{name}_as_printed"]


def _alpha_tables(jobs: Jobs) -> Iterator[Table]:
    for name, result in jobs.items():
        settings = result["settings"]
        yield Table(
            name,
            f"Table {name[-1]}. Steps of the damped iteration for each α, with N = {settings['n']}"
            f" and β = {settings['beta']:g}, {START[settings['start']]}. {READINGS_NOTE}"
            " A count of ours is left out where the iteration did not converge.",
            sweep_rows(result),
        )


def _alpha_min(jobs: Jobs) -> Iterator[Table]:
    settings = next(iter(jobs.values()))["settings"]
    low, high = settings["bracket"]
    yield Table(
        "table5",
        f"Table 5. The interval of α on which the count is least, and its middle, for"
        f" β = {settings['beta']:g}, {START[settings['start']]}. The search covers {low:g} to"
        f" {high:g} in steps of {settings['resolution']:g}; the published α is run after it."
        f" {READINGS_NOTE}",
        search_rows(jobs),
    )


def _effectivity(jobs: Jobs) -> Iterator[Table]:
    yield Table(
        "table6",
        "Table 6. The effectivity index on adaptive meshes. The vertex counts are inputs to aim at"
        " (by default the paper's), not reproduced results. The oscillation share is the norm of"
        f" f - f_h over the reconciled η^D. {READINGS_NOTE}",
        effectivity_rows(only(jobs)),
    )


def _l_shape(jobs: Jobs) -> Iterator[Table]:
    meshes = {"adaptive": frame(only(jobs)), "uniform": frame(only(jobs), "uniform")}
    yield Table(
        "l_shape",
        "The data of Figure 10, on a substitute polygon. The triangle counts are inputs to aim at"
        " (by default the paper's). The corner density is that of the triangles near the reentrant"
        f" corner over the mean. {READINGS_NOTE}",
        _labelled(meshes, "meshes"),
    )


def _labelled(frames: dict[str, pd.DataFrame], column: str) -> pd.DataFrame:
    return pd.concat(frames, names=[column]).reset_index(level=0)


def _by_job(jobs: Jobs) -> pd.DataFrame:
    return _labelled({findings.label(name): frame(x) for name, x in jobs.items()}, "case")


def _newton(jobs: Jobs) -> Iterator[Table]:
    result = only(jobs)
    yield Table(
        "newton",
        f"Steps and processor time to a tolerance of {result['tolerance']:g}, on the vortex with"
        f" N = {result['settings']['n']}. The damped iteration has its best α; the time to find"
        " that α is not counted.",
        frame(result),
    )


def _theorems(jobs: Jobs) -> Iterator[Table]:
    yield Table(
        "rates",
        "Each term's order in h, fitted on the finer meshes. A term is a norm over the domain; a"
        " 'sum' adds its cell values, as the upper bounds do. On adaptive meshes, h is the mean"
        " cell size.",
        findings.term_rates(jobs).round(2),
    )
    yield Table(
        "ratios",
        "Each inequality's left side over its right side, without the constant. 'Norms' adds cell"
        " values as squares and cubes, as the proofs do. For a lower bound it is the largest ratio"
        " of any cell. 'Growth' is the largest ratio on the finer half of the meshes over that on"
        f" the coarser half; up to {findings.LARGEST_GROWTH:g}, the ratio is said to level off."
        " The 'ceiling' leaves the data's oscillation out of the right side.",
        findings.ratios(jobs),
    )


def _thresholds(jobs: Jobs) -> Iterator[Table]:
    constants = ["case", "n", "h", "least", "most", "inverse", "force", "lifting_l2", "lifting_l3"]
    alphas = ["alpha_star", "alpha_star_star", "remarked_floor", "alpha_best"]
    yield Table(
        "thresholds",
        "The sufficient dampings, their constants (least and most are K_m and K_M; inverse is C_I),"
        " and the α that needs the fewest steps under the reconciled stop.",
        _by_job(jobs)[[*constants, *alphas, "iterations_best", "iterations_undamped"]],
    )


def _stopping(jobs: Jobs) -> Iterator[Table]:
    tolerance = next(iter(jobs.values()))["tolerance"]
    yield Table(
        "stopping",
        "Steps until η^L ≤ γ η^D, and the share by which the true error then exceeds that of the"
        f" solution converged to {tolerance:g}. {READINGS_NOTE}",
        _by_job(jobs),
    )


def _bound(jobs: Jobs) -> Iterator[Table]:
    yield Table(
        "bound",
        "The guaranteed L2 bound and the L3 estimate beside the true velocity error, on the vortex"
        f" with β = {only(jobs)['settings']['beta']:g}.",
        findings.sharpness(jobs),
    )


def _adaptivity(jobs: Jobs) -> Iterator[Table]:
    yield Table(
        "adaptivity",
        "Refinement by marking: the last mesh, the order of the velocity error in the number of"
        " vertices, and the share of the vertices that uniform meshes need for the same error"
        " (left out where they never reach it).",
        findings.savings(jobs),
    )


TABLES: dict[str, Callable[[Jobs], Iterator[Table]]] = {
    "alpha_tables": _alpha_tables,
    "alpha_min": _alpha_min,
    "effectivity": _effectivity,
    "l_shape": _l_shape,
    "newton": _newton,
    "theorems": _theorems,
    "thresholds": _thresholds,
    "stopping": _stopping,
    "bound": _bound,
    "adaptivity": _adaptivity,
}
