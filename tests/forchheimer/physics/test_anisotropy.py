"""A Forchheimer coefficient that depends on direction, and its certificate."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import firedrake as fd
import numpy as np
import pytest
from helpers import CAMPAIGN, column_speed, holds, strip, write_msh
from known_answers import coarse_mesh, in_parallel, in_series, watershed
from scipy.linalg import fractional_matrix_power

from forchheimer import (
    Damped,
    InputError,
    Problem,
    Solver,
    error_bound,
    load_case,
    solve,
    solve_case,
)
from forchheimer.certify.flows import Flow, PointValues
from forchheimer.certify.remainder import Remainder
from forchheimer.physics.anisotropy import strength_and_metric
from forchheimer.physics.convexity import Uncertainty
from forchheimer.physics.drag import SampledLaw
from replication.numerics.cases import unit_mesh

DRAWS = CAMPAIGN or 30


def rotated(random, eigenvalues):
    axes = np.linalg.qr(random.normal(size=(len(eigenvalues),) * 2))[0]
    matrix = axes * eigenvalues @ axes.T
    return (matrix + matrix.T) / 2


def inertial_drag(matrix, velocity):
    """(u·B u)^(1/2) B u, with SciPy's B = C^(2/3)."""
    metric = fractional_matrix_power(matrix, 2 / 3).real
    return np.sqrt(velocity @ metric @ velocity) * metric @ velocity


@pytest.mark.slow
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_metric_keeps_its_digits_where_eigenvalues_meet_or_lie_far_apart(dimension):
    mesh, random = unit_mesh(dimension, 1), np.random.default_rng(0)
    given = fd.Constant(np.eye(dimension))
    metric = fd.Function(fd.TensorFunctionSpace(mesh, "DG", 0))
    for eigenvalues in itertools.product([1e-9, 1e-3, 1, 1 + 1e-9, 7], repeat=dimension):
        expected = np.diag((eigenvalues / np.mean(eigenvalues)) ** (2 / 3))
        for axes in (np.eye(dimension), np.linalg.qr(random.normal(size=expected.shape))[0]):
            if axes[0, 0] != 1 and max(eigenvalues) > 1e4 * min(eigenvalues):
                continue  # the entries of such a matrix do not hold its small eigenvalues
            matrix = 1e12 * (axes * eigenvalues @ axes.T)
            metric.interpolate(strength_and_metric(given.assign(matrix))[1])
            on_arrays = strength_and_metric(matrix[..., None, None])[1][..., 0, 0]
            for ours in (metric.dat.data_ro[0], on_arrays):
                assert axes.T @ ours @ axes == pytest.approx(expected, rel=1e-9, abs=1e-11)


def test_the_derivative_is_that_of_the_drag():
    random = np.random.default_rng(1)
    law = SampledLaw(np.ones((1, 1)), rotated(random, [1, 30, 900])[..., None, None])
    velocity, step = random.normal(size=(2, 3, 1, 1))
    expected = (law.drag(velocity + 1e-6 * step) - law.drag(velocity - 1e-6 * step)) / 2e-6
    assert law.change(velocity, step) == pytest.approx(expected, rel=1e-7)
    assert (law.derivative(velocity) * step).sum(axis=1) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("assembly", ["auto", pytest.param("forms", marks=pytest.mark.slow)])
