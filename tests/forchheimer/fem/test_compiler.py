import firedrake as fd
import numpy as np
import pytest
from helpers import python

from forchheimer.fem.cells import broken_space


@pytest.mark.parametrize(
    ("dimension", "source", "target"), [(2, 4, 2), (2, 3, 2), (2, 2, 3), (2, 4, 3), (3, 3, 2)]
)
def test_the_compiled_interpolation_of_a_constant_is_that_constant(dimension, source, target):
    mesh = fd.UnitSquareMesh(2, 2) if dimension == 2 else fd.UnitCubeMesh(1, 1, 1)
    one = fd.Function(fd.FunctionSpace(mesh, "DG", source)).assign(1)
    matrix = np.arange(1.0, 1 + dimension**2).reshape(dimension, dimension)
    space = broken_space(mesh, matrix.shape, target)
    found = fd.Function(space).interpolate(one * fd.Constant(matrix))
    assert np.abs(found.dat.data_ro - matrix).max() < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("module", ["forchheimer.physics.problem", "replication.numerics.cases"])
def test_only_gcc_15_and_later_lose_their_vectoriser(module):
    code = f"""
import {module}
from packaging.version import Version
from pyop2.compilation import LinuxGnuCompiler
for version in "14.4.0", "15.1.0", "16":
    print("-fno-tree-vectorize" in LinuxGnuCompiler(version=Version(version)).cflags)
"""
    assert python("-c", code).stdout.split() == ["False", "True", "True"]
