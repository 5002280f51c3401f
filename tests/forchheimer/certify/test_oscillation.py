"""Data that the mesh cannot represent. Each term that allows for them is needed, and enough."""

import firedrake as fd
import numpy as np
import pytest
from helpers import plant

from forchheimer import Problem, error_bound, solve
from forchheimer.certify import intervals
from forchheimer.certify.error_bound import bound_with_uncertainty
from forchheimer.certify.flows import PointValues
from forchheimer.physics.convexity import Uncertainty
from forchheimer.quadrature import verified
from forchheimer.schemes import given
from forchheimer.schemes.simplices import oscillation
from replication.numerics.cases import unit_mesh

WAVE = 8 * np.pi


def ripple(kind, dimension, degree):
    """A Darcy flow that a mesh of 2 × 2 hardly sees: its problem, ‖u‖, and an exact goal."""
    mesh = unit_mesh(dimension, 2)
    x, y, *_ = fd.SpatialCoordinate(mesh)
    pressures, more = {1: 0, 2: 0}, {}
    if kind == "source":  # u = sin(k x) / k
        more, norm = {"source": fd.cos(WAVE * x)}, 0.5**0.5 / WAVE
        goal = "mean_pressure", 3, -1 / WAVE**2
    elif kind == "flux":  # p = cos(k y) exp(-k x) / k, to round-off
        pressures, more, norm = {2: 0}, {"fluxes": {1: -fd.cos(WAVE * y)}}, (2 * WAVE) ** -0.5
        goal = "mean_pressure", 3, 1 / WAVE**2
    else:  # p = cos(k y) exp(-k x) - (1 - x), which is 0 at the nodes
        pressures, norm = {1: fd.cos(WAVE * y) - 1, 2: 0}, (WAVE / 2 + 1) ** 0.5
        goal = "flow_rate", 2, -1
    return Problem(mesh, pressures=pressures, degree=degree, **more), norm, goal


def is_true(kind, dimension, degree):
    problem, norm, (goal, boundary, exact) = ripple(kind, dimension, degree)
    bound = error_bound(solution := solve(problem))
    assert bound.guaranteed
    discrete_norm = np.abs(solution.velocity.dat.data_ro).max() * dimension**0.5
    return bound.velocity_l2 >= norm - discrete_norm and exact in getattr(bound, goal)(boundary)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("kind", ["source", "flux", "pressure"])
def test_ripples_that_the_mesh_misses_are_within_the_bounds(kind, dimension, degree):
    assert is_true(kind, dimension, degree)


@pytest.mark.parametrize("degree", [1, 2])
def test_round_off_does_not_decide_whether_a_flux_that_cancels_is_guaranteed(degree):
    """The projection of this ripple is zero, so the equilibrated flux is all round-off."""
    mesh = unit_mesh(2, 2)
    wave = fd.cos(WAVE * fd.SpatialCoordinate(mesh)[1])
    for height in np.linspace(1, 2, 40):
        problem = Problem(mesh, pressures={2: 0}, fluxes={1: height * wave}, degree=degree)
        assert error_bound(solve(problem)).guaranteed, height


@pytest.mark.parametrize(
    ("kind", "function", "right", "wrong"),
    [
        ("source", oscillation.Oscillation._velocity, "diameters / 2 *", "0 *"),
        ("flux", oscillation.Oscillation._velocity, "factors * defects", "0"),
        ("pressure", oscillation.Oscillation._gradient, "bound * own", "0"),
        ("pressure", PointValues._allow_for, "= gradient + defect", "= defect"),
    ],
)
def test_a_term_that_is_left_out_is_missed(kind, function, right, wrong, monkeypatch):
    plant(monkeypatch, function, right, wrong)
    assert not is_true(kind, 2, 1)


def bowed_inlet(n):
    """p = x² - y². Its interpolant on the boundary has the wrong mean."""
    mesh = unit_mesh(2, n)
    x, y = fd.SpatialCoordinate(mesh)
    problem = Problem(
        mesh, pressures={(1, 2): x**2 - y**2 * x}, source=2 * x - 2, fluxes={4: 2 * x}
    )
    return error_bound(solve(problem)).flow_rate(2)


