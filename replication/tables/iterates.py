"""The boundedness and convergence theorems on each member of the family."""

from __future__ import annotations

from collections.abc import Iterator

from replication.findings.estimates import boundedness_rows
from replication.results import Parts, only
from replication.tables.headings import heading
from replication.tables.table import Table

_SHARES = {
    "l2_printed": "L², as printed",
    "l3_printed": "L³, as printed",
    "l2_corrected": "L², corrected",
    "l3_corrected": "L³, corrected",
}


def tables(parts: Parts) -> Iterator[Table]:
    columns = [
        "member",
        "kind",
        "least",
        "beta",
        *_SHARES,
        "above_thresholds",
        "alpha",
        "steps",
        "error_left",
    ]
    rows = boundedness_rows(only(parts))[columns]
    yield Table(
        "iterates",
        "The largest iterate over each bound of Theorem 3.2 at α = α*. Then a run for Theorem 3.4:"
        " just above the thresholds where they are within reach, and otherwise at α = K_m.",
        rows,
        rows.rename(columns=lambda name: _SHARES.get(name) or heading(name)),
    )
