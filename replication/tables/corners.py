"""The density of triangles at each position of the corner."""

from __future__ import annotations

from collections.abc import Iterator

from replication.results import Parts, frame, only
from replication.tables.table import Table, across


def tables(parts: Parts) -> Iterator[Table]:
    rows = frame(only(parts))
    lines = {
        "point": [f"(1, {height:g})" for height in rows.height],
        "with a corner there": rows.density.round(1),
        "the same, on another mesh": rows.density_repeated.round(1),
        "on the wall of a plain rectangle": rows.density_in_rectangle.round(1),
    }
    yield Table(
        "corners",
        "Triangles per area within 0.1 of a point, over the mean, on the last mesh. The force"
        f" jumps along y = {only(parts)['settings']['jump']:g}.",
        rows,
        across(lines),
    )