def test_the_boundary_term_moves_the_centre_to_the_answer(monkeypatch):
    exact = -2 + 1 / 3
    sound = bowed_inlet(8)
    assert sound.certified and exact in sound
    plant(monkeypatch, intervals.goal_interval, "- adjoint.boundary_term", "")
    assert bowed_inlet(8).middle - sound.middle == pytest.approx(1 / 6 / 64, rel=0.05)


@pytest.mark.parametrize("degree", [1, 2])
def test_smooth_data_keep_the_rate_of_the_width(degree):
    def width(n):
        mesh = unit_mesh(2, n)
        x, y = fd.SpatialCoordinate(mesh)
        data = {"source": fd.exp(x * y), "fluxes": {3: fd.sin(np.pi * x) ** 2}}
        data["resistance"] = 2 + fd.cos(np.pi * x) * fd.cos(np.pi * y)
        problem = Problem(mesh, pressures={1: fd.cos(np.pi * y), 2: 0}, degree=degree, **data)
        return error_bound(solve(problem)).flow_rate(2).half_width

    assert np.log2(width(16) / width(32)) > 2 * degree - 0.3


def test_the_error_of_a_mean_is_carried_through_tight_rock(monkeypatch):
    """A coarse rule's error is nothing in the gravel, and counts in full in the shale."""
    monkeypatch.setattr(verified, "_MOST_FRAGMENTS", 0)
    monkeypatch.setattr(verified, "DEGREE", 2)
    monkeypatch.setattr(given, "DEGREE", 2)
    monkeypatch.setattr("forchheimer.certify.reconstruction.DEGREE", 2)
    monkeypatch.setattr(verified, "_errors", lambda fragments, _: 0.1 * fragments.volumes)
    mesh = unit_mesh(2, 2)
    x, y = fd.SpatialCoordinate(mesh)
    resistance, flux = fd.conditional(y > 0.5, 1e-12, 1), -5 * fd.exp(-5 * x)
    solution = solve(Problem(mesh, resistance, pressures={3: 0}, fluxes={4: flux}))

    def shale():
        bound = error_bound(solution)
        return bound.velocity_drag, bound.flow_rate(3)

    drag, flow = shale()
    assert 1 - np.exp(-5) in flow and drag > 0.05
    plant(monkeypatch, oscillation.Oscillation._velocity, "sizes += self._carried", "self._carried")
    assert shale()[0] < 0.05


def test_a_round_source_is_certified_although_its_rim_is_never_resolved():
    mesh = unit_mesh(2, 8)
    x, y = fd.SpatialCoordinate(mesh)
    source = fd.conditional((x - 0.3) ** 2 + (y - 0.5) ** 2 < 0.04, 1, 0)
    bound = error_bound(solve(Problem(mesh, source=source, pressures={1: 0, 2: 0})))
    whole, share = bound.flow_rate((1, 2)), bound.flow_rate(2)
    assert bound.guaranteed and 0.04 * np.pi in whole and 0.3 * 0.04 * np.pi in share
    assert 0 < whole.half_width < 0.01 * whole.middle and whole.parts is not None


@pytest.mark.parametrize("inertia", [3.0, np.diag([3.0, 40])])
@pytest.mark.parametrize("sign", [-1, 1])
def test_an_uncertain_resistance_or_inertia_widens_the_interval_enough(inertia, sign):
    def solved(resistance_share, inertia_share):
        scaled = fd.Constant(inertia * (1 + inertia_share))
        pressures = {1: 1, 2: 0}
        return solve(Problem(unit_mesh(2, 2), 1 + resistance_share, scaled, [5, 0], 0, pressures))

    for shares in ((0.05, 0), (0, 0.05)):
        bound = bound_with_uncertainty(solved(0, 0), Uncertainty(*shares), reuse_matrix=False)
        other, interval = solved(*np.multiply(sign, shares)).flow_rate(2), bound.flow_rate(2)
        assert 0.5 * interval.half_width < abs(other - interval.middle) < interval.half_width
