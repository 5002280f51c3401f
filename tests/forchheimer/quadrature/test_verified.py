"""The proven bounds on smooth data, against dense samples and far finer rules."""

import math

import firedrake as fd
import numpy as np
import pytest
import ufl

from forchheimer.arrays import EVERY
from forchheimer.arrays.bernstein import lattice
from forchheimer.mesh.geometry import Simplices
from forchheimer.mesh.linear_fields import from_moments
from forchheimer.quadrature import interpolation, verified
from forchheimer.quadrature.fragments import Fragments
from forchheimer.quadrature.polynomials import Points, Polynomial
from forchheimer.quadrature.sampler import Sampler, the_field
from forchheimer.quadrature.taylor import ORDER, taylor_bounds
from replication.numerics.cases import unit_mesh

FUNCTIONS = {
    "exp": lambda x, y, f: f.exp(3 * x - y),
    "waves": lambda x, y, f: f.sin(4 * x * y) * f.cos(x - y),
    "sinh": lambda x, y, f: f.sinh(2 * x + y) + f.cosh(3 * y),
    "tanh": lambda x, y, f: f.tanh(4 * (x - 0.4)) * (1 + y),
    "tan": lambda x, y, f: f.tan(1.2 * x),
    "quotient": lambda x, y, f: (1 + x) / (0.3 + y * y),
    "roots": lambda x, y, f: f.sqrt(0.2 + x) + (0.3 + y) ** -1.5,
    "powers": lambda x, y, f: (0.5 + x) ** (1 + y) + (1.5 + x - y) ** 9,
    "atan": lambda x, y, f: f.atan(3 * x - 2),
    "asin": lambda x, y, f: f.asin(0.7 * x) - f.acos(0.6 * y),
    "ln": lambda x, y, f: (f.log if f is np else f.ln)(0.2 + x + y),
}


def bounds_on(cells, field):
    sampler = Sampler(cells, [field])
    return taylor_bounds(sampler.formula, Fragments.whole(cells, np.arange(len(cells)))).series


def taylor_coefficients(function, start, step):
    """By Cauchy's formula, on a circle in the complex plane."""
    radius, count = 0.25, 64
    circle = radius * np.exp(2j * np.pi * np.arange(count) / count)[:, None]
    values = function(*(start[:, None] + step[:, None] * circle))
    powers = radius ** np.arange(count)[:, None]
    return np.abs(np.fft.fft(values, axis=0) / count / powers)[1 : ORDER + 1]


@pytest.mark.parametrize("name", [*FUNCTIONS, "erf", "atan2"])
def test_the_taylor_bounds_hold_and_are_finite(name):
    from scipy.special import erf

    cells = Simplices.of(unit_mesh(2, 4))
    x, y = fd.SpatialCoordinate(cells.mesh)
    field, function = {
        "erf": (ufl.erf(5 * x - 1), lambda x, y: erf(5 * x - 1)),
        "atan2": (ufl.atan2(y, x + 0.4), lambda x, y: np.atan(y / (x + 0.4))),
    }.get(name) or (FUNCTIONS[name](x, y, ufl), lambda x, y: FUNCTIONS[name](x, y, np))
    bounds, corners, sharpest = bounds_on(cells, field), cells.corners(), 0
    for at, start, end in np.ndindex(3, 3, 3):
        step = corners[:, end] - corners[:, start]
        coefficients = taylor_coefficients(function, corners[:, at], step)
        assert (coefficients <= bounds * (1 + 1e-9) + 1e-8).all()
        sharpest = max(sharpest, (coefficients[:2] / bounds[:2]).max())
    assert np.isfinite(bounds).all() and sharpest > 0.3


def test_a_kink_has_only_a_slope_and_a_jump_has_none():
    cells = Simplices.of(unit_mesh(2, 1))
    x, y = fd.SpatialCoordinate(cells.mesh)
    for kink in (abs(2 * x - 1), ufl.max_value(2 * x, 1), ufl.min_value(1, 2 * x)):
        assert bounds_on(cells, kink)[:2, 0].tolist() == [2, math.inf]
    for jump in (ufl.conditional(x > 0.5, 1, 0), ufl.atan2(y - 0.5, x - 2)):
        assert np.isinf(bounds_on(cells, jump)).all()
    assert bounds_on(cells, ufl.conditional(x > 1, y**5, abs(x)))[:, 0].tolist() == [1] + [0] * 7


@pytest.mark.parametrize("budget", [0, 8000])
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("name", [*FUNCTIONS, "step"])
def test_the_rule_knows_its_error_and_the_distance_from_linear(
    name, dimension, budget, monkeypatch
):
    monkeypatch.setattr(verified, "_MOST_FRAGMENTS", budget)
    cells = Simplices.of(unit_mesh(dimension, 2))
    x, *_, y = fd.SpatialCoordinate(cells.mesh)
    field = FUNCTIONS[name](x, y, ufl) if name in FUNCTIONS else ufl.conditional(x > 0.3, y, 2)
    sampler = Sampler(cells, [field])
    rule, fine = verified.VerifiedRule(sampler), sampler.moments(the_field, 70 - 15 * dimension, 1)
    assert (np.abs(rule.moments - fine).sum(axis=0) <= rule.errors + 1e-14).all()
    if budget and dimension == 2:
        assert rule.errors.sum() < 1e-8 * np.abs(fine).sum()
    points = Points(EVERY, (1 - 1e-9) * lattice(dimension + 1, 14) + 1e-9 / (dimension + 1))
    linear = Polynomial(1, from_moments(rule.moments, cells.volumes))
    distances = np.abs(sampler.at(points)[0] - linear.at(points)).max(axis=0)
    assert (distances <= rule.distance_from_linear() + 1e-13).all()
    assert not budget or rule.distance_from_linear().max() < 2 * distances.max()


@pytest.mark.parametrize("corners", [2, 3, 4])
def test_the_constants_of_the_interpolation_hold_on_a_finer_lattice(corners, monkeypatch):
    usual = interpolation.Interpolation(corners)
    monkeypatch.setattr(interpolation, "_DIVISIONS", {2: 2000, 3: 150, 4: 45}[corners])
    monkeypatch.setattr(interpolation, "_MARGIN", 1.1)
    finer = interpolation.Interpolation(corners)
    assert finer._value_constant < usual._value_constant
    assert finer._tangent_constant < usual._tangent_constant


def test_the_tangents_of_a_polynomial_are_exact():
    samples = interpolation.Interpolation(2)
    t = samples.nodes[1][:, None]
    # The tangent to t (1 - t) at t = 1 reaches 1 at t = 0, and that to t⁴ reaches -3.
    assert samples.largest_tangent(np.hstack([t * (1 - t), t**4]), 0) == pytest.approx([1, 3])
