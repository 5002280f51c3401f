import itertools

import firedrake as fd
import numpy as np
import pytest
from firedrake import dot, dx, grad
from known_answers import wavy

from forchheimer import Damped, Problem, Solver, error_bound, solve
from forchheimer.fem.cells import cell_field
from forchheimer.physics.algebra import magnitude
from forchheimer.physics.convexity import MONOTONICITY
from replication.beyond.bound.compute import bound_and_error
from replication.numerics.cases import smooth, unit_mesh, vortex

pytestmark = pytest.mark.slow  # the true errors are assembled by Firedrake


@pytest.mark.parametrize(
    ("dimension", "seed"), [(2, s) for s in range(24)] + [(3, s) for s in range(6)]
)
def test_the_bound_is_never_below_the_true_error(dimension, seed):
    random = np.random.default_rng([dimension, seed])
    problem, velocity, _ = wavy(random, dimension, (0, 1, 2 * dimension)[seed % 3], 1 + seed % 2)
    solver = Solver(problem)
    converged = solver.solve()
    early = solver.iterate(Damped(10 ** random.uniform(-1, 2)), "zero")
    for state in (converged, next(itertools.islice(early, random.integers(3), None))):
        bound, error = error_bound(state), velocity - state.velocity
        weighted = problem.resistance * error
        weighted += MONOTONICITY * problem.inertia * magnitude(bound.flux) * error
        # A single cube cannot hold three waves, and the bound says so.
        assert bound.guaranteed or (converged.cells == 6 and "too rough" in bound.caveats[0])
        assert bound.velocity_l2 >= fd.assemble(dot(error, error) * dx(degree=16)) ** 0.5
        assert bound.velocity_drag >= fd.assemble(dot(weighted, error) * dx(degree=16)) ** 0.5


@pytest.mark.parametrize("n", [1, 2, 3, 5, 20, 80])
def test_on_the_vortex_the_bound_holds_when_coarse_and_is_sharp_when_fine(n):
    exact = vortex(unit_mesh(2, n), 10)
    solution = solve(exact.problem)
    found, error = bound_and_error(solution, exact), exact.velocity - solution.velocity
    true = fd.assemble(dot(error, error) * dx(degree=50)) ** 0.5
    assert found["guaranteed"] or n == 1  # too rough for two triangles
    assert true <= found["velocity_bound_l2"] < (2 if n == 80 else np.inf) * true
    if n >= 20:
        assert found["velocity_estimate_l3"] == pytest.approx(found["velocity_error_l3"], rel=0.1)


def test_gap_lies_just_above_the_duality_gap():
    problem = vortex(unit_mesh(2, 20), 10).problem
    solution = solve(problem)
    bound, drive = error_bound(solution), problem.force - grad(solution.pressure)
    best = 2 * drive / (1 + fd.sqrt(1 + 40 * magnitude(drive)))
    energies = [dot(v, v) / 2 + 10 * magnitude(v) ** 3 / 3 for v in (bound.flux, best)]
    density = energies[0] - energies[1] - dot(drive, bound.flux - best)
    assert 1 <= bound.gap / fd.assemble(density * dx(degree=8)) <= 2 / MONOTONICITY


@pytest.mark.parametrize(("n", "contrast"), [(8, 1e8), (64, 1), (64, 1e8)])
def test_the_reconstruction_conserves_mass_and_gives_prager_and_synge_for_darcy(n, contrast):
    mesh = unit_mesh(2, n)
    x, y = fd.SpatialCoordinate(mesh)
    resistance = cell_field(mesh, contrast ** np.random.default_rng(0).random(2 * n * n))
    solution = solve(Problem(mesh, resistance, source=x - y, pressures={1: 0}, fluxes={2: y}))
    bound, normal = error_bound(solution), fd.FacetNormal(mesh)
    flux, difference = bound.flux, bound.flux - solution.velocity
    assert bound.guaranteed
    assert fd.norm(fd.div(flux) - x + y) < 1e-6
    assert fd.assemble(abs(fd.jump(flux, normal)) * fd.dS(degree=2)) < 1e-5
    assert fd.assemble(abs(dot(flux, normal) - y) * fd.ds(2, degree=2)) < 1e-6
    energy = fd.assemble(resistance * dot(difference, difference) * dx) ** 0.5
    assert bound.velocity_drag == pytest.approx(energy, rel=1e-5)


@pytest.mark.parametrize(("dimension", "n"), [(2, 1), (2, 3), (2, 8), (2, 32), (3, 3)])
def test_with_a_smooth_source_and_flux_the_bound_is_guaranteed(dimension, n):
    exact = smooth(unit_mesh(dimension, n), 10)
    solution = solve(exact.problem)
    bound, error = error_bound(solution), exact.velocity - solution.velocity
    true = fd.assemble(dot(error, error) * dx(degree=12)) ** 0.5
    assert bound.guaranteed
    assert true <= bound.velocity_l2 < (3 if n == 32 else np.inf) * true


def test_data_that_the_guarantee_does_not_cover_are_named():
    mesh = unit_mesh(2, 4)
    x, y = fd.SpatialCoordinate(mesh)
    for given, caveat in [
        ({"pressures": {1: 1, 3: 0}}, "two different pressures meet near (0.125, 0), so the flow"),
        ({"pressures": {1: fd.conditional(y > 0.5, 1, 0)}}, "two different pressures meet"),
        ({"pressures": {1: fd.conditional(y > 0.6, 1, 0)}}, "a given pressure may jump"),
        ({"pressures": {1: fd.sqrt(y)}}, "infinitely steep, near (0, 0.125)"),
        ({"source": (x + y) ** -0.5}, "the source may be unbounded"),
        ({"fluxes": {1: y**-0.25}}, "a flux may be unbounded near (0, 0.125)"),
        ({"source": fd.exp(y), "axisymmetric": True}, "reaches its axis"),
    ]:
        bound = error_bound(solve(Problem(mesh, **({"pressures": {2: 0}} | given))))
        assert caveat in bound.caveats[0]
        assert np.isfinite(bound.velocity_l2)


def test_data_too_rough_to_integrate_are_named():
    mesh = unit_mesh(2, 1)
    x, y = fd.SpatialCoordinate(mesh)
    ripples = 1 + fd.sin(1e6 * x * y) / 2
    bound = error_bound(solve(Problem(mesh, ripples, pressures={1: 1, 2: 0})))
    assert "too rough" in bound.caveats[0]
