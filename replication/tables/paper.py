"""The paper's own experiments."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from replication.findings.paper import START, effectivity_rows, search_rows, spreads, sweep_rows
from replication.readings import READINGS
from replication.results import Parts, frame, only, span, stacked
from replication.tables.table import Table, across


def alpha_tables(parts: Parts) -> Iterator[Table]:
    for name, result in parts.items():
        settings, rows = result["settings"], sweep_rows(result)
        counts = {"α": rows.alpha, "published": rows.iterations_published}
        counts |= {r.label: rows["iterations" + r.suffix] for r in READINGS}
        errors = {"published": rows.log10_err_published}
        errors |= {r.label: rows["log10_err" + r.suffix] for r in READINGS}
        said = [f"{span(x, '.3f')} {label}" for label, x in errors.items() if x.notna().any()]
        yield Table(
            name,
            f"Table {name[-1]}. Steps for each α, with N = {settings['n']} and"
            f" β = {settings['beta']:g}, {START[settings['start']]}."
            + (f" log₁₀ Err is {', '.join(said)}." if said else "")
            + (" A dash is a run that did not converge." if rows.iterations.isna().any() else ""),
            rows,
            across(counts),
        )


def alpha_min(parts: Parts) -> Iterator[Table]:
    settings, rows = next(iter(parts.values()))["settings"], search_rows(parts)
    lines = {"h": rows.h, "published": rows.alpha_published}
    for reading in READINGS:
        ends = rows[["alpha_low" + reading.suffix, "alpha_high" + reading.suffix]].dropna()
        intervals = {index: f"{low:g}–{high:g}" for index, low, high in ends.itertuples()}
        lines[reading.label] = rows["alpha_min" + reading.suffix]
        lines[f"its interval, {reading.label}"] = rows.index.map(intervals)
        lines[f"its steps, {reading.label}"] = rows["iterations" + reading.suffix]
    low, high = settings["bracket"]
    yield Table(
        "table5",
        f"Table 5. The best α against h, for β = {settings['beta']:g}, {START[settings['start']]}."
        " The count is least on an interval of α, and ours is its middle. The search covers"
        f" {low:g} to {high:g} in steps of {settings['resolution']:g}, and does not use the"
        " published value.",
        rows,
        across(lines | {"N": rows.n}),
    )


def effectivity(parts: Parts) -> Iterator[Table]:
    result = only(parts)
    rows, printed = effectivity_rows(result), frame(result, "as_printed")
    lines = {
        "level": rows.level,
        "vertices aimed at": rows.vertices_aimed_at,
        "vertices": rows.vertices,
        "published": rows.effectivity_published,
        "reconciled": rows.effectivity,
        "as printed": rows.effectivity_as_printed,
        "as printed, on its own meshes": printed.effectivity[rows.index],
        "oscillation of f over η^D": rows.oscillation_share.round(2),
    }
    yield Table(
        "table6",
        "Table 6. The effectivity index. The meshes follow the reconciled indicator, but for the"
        " line that says otherwise. The paper's vertex counts are inputs to aim at, not results.",
        rows,
        across(lines),
    )
    spread = spreads(result)
    names = {"vertices": "vertices", "effectivity": "effectivity index", "err": "Err"}
    names |= {"eta_d": "η^D", "vortex_density": "density at the vortex"}
    percent = {text: spread[column].map("{:.1%}".format) for column, text in names.items()}
    yield Table(
        "spread",
        f"The range of {result['settings']['repeats'] + 1} runs of Table 6, over its least value."
        " The indicators that shape their meshes differ at random, by 0.1%.",
        spread.reset_index(),
        across({"level": spread.index, **percent}),
    )


def l_shape(parts: Parts) -> Iterator[Table]:
    meshes = {"adaptive": frame(only(parts)), "uniform": frame(only(parts), "uniform")}
    yield Table(
        "l_shape",
        "The data of Figure 10, on the substitute polygon. The triangle counts are inputs to aim"
        " at. The corner density is that of the triangles near the reentrant corner over the mean.",
        pd.concat(meshes, names=["meshes"]).reset_index(level=0).drop(columns="aim"),
    )


def corners(parts: Parts) -> Iterator[Table]:
    yield Table(
        "corners",
        "Triangles per area within a radius of the point (1, height), over the mean, on the last"
        " mesh: with a corner there, in a second run, and on the wall of a plain rectangle. The"
        f" force jumps along y = {only(parts)['settings']['jump']:g}.",
        frame(only(parts)),
    )


def reference(parts: Parts) -> Iterator[Table]:
    # A step whose difference is not a number must not be passed over.
    runs = stacked(parts).fillna(float("inf")).groupby(["case", "assembly"], sort=False)
    rows = runs[["velocity", "gradient"]].max().max(axis=1).to_frame("difference")
    yield Table(
        "reference",
        "The largest relative L² difference in u or ∇p between the solver's iterates and those of"
        " the scheme as printed. The solver uses its forms, and then its automatic choice.",
        rows.assign(steps=runs.size()).reset_index(),
    )


TABLES = alpha_tables, alpha_min, effectivity, l_shape, corners, reference
