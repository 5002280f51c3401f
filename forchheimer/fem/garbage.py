"""Gives back the memory of large objects that Python or PETSc would otherwise keep for a time."""

from __future__ import annotations

import gc

import firedrake as fd

from forchheimer.fem.cells import count_cells

# On fewer cells, the memory is not worth the tenth of a second that a collection takes.
_MANY_CELLS = 100_000


def free_garbage(mesh: fd.MeshGeometry) -> None:
    """Under MPI, PETSc keeps what Python has let go of until it is asked, on every rank at once."""
    fd.PETSc.garbage_cleanup(mesh.comm)


def free_forms(mesh: fd.MeshGeometry) -> None:
    """A form that has been assembled is part of a cycle, which keeps its coefficients alive."""
    if count_cells(mesh) > _MANY_CELLS:
        gc.collect()
    free_garbage(mesh)
