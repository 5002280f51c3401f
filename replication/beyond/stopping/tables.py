"""The steps and the change in the error, for each γ."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, by_case
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    tolerance, rows = next(iter(parts.values()))["tolerance"], by_case(parts)
    last = [column for column in rows if column.startswith("steps_to_err_l")]
    yield Table(
        "stopping",
        "Steps until η^L ≤ γ η^D, and the share by which the true error then differs from that of"
        f" the solution converged to {tolerance:g}.",
        rows.drop(columns=last).join(rows[last]),
    )
