"""The guaranteed bound."""

from __future__ import annotations

from collections.abc import Iterator

from replication.findings.refinement import sharpness
from replication.results import Parts, only
from replication.tables.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    yield Table(
        "bound",
        "The guaranteed L² bound and the L³ estimate beside the true velocity error, on the vortex"
        f" with β = {only(parts)['settings']['beta']:g}.",
        sharpness(parts),
    )
