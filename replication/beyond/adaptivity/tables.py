"""What each kind of refinement saves."""

from __future__ import annotations

from collections.abc import Iterator

from replication.beyond.adaptivity.findings import STRATEGIES, savings
from replication.presenting.headings import heading
from replication.presenting.results import Parts
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    rows = savings(parts)
    yield Table(
        "adaptivity",
        "Refinement by marking: the last mesh, the order of the velocity error in the number of"
        " vertices, and the share of the vertices that uniform meshes need for the same error"
        " (left out where they never reach it).",
        rows,
        rows.assign(strategy=rows.strategy.map(STRATEGIES)).rename(columns=heading),
    )
