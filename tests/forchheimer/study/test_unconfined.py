"""Aquifers in plan that have a water table, against closed forms and integrals along a strip."""

import math

import numpy as np
import pytest
from helpers import holds, read_vtk, solved
from scipy import integrate, optimize

from forchheimer import ConvergenceError, InputError, load_case, solve_case

K, GRAVITY = 1e-4, 9.80665


def strip(**sections):
    """It is 100 m long and 20 m wide, on a base at 5 m."""
    return {
        "mesh": {"box": [100, 20]},
        "water_table": {"base": 5},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": f"{K} m/s"},
        "boundary": {"left": {"head": 15}, "right": {"head": 7}},
        "observation": {"middle": {"at": [50, 10]}},
        **sections,
    }


def pumped(rate, head, **sections):
    """A square around a well, whose sides have the `head` of radial flow."""
    return (
        strip(
            mesh={"box": [200, 200], "origin": [-100, -100]},
            well={"w": {"at": [0, 0], "radius": 0.15, "flow_rate": rate}},
            boundary={"all": {"head": head}},
            observation={},
        )
        | sections
    )


def estimates(summary, entry, key, exact):
    low, high = entry[f"{key}_interval"]
    return not summary["bound"]["guaranteed"] and low <= exact <= high and high - low < 0.02 * exact


def test_a_strip_with_recharge_is_certified(tmp_path):
    result = solve_case(load_case(strip(source={"recharge": 1e-6})))
    summary, head = result.summary, 5 + math.sqrt(100 - 48 + 1e-6 * 2500 / K)
    assert holds(summary, summary["observations"]["middle"], "mean_head", head, within=1e-6)
    rate = 20 * (K * 96 / 200 + 1e-6 * 50)
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", rate, within=1e-6)
    side = summary["boundaries"]["top"]
    mean = integrate.quad(lambda x: math.sqrt(100 - 0.96 * x + x * (100 - x) / 100), 0, 100)[0]
    assert side["mean_head"] == pytest.approx(5 + mean / 100, rel=1e-5)
    assert side["mean_head_interval"] is None and side["effective_head"] > side["mean_head"]
    result.write(tmp_path, plots=False)
    fields = read_vtk(tmp_path)
    assert np.min(fields["head"]) == pytest.approx(7)
    assert np.max(fields["discharge"]) == pytest.approx(rate / 20)


def test_a_well_is_certified():
    summary = solved(pumped(3e-3, "5 + sqrt(100 - 30 / pi * log(200 / sqrt(x^2 + y^2)))"))
    exact = 5 + math.sqrt(100 - 3e-3 * math.log(200 / 0.15) / (math.pi * K))
    assert holds(summary, summary["wells"]["w"], "head", exact, within=1e-3)


def test_a_strip_that_is_confined_at_one_end_is_certified():
    summary = solved(strip(mesh={"box": [100, 20], "thickness": 6}))
    exact = 20 * K * (6 * 10 - 6**2 / 2 - 2**2 / 2) / 100
    assert holds(summary, summary["boundaries"]["right"], "flow_rate", exact, within=1e-6)


@pytest.mark.parametrize("outlet", [2, 0])
def test_a_strip_with_inertia(outlet):
    def length(q):
        return integrate.quad(lambda h: h * h / (0.002 * q * h + 8.36 * q * q), outlet, 10)[0]

    medium = {"permeability": "500 m/s", "forchheimer": 8.36 * GRAVITY}
    summary = solved(
        strip(medium=medium, boundary={"left": {"head": 15}, "right": {"head": 5 + outlet}})
    )
    exact = 20 * optimize.brentq(lambda q: length(q) - 100, 0.01, 10)
    assert estimates(summary, summary["boundaries"]["right"], "flow_rate", exact)


@pytest.mark.parallel([1, 2])
def test_a_well_with_inertia():
    def slope(r, d):
        speed = 0.15 / (2 * math.pi * r * d)
        return speed * (100 + 2000 * speed)

    circle = {"mesh": {"outline": "c"}, "shape": {"c": {"circle": {"at": [0, 0], "radius": 200}}}}
    medium = {"permeability": "0.01 m/s", "forchheimer": 2000 * GRAVITY}
    summary = solved(pumped(0.15, 15, medium=medium, **circle))
    exact = 5 + integrate.solve_ivp(slope, (200, 0.15), [10], rtol=1e-10).y[0, -1]
    assert estimates(summary, summary["wells"]["w"], "head", exact)


