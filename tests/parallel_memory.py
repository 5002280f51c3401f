"""Prints, as JSON, the bytes in arrays after a few repeats of some work, and after many."""

import gc
import json
import tracemalloc

import firedrake as fd
import numpy as np

import forchheimer as fh


def held():
    gc.collect()
    arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
    return sum(x.size for x in tracemalloc.take_snapshot().filter_traces([arrays]).traces)


problem = fh.Problem(fd.UnitSquareMesh(24, 24), 1, 2, pressures={1: 1, 2: 0})
solver, solution, found = fh.Solver(problem), fh.solve(problem), {}
steps = fh.Solver(problem).iterate(fh.Damped(100))
for name, work, repeats in (
    ("steps", lambda: next(steps), 100),
    ("solves", solver.solve, 10),
    ("intervals", lambda: fh.error_bound(solution).mean_pressure(3), 5),
):
    work()
    tracemalloc.start()
    found[name] = []
    for count in (2, repeats):
        for _ in range(count):
            work()
        found[name].append(held())
    tracemalloc.stop()
if fd.COMM_WORLD.rank == 0:
    print(json.dumps(found))