@pytest.mark.parametrize("dimension", [2, 3])
def test_uniform_oblique_flow(dimension, assembly, unoptimised):
    random = np.random.default_rng(dimension)
    mesh, velocity = unit_mesh(dimension, 2), random.normal(size=dimension)
    inertia = rotated(random, [1, 1e3, 30][:dimension])
    slope = -(2 * velocity + inertial_drag(inertia, velocity))
    pressure = fd.dot(fd.Constant(slope), fd.SpatialCoordinate(mesh))
    flux = fd.dot(fd.Constant(velocity), fd.FacetNormal(mesh))
    others = tuple(range(3, 2 * dimension + 1))
    problem = Problem(mesh, 2, inertia, pressures={(1, 2): pressure}, fluxes={others: flux})
    solution = solve(problem, assembly=assembly)
    assert np.abs(solution.velocity.dat.data_ro - velocity).max() < 1e-9
    interval = error_bound(solution).flow_rate(2)
    assert interval.certified
    assert (interval.low, interval.high) == pytest.approx((velocity[0],) * 2, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_the_remainder_bounds_its_integrand_whatever_the_error_is(seed):
    random, count = np.random.default_rng(seed), 2000
    dimension = 2 + seed % 2
    resistance, inertia = (rotated(random, 10 ** random.uniform(-2, 2, dimension)) for _ in "RC")

    def vectors():
        return random.normal(size=(dimension, 1, count)) * 10 ** random.uniform(-3, 1, count)

    def field(values):
        return SimpleNamespace(at=lambda batch: values)

    flux, adjoint_flux, adjoint_gradient = vectors(), vectors(), vectors()
    medium = Flow(None, field(1), field(flux), field(vectors()), Uncertainty())
    values = resistance[..., None, None], inertia[..., None, None], vectors()
    at = PointValues(medium, SimpleNamespace(values=values, ranges=None, roots=None))
    remainder, multiplier = Remainder(at, adjoint_gradient, adjoint_flux), 0.3
    with np.errstate(all="ignore"):
        bound = remainder(+1, multiplier)

    def integrand(error):
        change = at.law.drag(flux + error) - at.law.drag(flux)
        gain = error * adjoint_gradient - change * adjoint_flux
        return (gain - multiplier * (change + at.residual) * error).sum(axis=0)

    worst = vectors()
    for _ in range(600):  # a random search for the worst error at each point
        trial = worst + vectors()
        worst = np.where(integrand(trial) > integrand(worst), trial, worst)
    assert 0.9 < (integrand(worst) / bound).max() <= 1 + 1e-9


def along_a_principal_axis(seed):
    """Pairs of an interval and its exact value. Across the flow, the inertia may be anything."""
    random = np.random.default_rng(seed)
    kind, dimension = (in_series, in_parallel, watershed)[seed % 3], int(random.integers(2, 4))
    known = kind(random, dimension, int(random.integers(1, 3)))
    shape = np.eye(dimension)
    shape[1:, 1:] = rotated(random, 10 ** random.uniform(-3, 3, dimension - 1))
    solver = Solver(replace(known.problem, inertia=known.problem.inertia * fd.Constant(shape)))
    state = next(solver.iterate(Damped(1), "darcy")) if seed % 2 else solver.solve()
    bound = error_bound(state)
    return [(getattr(bound, name)(at), exact) for (name, at), exact in known.exact.items()]


@pytest.mark.slow
@pytest.mark.drawn
def test_every_interval_holds_the_exact_value_and_few_are_withdrawn():
    """Where the fluid stands still, the integrand has a peak that quadrature may not resolve."""
    withdrawn = set()
    for seed in range(DRAWS):
        for interval, exact in along_a_principal_axis(seed):
            assert abs(exact - np.clip(exact, interval.low, interval.high)) <= 1e-15 * abs(exact)
            withdrawn |= set() if interval.certified else {seed}
    print(f"{DRAWS - len(withdrawn)} of {DRAWS} certified")
    assert len(withdrawn) <= DRAWS / 10
    assert all(seed % 3 == 2 for seed in withdrawn)


@pytest.mark.slow
def test_the_velocity_bound_holds_for_a_swirling_flow_and_falls_with_the_mesh():
    inertia = rotated(np.random.default_rng(0), [3, 300])
    metric = fd.Constant(fractional_matrix_power(inertia, 2 / 3).real)
    bounds = []
    for n in (8, 16):
        mesh = unit_mesh(2, n)
        x, y = fd.SpatialCoordinate(mesh)
        stream = fd.sin(np.pi * x) * fd.sin(np.pi * y)
        exact = fd.as_vector([stream.dx(1) + 4, -stream.dx(0)])
        force = exact + fd.sqrt(fd.dot(exact, metric * exact)) * metric * exact
        solution = solve(Problem(mesh, 1, inertia, force, pressures={(1, 2): 0}))
        bound = error_bound(solution)
        flux, error = bound.flux, exact - solution.velocity
        weight = fd.Identity(2) + (8**0.5 - 2) * fd.sqrt(fd.dot(flux, metric * flux)) * metric
        true = fd.assemble(fd.dot(error, weight * error) * fd.dx(degree=8)) ** 0.5
        assert bound.guaranteed
        assert true <= bound.velocity_drag < 2 * true
        assert 4 in bound.flow_rate(2)
        bounds.append(bound.velocity_drag)
    assert bounds[0] / bounds[1] == pytest.approx(2, rel=0.1)


def test_a_layer_of_inertia_that_no_sample_sees():
    mesh = coarse_mesh(np.random.default_rng(3), 2, shaken=True)[0]
    x = fd.SpatialCoordinate(mesh)[0]
    along = 1 + 1e5 * fd.exp(-(((x - 0.37) / 1e-4) ** 2))
    problem = Problem(mesh, 1, [[along, 0], [0, 50]], pressures={1: 9, 2: 0})
    interval = error_bound(solve(problem)).flow_rate(2)
    assert column_speed(9, 1, 1 + 10 * np.sqrt(np.pi)) in interval
    assert np.isfinite(interval.half_width)


@pytest.mark.slow
def test_a_matrix_that_is_too_rough_to_resolve_is_bounded_by_its_enclosure():
    mesh = unit_mesh(2, 2)
    x = fd.SpatialCoordinate(mesh)[0]
    along = fd.conditional(fd.And(x > 0.3, x < 0.4), 5 + 4 * fd.cos(2e9 * np.pi * x), 1)
    problem = Problem(mesh, 1, [[along, 0], [0, 2]], pressures={1: 9, 2: 0})
    interval = error_bound(solve(problem)).flow_rate(2)
    assert column_speed(9, 1, 1.4) in interval
    assert np.isfinite(interval.half_width)


@pytest.mark.parametrize("inertia", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[1, 0], [0, 0]]])
def test_an_impossible_matrix_is_refused(inertia):
    with pytest.raises(InputError, match="inertia matrix must be zero, or"):
        solve(Problem(unit_mesh(2, 2), 1, inertia, pressures={1: 1, 2: 0}))


@pytest.mark.parametrize(
    ("medium", "clay", "mean"),
    [
        (["1e3 1/cm", 1e8], [[3e5, 0], [0, "1e4 * (1 + y)"]], 2e5),
        (0, [4e5, 1e8], 2e5),
        ([2e5, 1e2], 6e5, 4e5),
    ],
)
def test_regions_of_a_case_may_mix_matrices_and_numbers(tmp_path, column, medium, clay, mean):
    column["mesh"] = {"file": write_msh(tmp_path / "strip.msh", *strip())}
    column["medium"] |= {"forchheimer": medium, "regions": {"clay": {"forchheimer": clay}}}
    summary = solve_case(load_case(column)).summary
    exact = column_speed(1e5, 1e7, 1e3 * mean)
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", exact, 1e-7)
