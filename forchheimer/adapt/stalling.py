"""Notices when refinement has stopped narrowing an interval, and finds where its width is."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forchheimer.adapt.loop import MOST_LEVELS
from forchheimer.adapt.refiner import Refiner
from forchheimer.certify.quantities import Quantity

# A rate is judged over this many meshes, or over this growth in the number of vertices.
_LEVELS, _GROWTH = 8, 16
_LEAST_GAIN = 2.0
# As shares of the domain's size, and of the width.
_SPOT_RADIUS, _LEAST_SPOT, _ENOUGH = 0.08, 0.02, 0.9
# A spot has at least this many times its share by volume.
_CONCENTRATION = 1.5
_MOST_SPOTS = 12


class History:
    """The half-width of each interval on each mesh."""

    def __init__(self, max_vertices: int) -> None:
        self._max_vertices = max_vertices
        self._widths: dict[object, list[tuple[int, float]]] = defaultdict(list)
        #: For each quantity of the last mesh, its widths on all of them.
        self._latest: dict[Quantity, list[tuple[int, float]]] = {}

    def add(self, vertices: int, flows: list[list[Quantity]]) -> None:
        """Each flow keeps its place in the list from one mesh to the next."""
        self._latest = {
            x: self._widths[place, x.key] for place, flow in enumerate(flows) for x in flow
        }
        for x, widths in self._latest.items():
            if x.interval and x.ends:
                widths.append((vertices, x.interval.half_width))

    def has_stalled(self, quantity: Quantity, excess: float) -> bool:
        """Whether it barely narrows, too slowly to lose its `excess` within the limits."""
        *earlier, (vertices, width) = self._latest[quantity]
        for levels, (old_vertices, old_width) in enumerate(reversed(earlier), 1):
            if levels >= _LEVELS or vertices >= _GROWTH * old_vertices:
                if (gain := old_width / width) >= _LEAST_GAIN:
                    return False
                repeats = math.log(excess) / math.log(gain) if gain > 1 else math.inf
                room = math.log(max(self._max_vertices / vertices, 1))
                return (
                    len(earlier) + repeats * levels > MOST_LEVELS
                    or repeats * math.log(vertices / old_vertices) > room
                )
        return False


@dataclass(frozen=True)
class Hotspot:
    at: tuple[float, ...]
    #: Of the interval's width, from the cells around it.
    share: float


def spots_of(quantity: Quantity, refiner: Refiner) -> list[Hotspot]:
    """The places that most of an interval's width comes from, unless it is spread evenly."""
    interval = quantity.interval
    assert interval and interval.parts is not None
    points, shares, volumes = refiner.lumped(interval.parts)
    shares /= max(shares.sum(), interval.half_width)
    radius, spots = _SPOT_RADIUS * np.ptp(points, axis=0).max(), list[Hotspot]()
    while len(spots) < _MOST_SPOTS and sum(spot.share for spot in spots) < _ENOUGH:
        centre = points[shares.argmax()]
        is_near = np.linalg.norm(points - centre, axis=1) <= radius
        share = float(shares[is_near].sum())
        if share < max(_LEAST_SPOT, _CONCENTRATION * volumes[is_near].sum() / volumes.sum()):
            break
        spots.append(Hotspot(tuple(centre.tolist()), share))
        shares[is_near] = 0
    return sorted(spots, key=lambda spot: -spot.share)
