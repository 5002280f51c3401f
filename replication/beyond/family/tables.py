"""Each member's indicators and ratios."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, stacked
from replication.presenting.sides import SIDES, upper_ratio
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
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
