"""What `snakemake check` requires of the tables. Each function yields what is wrong."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from replication.claims.claim import CONFIRMED, REPRODUCED
from replication.claims.comparison import ERRATUM, INPUT, PASS, agreement, tally

#: Counted in the paper, so that a row that is lost on the way is missed.
PUBLISHED_NUMBERS = 107
#: Four problems, each on the forms and on the array kernels.
REFERENCE_RUNS = 8
#: Far above the quadrature's error, which is all that the two codes should differ by.
REFERENCE_TOLERANCE = 1e-7
#: Every claim and finding, with the verdict that the article is written for.
_EXPECTED = [Path(__file__).parent / f"{name}.csv" for name in ("expected", "untested")]


def checked(tables: Path) -> tuple[str, list[str]]:
    """A summary, and the failures."""
    numbers, claims, findings, runs = (
        pd.read_csv(tables / f"{name}.csv")
        for name in ("comparison", "claims", "findings", "beyond/reference")
    )
    judged = pd.concat([claims, findings], ignore_index=True)
    summary = (
        f"{agreement(numbers)}\n"
        f"Claims: {tally(claims)}.\nOur findings: {tally(findings)}.\n"
        f"{judged.control_flips.eq(True).sum()} of {judged.control.count()} controls flip.\n"
        f"The solver is within {runs.difference.max():.0e} of the scheme as printed."
    )
    return summary, [*_numbers(numbers), *_verdicts(judged), *_controls(judged), *_solver(runs)]


def _numbers(rows: pd.DataFrame) -> Iterator[str]:
    if (listed := len(rows.drop_duplicates(["item", "key"]))) != PUBLISHED_NUMBERS:
        yield f"the comparison has {listed} numbers, but the paper has {PUBLISHED_NUMBERS}"
    wrong = rows[~rows.verdict.isin([PASS, INPUT, ERRATUM]) | rows.ours.isna()]
    for item, group in wrong.groupby("item", sort=False):
        if keys := ", ".join(group.key[group.ours.notna()]):
            yield f"{item} ({keys}) no longer agrees with the paper"
        if keys := ", ".join(group.key[group.ours.isna()]):
            yield (
                f"{item} ({keys}) has no result: the run is missing, did not converge, or does"
                " not have the paper's settings"
            )


def _verdicts(rows: pd.DataFrame) -> Iterator[str]:
    expected = pd.concat(map(pd.read_csv, _EXPECTED))
    both = expected.merge(rows, "outer", "claim", suffixes=("_expected", ""))
    for row in both.fillna({"verdict": "missing", "verdict_expected": "missing"}).itertuples():
        if row.verdict != row.verdict_expected:
            yield f"a verdict changed from {row.verdict_expected} to {row.verdict}: {row.claim}"


def _controls(rows: pd.DataFrame) -> Iterator[str]:
    needs_one = rows.verdict.str.startswith((REPRODUCED, CONFIRMED))
    for claim in rows.claim[(needs_one | rows.control.notna()) & rows.control_flips.ne(True)]:
        yield f"the control does not flip: {claim}"


def _solver(runs: pd.DataFrame) -> Iterator[str]:
    if len(runs) != REFERENCE_RUNS:
        yield f"{len(runs)} runs were compared with the scheme as printed, not {REFERENCE_RUNS}"
    for run in runs[~(runs.difference <= REFERENCE_TOLERANCE)].itertuples():
        yield (
            f"{run.case} ({run.assembly}): the solver differs from the paper's scheme and data"
            f" by {run.difference:.1e}"
        )
