import firedrake as fd
import pytest

from forchheimer import InputWarning, Problem, error_bound, load_case, solve, solve_case
from forchheimer.fem import presets
from forchheimer.schemes.simplices import facet_system
from replication.numerics.cases import smooth, unit_mesh

needs_hypre = pytest.mark.skipif(not presets.has_hypre(), reason="this PETSc has no hypre")
MULTIGRIDS = ["gamg", pytest.param("hypre", marks=needs_hypre)]


def preconditioner(solution):
    return solution.discrete.system.linear_solver.ksp.pc


def column_problem():
    return Problem(unit_mesh(2, 24), 1e-3, pressures={1: 1, 2: 0})


@pytest.mark.parametrize("preset", MULTIGRIDS)
def test_multigrid_agrees_with_a_direct_solve(preset):
    problem = smooth(unit_mesh(2, 24), 10).problem
    direct, multigrid = (solve(problem, preset=name) for name in ("cholesky", preset))
    assert preconditioner(multigrid).type == preset
    assert fd.norm(multigrid.velocity - direct.velocity) < 1e-9 * fd.norm(direct.velocity)


@pytest.mark.parametrize("preset", MULTIGRIDS)
def test_petsc_reads_every_option_of_a_preset(preset):
    solution = solve(column_problem(), preset=preset)
    assert solution.discrete.system.linear_solver.unused == set()


@pytest.mark.parametrize(("has_hypre", "multigrid"), [(True, "hypre"), (False, "gamg")])
def test_the_preset_follows_the_size_and_what_petsc_has(monkeypatch, has_hypre, multigrid):
    monkeypatch.setattr(presets, "has_hypre", lambda: has_hypre)
    sizes = [(1e4, 2), (2e6, 2), (1e3, 3), (1e5, 3)]
    kinds = [presets.preset_options("auto", *size, 1)["pc_type"] for size in sizes]
    assert kinds == ["cholesky", multigrid, "cholesky", multigrid]


@pytest.mark.parametrize(
    ("given", "kind"),
    [
        ({"pc_gamg_threshold": 0.1}, "gamg"),
        ({"mg_levels_pc_type": "jacobi"}, "gamg"),
        ({"ksp_max_it": 50}, "hypre"),
    ],
)
def test_options_that_were_written_for_gamg_keep_it(monkeypatch, given, kind):
    monkeypatch.setattr(presets, "has_hypre", lambda: True)
    assert presets.solver_options("auto", given, 10**6, 3, 1)["pc_type"] == kind


def test_without_hypre_its_preset_solves_with_gamg_and_says_so(monkeypatch, column):
    monkeypatch.setattr(presets, "has_hypre", lambda: False)
    with pytest.warns(InputWarning, match="without hypre"):
        solution = solve(column_problem(), preset="hypre")
    assert (preconditioner(solution).type, solution.flow_rate(2)) == ("gamg", pytest.approx(1e3))
    result = solve_case(load_case(column | {"solver": {"preset": "hypre"}}))
    assert sum("without hypre" in warning for warning in result.summary["warnings"]) == 1


@needs_hypre
@pytest.mark.parametrize("method", ["cg", "gmres"])
def test_hypre_falls_back_on_gamg(monkeypatch, method):
    # The smoother overflows with this weight.
    monkeypatch.setitem(presets._BOOMERAMG, "pc_hypre_boomeramg_relax_weight_all", 1e200)
    monkeypatch.setitem(presets.PRESETS["hypre"], "pc_hypre_boomeramg_relax_weight_all", 1e200)
    solution = solve(column_problem(), preset="hypre", options={"ksp_type": method})
    assert (preconditioner(solution).type, solution.flow_rate(2)) == ("gamg", pytest.approx(1e3))


def test_gamg_falls_back_on_its_defaults(monkeypatch):
    monkeypatch.setitem(presets.PRESETS["gamg"], "mg_fine_pc_type", "none")  # this diverges
    solution = solve(column_problem(), preset="gamg")
    assert solution.flow_rate(2) == pytest.approx(1e3)
    assert preconditioner(solution).getMGSmoother(1).type == "chebyshev"


@pytest.mark.parametrize("has_hypre", [False, pytest.param(True, marks=needs_hypre)])
def test_an_interval_does_not_depend_on_the_multigrid(monkeypatch, has_hypre):
    mesh = unit_mesh(3, 6)
    x, y, z = fd.SpatialCoordinate(mesh)
    problem = Problem(mesh, 1 + 20 * x * y + z, 3, pressures={1: 1, 2: 0})
    direct = error_bound(solve(problem)).flow_rate(2)
    monkeypatch.setattr(presets, "has_hypre", lambda: has_hypre)
    for module in (presets, facet_system):
        monkeypatch.setattr(module, "_LARGEST_FACTORED", {3: 10})
    interval = error_bound(solve(problem)).flow_rate(2)
    assert interval.certified
    ends = pytest.approx((direct.low, direct.high), abs=0.02 * direct.half_width)
    assert (interval.low, interval.high) == ends
