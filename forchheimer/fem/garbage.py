"""Under MPI, PETSc keeps what Python has let go of, with any function's values, until asked."""

from __future__ import annotations

import firedrake as fd


def free_garbage(mesh: fd.MeshGeometry) -> None:
    """Every rank must call it."""
    fd.PETSc.garbage_cleanup(mesh.comm)
