"""An order of points in which neighbours are near each other, for caches and for ranks."""

from __future__ import annotations

import numpy as np

from forchheimer.arrays import Array, Selection

_BITS = 10


def along_a_curve(points: Array, cells: Selection) -> Selection:
    """Morton's order of the points, with each axis measured in typical cells."""
    dimension, steps = points.shape[1], np.arange(1 << _BITS)
    spread = np.sum([(steps >> bit & 1) << dimension * bit for bit in range(_BITS)], axis=0)
    typical = np.ptp(points[cells[:: 1 + len(cells) // 1000]], axis=1).mean(axis=0)
    scaled = (points - points.min(axis=0)) / typical
    scaled = np.ascontiguousarray(scaled.T) * (((1 << 2 * _BITS) - 1) / scaled.max())
    keys = np.zeros(len(points), dtype=np.int64)
    for axis, along in enumerate(scaled):
        high, low = np.divmod(along.astype(int), 1 << _BITS)
        keys |= (spread[high] << dimension * _BITS | spread[low]) << axis
    return keys.argsort(kind="stable")