@pytest.mark.parametrize(("dip", "upper", "lower"), [(0.05, 10, 4), (0.1, 1, 1), (-0.05, 10, 1)])
def test_a_sloping_base(dip, upper, lower):
    def upstream(q):
        rise = integrate.solve_ivp(
            lambda _, d: dip - q / K / d, (100, 0), [lower], "LSODA", rtol=1e-10
        )
        return rise.y[0, -1]

    boundary = {"left": {"head": upper}, "right": {"head": lower - 100 * dip}}
    summary = solved(strip(water_table={"base": f"{-dip} * x"}, boundary=boundary))
    exact = 20 * optimize.brentq(lambda q: upstream(q) - upper, 1e-7, 1e-2, xtol=1e-16)
    assert estimates(summary, summary["boundaries"]["right"], "flow_rate", exact)


def test_a_step_in_the_base_that_the_mesh_does_not_follow():
    summary = solved(strip(water_table={"base": "5 if x < 50 else 3"}))
    step = optimize.brentq(lambda h: 100 - (h - 5) ** 2 - ((h - 3) ** 2 - 16), 5, 15)
    exact = 20 * K * (100 - (step - 5) ** 2) / 100
    assert estimates(summary, summary["boundaries"]["right"], "flow_rate", exact)


def test_a_river_takes_its_flow_from_the_head_and_not_from_the_potential():
    boundary = {"left": {"head": 15}, "river": {"head": 7, "conductance": "1e-5 m/s"}}
    summary = solved(strip(shape={"river": {"line": [[50, 0], [50, 20]]}}, boundary=boundary))
    under = optimize.brentq(lambda d: K * (100 - d * d) / 100 - 1e-5 * (d - 2), 0, 10)
    assert estimates(summary, summary["boundaries"]["river"], "flow_rate", 2e-4 * (under - 2))


def test_leakage_to_a_head_below_the_base():
    def bend(_, y):
        return np.array([y[1], (np.sqrt(2 * y[0]) + 3) / (100 * 86400 * K)])

    guess = np.linspace(0, 100, 50), np.array([np.linspace(50, 2, 50), np.zeros(50)])
    exact = integrate.solve_bvp(bend, lambda a, b: [a[0] - 50, b[0] - 2], *guess, tol=1e-8).sol
    summary = solved(strip(leakage={"clay": {"head": 2, "resistance": "100 d"}}))
    lost = 20 * K * (exact(100)[1] - exact(0)[1])
    assert estimates(summary, summary["leakages"]["clay"], "flow_rate", lost)


def test_a_thin_sheet_that_does_not_settle_says_where():
    case = strip(water_table={"base": "10 - 0.1 * x"}, source={"recharge": 1e-8})
    case |= {"mesh": {"box": [100, 20], "cells": [10, 2]}, "boundary": {"right": {"head": 0.1}}}
    with pytest.raises(ConvergenceError, match=r"not settled .* near \("):
        solved(case)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (pumped(1e-2, 15), "runs dry at well.w"),
        (strip(source={"recharge": -1e-5}), r"runs dry near \(5"),
        (
            strip(water_table={"base": "5 + 12 * exp(-(x - 50)^2 / 400 - (y - 10)^2 / 16)"}),
            "dry near",
        ),
        (strip(boundary={"left": {"head": 15}, "right": {"head": 4}}), "runs dry near"),
        (
            strip(boundary={"left": {"head": 15}, "right": {"head": 4, "conductance": 1e-7}}),
            "runs dry at boundary.right",
        ),
        (strip(boundary={"left": {"flux": -1e-6}, "right": {"head": 7}}), "give a `flow_rate`"),
        (strip(source={"rate": 1e-9}), "source.recharge"),
        (strip(boundary={}), "nothing fixes its level"),
        (strip(medium={"permeability": "100 m2/d"}), "needs mesh.thickness"),
    ],
)
def test_a_dry_aquifer_and_what_needs_its_thickness_are_refused(case, message):
    with pytest.raises(InputError, match=message):
        solved(case)
