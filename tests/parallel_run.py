"""Prints, as JSON, quantities that must not depend on the number of ranks."""

import json
import sys

import firedrake as fd

import forchheimer as fh
from replication.numerics.cases import smooth, unit_mesh

case, folder = sys.argv[1:]
found, intervals = {}, {}
for preset in ("cholesky", "hypre", "gamg"):
    solution = fh.solve(smooth(unit_mesh(2, 12), 10).problem, preset=preset)
    found[f"velocity by {preset}"] = fd.norm(solution.velocity)
    found[f"pressure by {preset}"] = fd.norm(solution.pressure)
found["indicator"] = fh.error_indicators(solution).discretisation_total()
found["large bound"] = fh.error_bound(fh.solve(smooth(unit_mesh(2, 64), 10).problem)).velocity_l2
levels = fh.solve_adaptively(lambda mesh: smooth(mesh, 10).problem, unit_mesh(2, 12), max_levels=4)
for level in levels:
    found[f"vertices {level.number}"] = level.solution.vertices
    found[f"bound {level.number}"] = level.bound.velocity_l2

result = fh.solve_case(fh.load_case(case))
result.write(folder)
for name, values in result.summary["boundaries"].items():
    found |= {f"{name} {key}": values[key] for key in ("flow_rate", "mean_pressure")}
    intervals |= {f"{name} {key}": x for key, x in values.items() if key.endswith("interval")}
try:
    fh.Remesher([(0, 0), (1, 0), (0, 1)])
    refusal = None
except fh.InputError as error:
    refusal = str(error)
if fd.COMM_WORLD.rank == 0:
    print(json.dumps([found, intervals, refusal]))
