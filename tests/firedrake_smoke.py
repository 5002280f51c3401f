"""Fails unless a form compiles and assembles, and a checkpoint is written and read back.

A case file compiles nothing and writes no HDF5, so it would hide a fault in either.
"""

import sys

import firedrake as fd

mesh = fd.UnitSquareMesh(4, 4, name="square")
x, y = fd.SpatialCoordinate(mesh)
product = fd.Function(fd.FunctionSpace(mesh, "CG", 2), name="product").interpolate(x * y)
with fd.CheckpointFile(sys.argv[1], "w") as file:
    file.save_function(product)
with fd.CheckpointFile(sys.argv[1], "r") as file:
    loaded = file.load_function(file.load_mesh("square"), "product")
assert abs(fd.assemble(loaded * fd.dx) - 1 / 4) < 1e-14
