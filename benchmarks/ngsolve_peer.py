"""The flow through a box of gridded rock, as a short NGSolve program. It gives no error bound.

It runs in NGSolve's own environment, and takes one JSON object. The velocity is eliminated, and
Newton's method on the pressure has the exact tangent and halves its step where it overshoots.
"""

from __future__ import annotations

import json
import sys
from itertools import permutations
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.meshing import Mesh


def split(vertices: Any) -> Any:
    """Kuhn's simplices of a lattice of vertex numbers."""
    parts = []
    for order in permutations(range(vertices.ndim)):
        window, corners = [slice(-1)] * vertices.ndim, []
        for axis in (*order, None):
            corners.append(vertices[tuple(window)].ravel())
            if axis is not None:
                window[axis] = slice(1, None)
        parts.append(np.column_stack(corners))
    return np.vstack(parts).astype(np.int32)


def box(lengths: Any, counts: Any) -> tuple[Any, Any]:
    """With Forchheimer's cells, so that the answers can be compared. Also gives their centres."""
    dimension = len(counts)
    lattice = np.arange((counts + 1).prod()).reshape(counts + 1)
    points = np.indices(lattice.shape).reshape(dimension, -1).T * lengths / counts
    if dimension == 2:
        lattice = lattice[:, ::-1]
    mesh, cells = Mesh(dim=dimension), split(lattice)
    mesh.AddPoints(np.ascontiguousarray(np.pad(points, ((0, 0), (0, 3 - dimension)))))
    for name, simplices in (
        ("rock", cells),
        ("in", split(lattice[0])),
        ("out", split(lattice[-1])),
    ):
        dim = simplices.shape[1] - 1
        mesh.AddElements(dim=dim, index=mesh.AddRegion(name, dim=dim), data=simplices, base=0)
    return ng.Mesh(mesh), points[cells].mean(axis=1)


def flow_rate(given: dict[str, Any]) -> dict[str, Any]:
    lengths, degree, rock = np.array(given["lengths"]), given["degree"], np.load(given["file"]).T
    mesh, centres = box(lengths, np.array(given["counts"]))
    resistance = ng.GridFunction(ng.L2(mesh, order=0))
    blocks = (centres / lengths * rock.shape).astype(int)
    resistance.vec.FV().NumPy()[:] = given["viscosity"] / rock[tuple(blocks.T)]
    space = ng.H1(mesh, order=degree, dirichlet="in|out")
    pressure, inertia = ng.GridFunction(space), ng.Parameter(0)
    pressure.Set(given["drop"] * (1 - ng.x / lengths[0]))

    gradient, (p, q) = ng.grad(pressure), map(ng.grad, space.TnT())
    size = ng.sqrt(ng.InnerProduct(gradient, gradient) + 1e-60)
    tangent_drag = ng.sqrt(resistance**2 + 4 * inertia * size)
    mobility, direction = 2 / (resistance + tangent_drag), gradient / size
    shape = ng.TRIG if mesh.dim == 2 else ng.TET
    dx = ng.dx(intrules={shape: ng.IntegrationRule(shape, 2 * degree - 2)})
    along = (1 / tangent_drag - mobility) * (direction * p) * (direction * q)
    matrix = ng.BilinearForm((mobility * p * q + along).Compile() * dx, symmetric=True)
    outflow = ng.LinearForm((mobility * gradient * q).Compile() * dx)
    multigrid = ng.Preconditioner(matrix, "h1amg") if mesh.dim == 3 else None

    change, inverse = pressure.vec.CreateVector(), None
    for step in range(60):  # the first is Darcy's
        matrix.Assemble()
        outflow.Assemble()
        if mesh.dim == 3:
            inverse = ng.solvers.CGSolver(matrix.mat, multigrid, tol=1e-6, maxiter=2000)
        elif inverse is None:
            inverse = matrix.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
        else:
            inverse.Update()
        change.data = inverse * outflow.vec
        gain, power = (ng.InnerProduct(x, outflow.vec) for x in (change, pressure.vec))
        pressure.vec.data -= change
        while step and abs(gain) > 1e-12 * power:
            if ng.InnerProduct(change, outflow.Assemble().vec) >= -gain / 2:
                break
            change *= 0.5
            gain /= 2
            pressure.vec.data += change
        inertia.Set(given["inertia"])
        if step and abs(gain) < 1e-14 * power:
            break
    power = ng.InnerProduct(pressure.vec, outflow.Assemble().vec)
    return {"cells": mesh.ne, "flow_rate": power / given["drop"]}


if __name__ == "__main__":
    print(json.dumps(flow_rate(json.loads(sys.argv[1]))))
