"""The largest difference between the two codes."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, stacked
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    # A step whose difference is not a number must not be passed over.
    runs = stacked(parts).fillna(float("inf")).groupby(["case", "assembly"], sort=False)
    rows = runs[["velocity", "gradient"]].max().max(axis=1).to_frame("difference")
    yield Table(
        "reference",
        "The largest relative L² difference in u or ∇p between the solver's iterates and those of"
        " the scheme as printed. The solver uses its forms, and then its automatic choice.",
        rows.assign(steps=runs.size()).reset_index(),
    )
