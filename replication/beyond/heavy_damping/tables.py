"""The steps and the error at each stop."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, frame, only
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    yield Table(
        "heavy_damping",
        "The steps until η^L ≤ γ η^D on the vortex, and the velocity's L² error then, over that of"
        " the converged solution. A dash is a run that had not stopped after the steps allowed.",
        frame(only(parts)),
    )
