"""Keeps the mesh while it is prepared, with a record of what each step did to the problem."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from forchheimer.case.changes import Change
from forchheimer.mesh.triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Revision:
    """What a step returns."""

    mesh: Triangulation
    changes: Sequence[Change] = ()
    #: Sentences about what may be a mistake in the case.
    warnings: Sequence[str] = ()


class Ledger:
    """The mesh can be replaced only through `apply`, so no step can go unrecorded."""

    def __init__(self, mesh: Triangulation) -> None:
        self._mesh = mesh
        self.changes: list[Change] = []
        self.warnings: list[str] = []

    @property
    def mesh(self) -> Triangulation:
        return self._mesh

    def apply(self, step: Callable[..., Revision], *arguments: Any) -> None:
        """A step that changes the mesh, and does not say to what effect, loses the guarantee."""
        revision = step(self._mesh, *arguments)
        self.changes += revision.changes
        self.warnings += revision.warnings
        if revision.mesh is not self._mesh and not revision.changes:
            text = f"the step {step.__name__} changed the mesh, to an unknown effect"
            self.changes.append(Change("withdraws", text))
        self._mesh = revision.mesh
