"""The thresholds and their constants."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, by_case
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    constants = ["case", "n", "h", "least", "most", "inverse", "force", "lifting_l2", "lifting_l3"]
    alphas = ["alpha_star", "alpha_star_star", "remarked_floor", "alpha_best"]
    yield Table(
        "thresholds",
        "The sufficient dampings as printed, their constants, and the α that needs the fewest steps"
        " under the reconciled stop, on the smooth case.",
        by_case(parts)[[*constants, *alphas, "iterations_best", "iterations_undamped"]],
    )
