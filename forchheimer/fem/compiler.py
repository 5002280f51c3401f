"""Keeps GCC 15 and later from compiling Firedrake's kernels wrongly.

Their vectoriser breaks the product of a table of basis values with a vector. Interpolating the
constant 1 from DG4 into tensor CG2 gave values from 0.93 to 1.11, without any error. Firedrake
lowers -O3 to -O2 for these versions, which is not enough: github.com/firedrakeproject/firedrake,
issue 5107.
"""

from __future__ import annotations

# Firedrake must be the one to start PETSc, which importing PyOP2 would do.
import firedrake  # noqa: F401
from pyop2.compilation import LinuxGnuCompiler

_FIREDRAKE_FLAGS = LinuxGnuCompiler.bugfix_cflags.fget


def _bugfix_cflags(compiler: LinuxGnuCompiler) -> tuple[str, ...]:
    flags: tuple[str, ...] = _FIREDRAKE_FLAGS(compiler)
    return (*flags, "-fno-tree-vectorize") if compiler._version.major >= 15 else flags


def disable_faulty_vectoriser() -> None:
    """For every kernel that this process compiles from now on. Other compilers are unaffected."""
    LinuxGnuCompiler.bugfix_cflags = property(_bugfix_cflags)
