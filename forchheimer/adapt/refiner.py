"""What adaptivity to an accuracy needs of a kind of mesh."""

from __future__ import annotations

from abc import ABC, abstractmethod

import firedrake as fd

from forchheimer.adapt.loop import Level, Refinement
from forchheimer.arrays import Array


class Refiner(ABC):
    #: Whether the last refinement was limited by the memory that is free.
    lacks_memory = False

    def aligned(self, level: Level, max_vertices: int) -> Refinement | None:
        """The mesh cut along planes where the data jump. None if that changes nothing."""
        return None

    @abstractmethod
    def refined(
        self, level: Level, shares: Array, excess: float, max_vertices: int
    ) -> Refinement | None:
        """A finer mesh, for the cells' `shares` in widths that are `excess` times too large."""

    @abstractmethod
    def lumped(self, parts: fd.Function) -> tuple[Array, Array, Array]:
        """Points all over the mesh, with the sums of `parts`² and of the volume around each."""
