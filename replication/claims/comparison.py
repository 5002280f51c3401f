"""Every published number beside ours, with a tolerance and a verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from replication.paper.alpha_tables.findings import sweep_rows
from replication.paper.effectivity.findings import effectivity_rows
from replication.presenting.results import Parts, Results, only, pick
from replication.published import published

PASS, FAIL, INPUT, ERRATUM, NOT_COMPARED = "pass", "FAIL", "input", "erratum", "not compared"

# A few runs stop within a hair of the tolerance.
COUNT_TOLERANCE = 1
ERR_TOLERANCE = 0.005
# The first mesh is fixed. Later ones depend on the mesher, and on settings that are not published.
FIRST_LEVEL_TOLERANCE, LATER_LEVEL_TOLERANCE = 0.03, 0.20

Row = dict[str, Any]


def comparison(results: Results) -> pd.DataFrame:
    """For those of the paper's experiments that are among the results."""
    rows = [row for name in COMPARED if name in results for row in COMPARED[name](results[name])]
    columns = ["item", "key", "published", "ours", "as_printed", "tolerance", "verdict", "note"]
    return pd.DataFrame(rows, columns=columns).fillna({"verdict": NOT_COMPARED, "note": ""})


def tally(rows: pd.DataFrame) -> str:
    """How many rows have each verdict."""
    return ", ".join(f"{count} {verdict}" for verdict, count in rows.verdict.value_counts().items())


def agreement(numbers: pd.DataFrame) -> str:
    """What matched in a comparison, in a line or two."""
    counts = numbers[numbers["item"].str.endswith("iterations") & (numbers.verdict != NOT_COMPARED)]
    exact = f"\n{(counts.ours == counts.published).sum()} of {len(counts)} counts are exact."
    said = f"Published numbers, under the reconciled reading: {tally(numbers)}."
    return said + exact if len(counts) else said


def _judged(row: Row, ours: float, as_printed: float, tolerance: float) -> Row:
    # NaN, from a run that did not converge, fails.
    verdict = PASS if abs(ours - row["published"]) <= tolerance else FAIL
    judged = {"ours": ours, "as_printed": as_printed, "tolerance": tolerance, "verdict": verdict}
    return row | judged


def _sweeps(parts: Parts) -> Iterator[Row]:
    for caption in published("captions"):
        name, settings = caption["table"], pick(caption, "n", "beta", "start")
        result = parts[name]
        is_papers = pick(result["settings"], *settings) == settings
        ours = sweep_rows(result).dropna(subset="iterations_published").set_index("alpha")
        ours = ours if is_papers else ours.iloc[:0]
        counts = published("counts", table=name)
        for count in counts:
            alpha = count["alpha"]
            row: Row = {"item": f"{name} iterations", "key": f"alpha={alpha:g}"}
            row["published"] = count["iterations"]
            if alpha in ours.index:
                computed = ours.loc[alpha]
                row = _judged(
                    row, computed.iterations, computed.iterations_as_printed, COUNT_TOLERANCE
                )
                row["note"] = "exact" if row["ours"] == row["published"] else ""
            yield row

        row = {"item": f"{name} log10 Err", "key": "worst alpha", "published": caption["log10_err"]}
        if len(ours):
            worst = ours.loc[(ours.log10_err - row["published"]).abs().fillna(1e300).idxmax()]
            row = _judged(row, worst.log10_err, worst.log10_err_as_printed, ERR_TOLERANCE)
        yield row

        said = caption["best_alpha"]
        row = {"item": f"{name} best alpha", "key": "in the text", "published": said}
        if len(ours) == len(counts):
            steps, printed = ours.iterations.fillna(1e300), ours.iterations_as_printed.fillna(1e300)
            tabled = min(counts, key=lambda count: count["iterations"])["alpha"]
            agrees = steps[tabled] <= steps.min() + COUNT_TOLERANCE
            row |= {
                "ours": steps.idxmin(),
                "as_printed": printed.idxmin(),
                "tolerance": COUNT_TOLERANCE,
                "verdict": PASS if agrees else FAIL,
                "note": "the tolerance is in steps",
            }
            if agrees and tabled != said:
                row |= {"verdict": ERRATUM, "note": f"the paper's own table gives {tabled:g}"}
        yield row


def _searches(parts: Parts) -> Iterator[Row]:
    settings = parts["vortex"]["settings"]
    low, high = settings["bracket"]
    # A row has a published α only if its settings are the paper's.
    searches = {x["n"]: x for x in parts["vortex"]["rows"] if x["alpha_published"]}
    for paper in published("alpha_min"):
        key = f"n={paper['n']:g}"
        size = {"item": "table5 h", "key": key, "published": paper["h"]}
        row = {"item": "table5 alpha_min", "key": key, "published": paper["alpha_min"]}
        if paper["n"] in searches and low <= row["published"] <= high:
            ours = pd.Series(searches[paper["n"]], dtype=float)
            size |= {"ours": ours.h, "verdict": INPUT, "note": "N is inferred from it"}
            excess = ours.iterations_at_published - ours.iterations
            is_inside = ours.alpha_low <= row["published"] <= ours.alpha_high
            row |= {
                "ours": ours.alpha_min,
                "as_printed": ours.alpha_min_as_printed,
                "tolerance": COUNT_TOLERANCE,
                "verdict": PASS if abs(excess) <= COUNT_TOLERANCE else FAIL,
                "note": f"{'in' if is_inside else 'outside'} {ours.alpha_low:g} to"
                f" {ours.alpha_high:g}; {excess:g} steps above the least; the tolerance is in"
                " steps",
            }
        yield from (size, row)


def _levels(parts: Parts) -> Iterator[Row]:
    levels = effectivity_rows(only(parts)).dropna(subset="effectivity_published")
    for paper in published("effectivity"):
        level = int(paper["level"])
        key, share = f"level={level}", LATER_LEVEL_TOLERANCE if level else FIRST_LEVEL_TOLERANCE
        size: Row = {"item": "table6 vertices", "key": key, "published": paper["vertices"]}
        row: Row = {"item": "table6 effectivity", "key": key, "published": paper["effectivity"]}
        if level in levels.index:
            ours = levels.loc[level]
            size |= {"ours": ours.vertices, "verdict": INPUT, "note": "a size to aim at"}
            row = _judged(
                row, ours.effectivity, ours.effectivity_as_printed, share * row["published"]
            )
            row["note"] = f"{ours.effectivity / row['published'] - 1:+.1%}, of {share:.0%} allowed"
        yield from (size, row)


def _polygon(parts: Parts) -> Iterator[Row]:
    result = only(parts)
    meshes = {row["aim"]: row["triangles"] for row in result["rows"]}
    for paper in published("l_shape"):
        aim, settings = paper["triangles"], pick(paper, "beta", "alpha", "gamma", "jump")
        row = {"item": f"figure{paper['figure']:02.0f}", "key": "triangles", "published": aim}
        if aim in meshes and pick(result["settings"], *settings) == settings:
            row |= {"ours": meshes[aim], "verdict": INPUT, "note": "a size to aim at"}
        yield row


#: For each of the paper's experiments, the function that gives its rows.
COMPARED = {
    "alpha_tables": _sweeps,
    "alpha_min": _searches,
    "effectivity": _levels,
    "l_shape": _polygon,
}
