"""Newton's method against the damped iteration."""

from __future__ import annotations

from collections.abc import Iterator

from replication.results import Parts, frame, only
from replication.tables.table import Table


def tables(parts: Parts) -> Iterator[Table]:
    result = only(parts)
    yield Table(
        "newton",
        f"Steps and processor time to a tolerance of {result['tolerance']:g}, on the vortex with"
        f" N = {result['settings']['n']}. The damped iteration has its best α; the time to find"
        " that α is not counted.",
        frame(result),
    )
