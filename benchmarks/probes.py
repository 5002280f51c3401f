"""Single measurements. Each runs in a process of its own, so that its peak memory is its own.

python -m benchmarks.probes NAME ARGUMENT...   prints one JSON object
"""

from __future__ import annotations

import gc
import itertools
import json
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

NAME, *ARGUMENTS = sys.argv[1:]
del sys.argv[1:]  # PETSc would read them

import firedrake as fd  # noqa: E402
import numpy as np  # noqa: E402

import forchheimer as fh  # noqa: E402
from forchheimer.fem.presets import has_hypre  # noqa: E402
from forchheimer.mesh import patches  # noqa: E402
from forchheimer.mesh.building import build_mesh  # noqa: E402
from forchheimer.mesh.conversion import to_firedrake  # noqa: E402
from forchheimer.pose.geometry import Box  # noqa: E402
from replication.numerics.cases import L_SHAPE, driven_polygon, unit_mesh, vortex  # noqa: E402
from replication.numerics.measures import last_change, norm  # noqa: E402
from replication.numerics.readings import RECONCILED  # noqa: E402

Record = dict[str, Any]
_EVENTS = {
    "factoring": ("PCSetUp",),
    "triangular solves": ("MatSolve",),
    "matrix products": ("MatMult",),
    "assembly": ("MatSetValuesCOO",),
}


def _timed(action: Callable[[], Any]) -> tuple[Any, float]:
    fd.COMM_WORLD.barrier()
    began = time.perf_counter()
    return action(), time.perf_counter() - began


def _resident_mb() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def _smooth_medium(mesh: fd.MeshGeometry, degree: int = 1) -> fh.Problem:
    resistance = fd.exp(2 * np.prod([fd.sin(7 * x) for x in fd.SpatialCoordinate(mesh)]))
    return fh.Problem(mesh, resistance, inertia=10, pressures={1: 1, 2: 0}, degree=degree)


def packages() -> Record:
    return {"hypre": has_hypre()}


def damped(n: int, beta: float, alpha: float, steps: int) -> Record:
    """From zero to the reconciled stop. Time is the median of three runs, after one to set up."""
    solver = fh.Solver(vortex(unit_mesh(2, n), beta).problem)

    def run() -> fh.Iterate:
        for state in itertools.islice(solver.iterate(fh.Damped(alpha), "zero"), steps):
            if RECONCILED.of(last_change(state)) < RECONCILED.tolerance:
                break
        return state

    state = run()
    seconds = float(np.median([_timed(run)[1] for _ in range(3)]))
    fd.PETSc.Log.begin()
    _, profiled = _timed(run)
    shares = {
        name: sum(fd.PETSc.Log.Event(event).getPerfInfo()["time"] for event in events) / profiled
        for name, events in _EVENTS.items()
    }
    size = norm(state.velocity, 3)
    return {"steps": state.iterations, "seconds": seconds, "norm": size, "shares": shares}


def mixed(n: int, beta: float, alpha: float, steps: int) -> Record:
    """The paper's coupled system in plain Firedrake, with MUMPS."""
    mesh = unit_mesh(2, n)
    cells = fd.VectorFunctionSpace(mesh, "DG", 0)
    space = cells * fd.FunctionSpace(mesh, "CG", 1)
    mean = fd.inner(vortex(mesh, beta).problem.force, fd.TestFunction(cells)) / fd.CellVolume(mesh)
    force = fd.Function(cells, val=fd.assemble(mean * fd.dx(degree=5)).dat)
    (u, p), (v, q) = fd.TrialFunctions(space), fd.TestFunctions(space)
    new, old, dx = fd.Function(space), fd.Function(space), fd.dx(degree=0)
    drag = alpha + 1 + beta * fd.sqrt(fd.dot(old.sub(0), old.sub(0)))
    left = (fd.dot(drag * u + fd.grad(p), v) + fd.dot(fd.grad(q), u)) * dx - 1e-10 * p * q * fd.dx
    problem = fd.LinearVariationalProblem(left, fd.dot(force + alpha * old.sub(0), v) * dx, new)
    solver = fd.LinearVariationalSolver(problem)
    fields = (new.sub(0), old.sub(0), 3), (fd.grad(new.sub(1)), fd.grad(old.sub(1)), 1.5)
    forms = [([fd.dot(x, x) ** (s / 2) * dx for x in (a - b, a)], s) for a, b, s in fields]

    def run(limit: int) -> int:
        old.zero()
        for count in range(1, limit + 1):  # noqa: B007 (it is returned)
            solver.solve()
            change = sum((fd.assemble(a) / fd.assemble(b)) ** (1 / s) for (a, b), s in forms)
            old.assign(new)
            if change < RECONCILED.tolerance:
                break
        return count

    run(1)
    count, seconds = _timed(lambda: run(steps))
    return {"steps": count, "seconds": seconds, "norm": norm(new.sub(0), 3)}


