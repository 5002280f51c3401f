"""Opens the mesh along its walls and screens."""

from __future__ import annotations

from forchheimer.case.changes import Change
from forchheimer.case.domain.ledger import Revision
from forchheimer.mesh.slitting import with_slits
from forchheimer.mesh.triangulation import Triangulation


def opened(mesh: Triangulation) -> Revision:
    if (slit := with_slits(mesh)) is mesh:
        return Revision(mesh)
    return Revision(slit, [Change("exact", "each side of a wall has nodes of its own")])
