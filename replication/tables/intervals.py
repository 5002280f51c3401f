"""The certified intervals."""

from __future__ import annotations

from collections.abc import Iterator

from replication.findings.refinement import closing
from replication.results import Parts
from replication.tables.headings import heading
from replication.tables.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    rows = closing(parts)
    ends = {end: rows[end].map("{:.8g}".format) for end in ("low", "high")}
    yield Table(
        "intervals",
        "The interval on the last mesh: for the mean pressure on the vortex's right side, and for"
        " the flow rate through the rock. The order is that of the half-width in the number of"
        " cells, so that −1 stands for h² and −2 for h⁴.",
        rows,
        rows.assign(**ends).rename(columns=heading),
    )
