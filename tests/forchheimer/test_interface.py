"""What a user meets at the Python prompt: help, reprs, and errors for wrong arguments."""

import dataclasses
import pydoc
import re

import firedrake as fd
import numpy as np
import pytest
from helpers import ROOT

import forchheimer as fh

ENTRIES = re.findall(r"^- `.*", (ROOT / "docs/reference/api.md").read_text(), re.MULTILINE)


@pytest.fixture(scope="module")
def solution():
    return fh.solve(fh.Problem(fd.UnitSquareMesh(3, 3), 1, 2, pressures={1: 3, 2: 0}))


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.split("`")[1])
def test_help_describes_each_public_name_and_member(entry):
    name, *members = re.findall(r"`(\w+)`", entry)
    owner = getattr(fh, name)
    assert owner.__doc__ and not owner.__doc__.startswith(f"{name}(")
    fields = [x.name for x in dataclasses.fields(owner)] if dataclasses.is_dataclass(owner) else []
    shown = pydoc.render_doc(owner, renderer=pydoc.plaintext)
    for member in members:
        if member in fields:
            assert re.search(rf"- (`\w+`, )*`{member}`(, `\w+`)*: \S", shown), member
        else:
            assert getattr(owner, member).__doc__, member


def test_results_have_short_reprs(solution, column):
    problem, bound, case = solution.problem, fh.error_bound(solution), fh.load_case(column)
    exact = fh.manufactured(problem.mesh, [1, 0], 0)
    results = [
        *(problem, solution, bound, bound.flow_rate(2), fh.error_indicators(solution)),
        *(next(fh.Solver(problem).iterate(fh.Newton())), fh.Level(0, solution)),
        *(exact, exact.errors(solution), case, fh.solve_case(case)),
    ]
    assert max(len(repr(x)) for x in results) < 200
    with pytest.raises(fh.ConvergenceError) as failure:
        fh.solve(problem, fh.Damped(99), max_iterations=1)
    assert "converged=False" in repr(failure.value.solution)


WRONG = {
    "mesh": lambda s: fh.Problem("mesh.msh"),
    "pressures": lambda s: fh.Problem(s.problem.mesh, pressures=[1, 0]),
    "problem": lambda s: fh.solve(s.problem.mesh),
    "like": lambda s: fh.Solver(s.problem, like=s.problem),
    "method": lambda s: fh.solve(s.problem, "newton"),
    "method, a class": lambda s: fh.solve(s.problem, fh.Newton),
    "method, of iterate": lambda s: next(fh.Solver(s.problem).iterate(10)),
    "stop": lambda s: fh.solve(s.problem, stop=1e-6),
    "stop, a class": lambda s: fh.solve(s.problem, stop=fh.Balanced),
    "stop(iterate)": lambda s: fh.solve(s.problem, stop=lambda x: x.velocity_norms()[0]),
    "tolerance": lambda s: fh.solve(s.problem, stop=fh.Balanced("cubes")),
    "state": lambda s: fh.error_bound(s.problem),
    "state, of the indicators": lambda s: fh.error_indicators(s.velocity),
    "state, of the oscillation": lambda s: fh.data_oscillation(s.problem),
    "state, of the errors": lambda s: fh.manufactured(s.problem.mesh, [1, 0], 0).errors(s.velocity),
    "velocity": lambda s: fh.Approximation(s.problem, 2 * s.velocity, s.pressure),
    "parts": lambda s: fh.refine(np.ones(18)),
    "parts, to remesh": lambda s: fh.Remesher([(0, 0), (1, 0), (0, 1)]).adapted(s, cells=9),
    "polygon": lambda s: fh.Remesher(s.problem.mesh),
    "marked": lambda s: fh.refine_cells(s.problem.mesh, np.arange(18)),
    "marked, too few": lambda s: fh.refine_cells(s.problem.mesh, [True, False]),
    "mesh, to refine": lambda s: fh.refine_cells(s, np.ones(18, dtype=bool)),
    "mesh, to slit": lambda s: fh.slit(s.problem, 1),
    "pose": lambda s: next(fh.solve_adaptively(s.problem, s.problem.mesh)),
    "strategy(level)": lambda s: next(
        fh.solve_adaptively(lambda _: s.problem, s.problem.mesh, strategy=lambda x: x.bound.parts)
    ),
    "exact": lambda s: fh.convergence_table(fh.manufactured(s.problem.mesh, [1, 0], 0), [s]),
    "exact(mesh)": lambda s: fh.convergence_table(fh.Problem, [s]),
    "solutions": lambda s: fh.convergence_table(fh.Problem, [s.problem.mesh]),
    "case": lambda s: fh.solve_case("case.toml"),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_argument_is_named(solution, name):
    with pytest.raises(TypeError, match=re.escape(f"`{name.partition(',')[0]}` must")):
        WRONG[name](solution)
