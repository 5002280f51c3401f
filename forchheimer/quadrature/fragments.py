"""Simplices inside a mesh's simplices. They serve integration only, and need not conform."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from forchheimer.arrays import Array, Selection, picked
from forchheimer.arrays.matrices import dot
from forchheimer.mesh.entities import Entities
from forchheimer.quadrature.polynomials import Points


@dataclass(frozen=True, eq=False)
class Fragments:
    #: The simplex that each lies in.
    roots: Any
    #: [root's corner, corner, fragment]: barycentric coordinates.
    corners: Array
    volumes: Array

    @classmethod
    def whole(cls, entities: Entities, roots: Any) -> Fragments:
        count = entities.corner_count
        corners = np.broadcast_to(np.eye(count)[..., None], (count, count, len(roots)))
        return cls(roots, corners, entities.volumes[roots])

    @classmethod
    def joined(cls, parts: Sequence[Fragments]) -> Fragments:
        columns = zip(*((x.roots, x.corners, x.volumes) for x in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))

    def __len__(self) -> int:
        return len(self.roots)

    def __getitem__(self, at: Selection) -> Fragments:
        return Fragments(self.roots[at], picked(self.corners, at), self.volumes[at])

    def points(self, barycentric: Array) -> Points:
        return Points(self.roots, barycentric.T @ self.corners)

    def blur(self, entities: Entities) -> Array:
        """The share of each one's volume that round-off leaves in doubt. Thin ones have most."""
        corners = entities.corners(self.roots)
        extent = np.ptp(corners, axis=1).max(axis=0)
        shift = 4 * np.finfo(float).eps * (1 + np.abs(corners).max(axis=(0, 1)) / extent)
        face = np.ptp(self.corners, axis=1).max(axis=0) ** (entities.dimension - 1)
        return np.asarray(np.minimum(shift * face * entities.volumes[self.roots] / self.volumes, 1))

    def cut(self, levels: Array) -> Fragments:
        """Splits one edge of each where an affine function, given at the corners, is zero."""
        low, high = levels.min(axis=0), levels.max(axis=0)
        return self._split(levels.argmin(axis=0), levels.argmax(axis=0), low / (low - high))

    def bisected(self, entities: Entities) -> Fragments:
        """Splits the longest edge of each."""
        first, second = np.triu_indices(len(self.corners), 1)
        steps = self.corners[:, first] - self.corners[:, second]
        edges = np.einsum("xan,aen->xen", entities.corners(self.roots), steps)
        longest = dot(edges, edges).argmax(axis=0)
        return self._split(first[longest], second[longest], 0.5)

    def _split(self, first: Any, second: Any, share: Any) -> Fragments:
        each = np.arange(len(self))
        start, end = self.corners[:, first, each], self.corners[:, second, each]
        halves = []
        for moved, part in ((second, share), (first, 1 - share)):
            corners = self.corners.copy()
            corners[:, moved, each] = start + share * (end - start)
            halves.append(Fragments(self.roots, corners, part * self.volumes))
        return Fragments.joined(halves)
