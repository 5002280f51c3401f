"""Prints, as JSON, what must be the same on any number of ranks, for meshes made in parts."""

import json

import firedrake as fd

import forchheimer as fh
from forchheimer.schemes.simplices import facet_system, scheme

scheme._MOST_TETRAHEDRA = 100
facet_system._LARGEST_FACTORED = {2: 500, 3: 500}
numbers, intervals = {}, {}
for name, cells, inlet, solver in (
    ("fewer cells than ranks", [1, 1], {"flux": -0.01}, {}),
    ("a rate", [9, 4], {"flow_rate": -0.01}, {"degree": 2}),
    ("multigrid", [6, 3, 2], {"pressure": 1e5}, {"preset": "gamg"}),
    ("hypre", [6, 3, 2], {"flow_rate": -0.01}, {"preset": "hypre"}),
    ("hypre on an empty rank", [1, 1], {"flux": -0.01}, {"preset": "hypre"}),
    ("an accuracy", [6, 2], {"pressure": 1e5}, {"accuracy": "1%"}),
):
    case = {
        "mesh": {"box": [2, 1, 1][: len(cells)], "cells": cells},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": "1e-10 * exp(2 * sin(3 * x * y))", "forchheimer": 1e5},
        "boundary": {"left": inlet, "right": {"pressure": 0}},
        "solver": solver,
    }
    result = fh.solve_case(fh.load_case(case))
    assert result.bound.guaranteed, result.bound.caveats
    for side, values in result.summary["boundaries"].items():
        intervals |= {f"{name} {side} {k}": x for k, x in values.items() if k.endswith("interval")}
    if "accuracy" not in solver:
        velocity, mesh = result.solution.velocity, result.solution.problem.mesh
        numbers[f"{name} jumps"] = fd.assemble(abs(fd.jump(velocity[0])) * fd.dS(degree=2))
        x = fd.SpatialCoordinate(mesh)
        wave = fd.Function(fd.FunctionSpace(mesh, "CG", 3)).interpolate(fd.sin(x[0] + 3 * x[1]))
        numbers[f"{name} wave"] = fd.assemble(wave * fd.dx)
        numbers[f"{name} surface"] = fd.assemble(1 * fd.ds(mesh))
        numbers[f"{name} bound"] = result.bound.relative
if fd.COMM_WORLD.rank == 0:
    print(json.dumps([numbers, intervals]))
