"""The second test case with its corner moved off the jump of f, and with no corner at all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from replication.experiments.l_shape import SecondCase
from replication.measures import outline
from replication.remeshed import jitter

# Its wall passes through the corners' places, and meets the jump of f as theirs does.
_RECTANGLE = ((0, 0), (1, 0), (1, 2), (0, 2))


def run(heights: Sequence[float], **settings: Any) -> dict[str, Any]:
    """The square (0, 2)² without what lies above and to the right of (1, height)."""
    control = SecondCase(_RECTANGLE, **settings)
    *_, plain = control.adapted()
    rows, meshes = [], []
    for height in heights:
        corner = (1, height)
        case = SecondCase([(0, 0), (2, 0), (2, height), corner, (1, 2), (0, 2)], **settings)
        *_, last = case.adapted()
        *_, repeated = case.adapted(distort=jitter(0))
        rows.append(
            {
                "height": height,
                "triangles": last.cells,
                "density": case.density(last, corner),
                "density_repeated": case.density(repeated, corner),
                "density_in_rectangle": control.density(plain, corner),
            }
        )
        meshes.append(outline(last.problem.mesh))
    return {"rows": rows, "meshes": meshes, "rectangle": outline(plain.problem.mesh)}
