"""The bound beside the true error."""

from __future__ import annotations

from collections.abc import Iterator

from replication.beyond.bound.findings import sharpness
from replication.presenting.results import Parts, only
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    yield Table(
        "bound",
        "The guaranteed L² bound and the L³ estimate beside the true velocity error, on the vortex"
        f" with β = {only(parts)['settings']['beta']:g}.",
        sharpness(parts),
    )
