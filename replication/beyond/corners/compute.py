"""The second test case with its corner moved off the jump of f, and with no corner at all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from replication.numerics.measures import density_near
from replication.numerics.remeshed import jitter
from replication.numerics.second_case import SecondCase

# Its wall passes through the corners' places, and meets the jump of f as theirs does.
_RECTANGLE = ((0, 0), (1, 0), (1, 2), (0, 2))
_RADII = 0.1, 0.02


def run(heights: Sequence[float], **settings: Any) -> dict[str, Any]:
    """The square (0, 2)² without what lies above and to the right of (1, height)."""
    *_, plain = SecondCase(_RECTANGLE, **settings).adapted()
    rows = []
    for height in heights:
        corner = (1, height)
        case = SecondCase([(0, 0), (2, 0), (2, height), corner, (1, 2), (0, 2)], **settings)
        *_, last = case.adapted()
        *_, repeated = case.adapted(distort=jitter(0))
        runs = {"density": last, "density_repeated": repeated, "density_in_rectangle": plain}
        rows += [
            {"height": height, "triangles": last.cells, "radius": radius}
            | {name: density_near(x.problem.mesh, corner, radius) for name, x in runs.items()}
            for radius in _RADII
        ]
    return {"rows": rows}
