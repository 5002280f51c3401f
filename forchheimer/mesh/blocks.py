"""A box of blocks as plain arrays. Its mesh is the product of three meshes of a line."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Indices

#: The marker of a block that holds no fluid.
INACTIVE = -1


@dataclass(frozen=True, eq=False)
class Blocks:
    """A box of blocks, which every rank holds. Of the cells that they are cut into, it has planes.

    A block's side 2a lies at the low end of the axis a, and its side 2a + 1 at the high end.
    """

    #: Along each axis, where the blocks meet.
    faces: tuple[Array, ...]
    #: [x, y, z]
    markers: Indices
    #: [side, x, y, z]: the marker of a boundary or of a section, and otherwise 0.
    side_markers: Indices
    #: The markers of all its boundaries.
    boundaries: tuple[int, ...]
    #: Along each axis, the `faces` on whose edges the flow may be singular.
    jumps: tuple[Array, ...]
    #: Along each axis, where the cells meet. These include the `faces`.
    planes: tuple[Array, ...]

    def cut_at(self, planes: Sequence[Array]) -> Blocks:
        """These blocks, with their cells cut at more planes."""
        return replace(self, planes=tuple(map(np.union1d, self.planes, planes)))

    @property
    def counts(self) -> Indices:
        """The number of cells along each axis."""
        return np.array([len(along) - 1 for along in self.planes])

    @property
    def vertex_count(self) -> int:
        return int((self.counts + 1).prod())

    @property
    def has_inactive(self) -> bool:
        return bool((self.markers == INACTIVE).any())

    def around(self, cells: Indices) -> Any:
        """The indices of the blocks that hold the cells with these indices, as [axis, cell]."""
        return tuple(
            (faces.searchsorted(planes[:-1], side="right") - 1)[along]
            for faces, planes, along in zip(self.faces, self.planes, cells, strict=True)
        )

    @cached_property
    def pieces(self) -> Indices:
        """[x, y, z]: the connected piece that each block belongs to, or -1 if it is inactive."""
        if not self.has_inactive:
            return np.broadcast_to(0, self.markers.shape)
        from scipy.ndimage import label

        return np.asarray(label(self.markers != INACTIVE)[0] - 1)


def with_planes(planes: Array, added: Iterable[float], leeway: float = 0.0) -> Array:
    """Planes along one axis, with those of the `added` that lie between and apart from them."""
    noise = max(leeway, 1e-9 * np.diff(planes).min() + 1e-14 * np.abs(planes).max())
    for place in added:
        if planes[0] < place < planes[-1] and np.abs(planes - place).min() > noise:
            planes = np.insert(planes, planes.searchsorted(place), place)
    return planes


def middles(planes: Array) -> Array:
    return (planes[1:] + planes[:-1]) / 2
