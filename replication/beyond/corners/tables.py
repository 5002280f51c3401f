"""The density of the triangles at each corner."""

from __future__ import annotations

from collections.abc import Iterator

from replication.presenting.results import Parts, frame, only
from replication.presenting.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    yield Table(
        "corners",
        "Triangles per area within a radius of the point (1, height), over the mean, on the last"
        " mesh: with a corner there, in a second run, and on the wall of a plain rectangle. The"
        f" force jumps along y = {only(parts)['settings']['jump']:g}.",
        frame(only(parts)),
    )
