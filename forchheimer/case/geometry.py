"""A case's domain: a box or a mesh, and its groups by name."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from forchheimer.errors import InputError
from forchheimer.readers import limits
from forchheimer.readers.text import suggest
from forchheimer.readers.triangulation import Array, Group, Triangulation

_SIDES = ("left", "right", "bottom", "top", "front", "back")


def find_group(name: str, groups: tuple[Group, ...], kind: str) -> Group:
    """The group with this name or number or, failing that, this name in any letter case."""
    for matches in (
        [group for group in groups if group.name == name],
        [group for group in groups if str(group.number) == name.strip()],
        [group for group in groups if group.label.strip().casefold() == name.strip().casefold()],
    ):
        if len(matches) > 1:
            raise InputError(f"{name!r} fits several groups: use the number of one")
        if matches:
            return matches[0]
    raise InputError(f"unknown {kind} {name!r}. {suggest(name, (g.label for g in groups))}")


@dataclass(frozen=True, eq=False)
class Box:
    lengths: tuple[float, ...]
    counts: tuple[int, ...]
    regions: tuple[Group, ...] = ()
    cell_kinds = (0,)

    def __post_init__(self) -> None:
        cells = math.prod(self.counts) * math.factorial(self.dimension)
        if cells > limits.MESH_CELLS:
            raise InputError(f"that is {cells:,} simplices, and the limit is {limits.MESH_CELLS:,}")

    @property
    def dimension(self) -> int:
        return len(self.lengths)

    @property
    def bounds(self) -> Array:
        return np.array([np.zeros(self.dimension), self.lengths])

    @property
    def boundaries(self) -> tuple[Group, ...]:
        sides = enumerate(_SIDES[: 2 * self.dimension], 1)
        return tuple(Group(number, name, (number,)) for number, name in sides)

    def samples(self, markers: tuple[int, ...]) -> Array:
        """Points at which to check coefficients: a lattice."""
        most = 200 if self.dimension == 2 else 36
        axes = [
            np.linspace(0, length, min(8 * count, most) + 1)
            for length, count in zip(self.lengths, self.counts, strict=True)
        ]
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, self.dimension)


Geometry = Box | Triangulation
