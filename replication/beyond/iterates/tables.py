"""The share of each bound that the iterates take."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, stacked
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    shares = ["l2_printed", "l3_printed", "l2_corrected", "l3_corrected"]
    yield Table(
        "iterates",
        "The largest iterate over each bound of Theorem 3.2, and over each corrected bound.",
        stacked(parts)[["member", "kind", "least", "beta", *shares]],
    )