def paths(dimension: int, n: int, degree: int) -> Record:
    """Newton's method on both paths, in turn. Medians of three runs, after one to compile."""
    mesh = unit_mesh(dimension, n)
    problem = _smooth_medium(mesh, degree)
    record: Record = {"cells": mesh.num_cells()}
    seconds: dict[Any, list[float]] = {"auto": [], "forms": []}
    for assembly in 4 * list(seconds):
        solution, taken = _timed(partial(fh.solve, problem, assembly=assembly))
        seconds[assembly].append(taken)
        record[assembly] = {"seconds": np.median(seconds[assembly][-3:])}
        record[assembly]["flow"] = solution.flow_rate(2)
    return record


def meshing(dimension: int, n: int) -> Record:
    """A mesh and its pressure space, with the patches and by the public route."""
    box = Box((1.0,) * dimension, (n,) * dimension).triangulated()

    def build() -> int:
        mesh = to_firedrake(box, fd.COMM_WORLD)[0]
        return len(fd.FunctionSpace(mesh, "CG", 1).cell_node_map().values)

    cells, patched = _timed(build)
    with mock.patch.object(patches, "are_applicable", return_value=False):
        return {"cells": cells, "patched": patched, "public": _timed(build)[1]}


def newton(n: int, *betas: float) -> Record:
    mesh = unit_mesh(2, n)
    return {f"{beta:g}": fh.solve(vortex(mesh, beta).problem).iterations for beta in betas}


def bound(dimension: int, n: int) -> Record:
    """Medians of three runs."""
    mesh, blocks = unit_mesh(dimension, n), 16
    centres = mesh.coordinates.dat.data_ro[mesh.coordinates.cell_node_map().values].mean(axis=1)
    values = np.random.default_rng(0).lognormal(0, 2, (blocks,) * dimension)
    resistance = fd.Function(fd.FunctionSpace(mesh, "DG", 0))
    resistance.dat.data_wo[:] = values[tuple((blocks * centres).astype(int).T)]
    problem = fh.Problem(mesh, resistance, inertia=10, pressures={1: 1, 2: 0})

    def once() -> tuple[float, float, float]:
        solution, solving = _timed(lambda: fh.solve(problem))
        bound, bounding = _timed(lambda: fh.error_bound(solution))
        return solving, bounding, _timed(lambda: bound.flow_rate(2))[1]

    medians = np.median([once() for _ in range(3)], axis=0).tolist()
    return dict(zip(("solve", "bound", "interval"), medians, strict=True), cells=len(centres))


def widths(degree: int, *sizes: int) -> Record:
    relative = []
    for mesh in (unit_mesh(2, n) for n in sizes):
        x, y = fd.SpatialCoordinate(mesh)
        resistance = 2 + fd.cos(np.pi * x) * fd.cos(np.pi * y)
        problem = fh.Problem(mesh, resistance, 3, pressures={1: 10, 2: 0}, degree=degree)
        interval = fh.error_bound(fh.solve(problem)).flow_rate(2)
        relative.append(interval.half_width / interval.middle)
    return {"widths": relative}


def scale(dimension: int, n: int) -> Record:
    """Newton's method on flow through a smoothly varying medium, with the default preset."""
    fh.solve(_smooth_medium(unit_mesh(dimension, 4)))  # loads all the code
    idle = _resident_mb()
    box = Box((1.0,) * dimension, (n,) * dimension)
    mesh, meshing = _timed(lambda: build_mesh(box))
    solution, seconds = _timed(lambda: fh.solve(_smooth_medium(mesh)))
    return {
        "cells": solution.cells,
        "steps": solution.iterations,
        "meshing": meshing,
        "seconds": seconds,
        "flow": solution.flow_rate(2),
        "idle_mb": idle,
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    }


def sweep_memory(rounds: int) -> Record:
    solver, resident = fh.Solver(vortex(unit_mesh(2, 60), 10).problem), []
    for alpha in np.linspace(10, 30, rounds):
        solver.solve(fh.Damped(alpha), stop=fh.Converged(1e-3))
        resident.append(_resident_mb())
    return {"resident": resident}


def remesh_memory(rounds: int) -> Record:
    remesher, resident = fh.Remesher(L_SHAPE, cuts=[1]), []
    for _ in fh.solve_adaptively(
        lambda mesh: driven_polygon(mesh, 10, 1),
        remesher.uniform(cells=6000),
        strategy=lambda x: remesher.adapted(fh.error_indicators(x.solution).parts, cells=6000),
        max_levels=rounds,
    ):
        resident.append(_resident_mb())
    return {"resident": resident}


if __name__ == "__main__":
    record = globals()[NAME](*map(json.loads, ARGUMENTS))
    if fd.COMM_WORLD.rank == 0:
        print(json.dumps(record))
