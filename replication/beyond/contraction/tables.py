"""The measured factors beside their bound."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, stacked
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    yield Table(
        "contraction",
        "The largest factor by which a step near the solution shrinks the error, and its bound."
        " The factor is 0 where one step reaches round-off.",
        stacked(parts).drop(columns="part"),
        # The factors are quotients of tiny steps, so round-off can reach their fourth decimal.
        noise=2e-4,
    )
