"""Total rates, sources and bodies of revolution, against closed forms."""

import math

import numpy as np
import pytest
from gmsh_meshes import meshed
from helpers import column_speed, holds, read_vtk, strip, write_msh

from forchheimer import InputError, load_case, solve_case

R, C = 1e7, 1e8
RING = {"origin": [0.5, 0], "box": [4.5, 2], "cells": [24, 4], "axisymmetric": True}
SHELL = """
Point(1) = {0, 0, 0}; Point(2) = {0, -1, 0, 0.03}; Point(3) = {1, 0, 0, 0.03};
Point(4) = {0, 1, 0, 0.03}; Point(5) = {0, 4, 0, 0.2}; Point(6) = {4, 0, 0, 0.2};
Point(7) = {0, -4, 0, 0.2};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5};
Circle(4) = {5, 1, 6}; Circle(5) = {6, 1, 7}; Line(6) = {7, 2};
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
Physical Surface(1) = {1}; Physical Curve("cavity", 2) = {1, 2}; Physical Curve("far", 3) = {4, 5};
"""


def solved(case, degree=2):
    return solve_case(load_case(case | {"solver": {"degree": degree}})).summary


def radial(resistance, height):
    """The a and b of a layer of the ring."""
    girth = 2 * math.pi * height
    return resistance * math.log(10) / girth, C * (2 - 0.2) / girth**2


@pytest.mark.parametrize(("degree", "within"), [(1, 0.02), (2, 2e-4)])
def test_radial_flow(column, degree, within):
    found = solved(column | {"mesh": RING}, degree)
    rate = column_speed(2e5, *radial(R, 2))
    assert holds(found, found["boundaries"]["right"], "flow_rate", rate, within)
    assert holds(found, found["boundaries"]["right"], "mass_rate", 1000 * rate, within)


def test_the_written_velocity_at_degree_2(tmp_path, column):
    column |= {"source": {"rate": 1e-3}, "boundary": {"right": {"pressure": 0}}}
    column |= {"medium": {"permeability": 1e-10}, "solver": {"degree": 2}}
    solve_case(load_case(column)).write(tmp_path, plots=False)
    fields = read_vtk(tmp_path)
    for name in ("velocity", "conservative velocity"):
        assert fields[name] == pytest.approx(fields["points"] * [1e-3, 0, 0], abs=1e-11)


@pytest.mark.parametrize("key", ["flow_rate", "mass_rate"])
def test_a_well_on_a_rate_in_two_layers(tmp_path, column, key):
    # With c in proportion to R², both layers have the same pressure at each radius.
    np.save(tmp_path / "k.npy", [[1e-10], [1e-11]])
    np.save(tmp_path / "beta.npy", [[1e5], [1e7]])
    files = ({"file": str(tmp_path / x), "shape": [1, 2]} for x in ("k.npy", "beta.npy"))
    column["medium"] = dict(zip(("permeability", "forchheimer"), files, strict=True))
    rate = 1.1 * column_speed(2e5, *radial(R, 1)) * (1000 if key == "mass_rate" else 1)
    column["boundary"] = {"left": {key: rate}, "right": {"pressure": 3e5}}
    found = solved(column | {"mesh": RING})
    assert holds(found, found["boundaries"]["left"], "mean_pressure", 1e5, within=1e-3)
    assert found["boundaries"]["right"][key] == pytest.approx(-rate)


@pytest.mark.slow
def test_spherical_flow_with_the_axis_in_the_domain(tmp_path, column):
    column["mesh"] = meshed(tmp_path, SHELL) | {"axisymmetric": True, "curved": False}
    column["boundary"] = {"cavity": {"pressure": 2e5}, "far": {"pressure": 0}}
    found = solved(column)

    def rate(inner, outer):
        viscous = R * (1 / inner - 1 / outer) / (4 * math.pi)
        return column_speed(2e5, viscous, C * (inner**-3 - outer**-3) / (48 * math.pi**2))

    # The polygons lie between two spheres each, and the rate is monotone in the gap.
    low, high = found["boundaries"]["far"]["flow_rate_interval"]
    least, most = rate(math.cos(0.015), 4), rate(1, 4 * math.cos(0.025))
    assert found["bound"]["guaranteed"] and least < low < high < most < 1.001 * least


def test_a_round_column_has_no_boundary_on_its_axis(column):
    column["mesh"]["axisymmetric"] = True
    column["boundary"] = {"bottom": {"flow_rate": "-4 L/s"}, "top": {"pressure": 0}}
    found, speed = solved(column, 1), 4e-3 / (4 * math.pi)
    assert list(found["boundaries"]) == ["bottom", "top", "right"]
    drop = R * speed + C * speed**2
    assert holds(found, found["boundaries"]["bottom"], "mean_pressure", drop, within=1e-7)


@pytest.mark.parametrize("amount", [{"rate": 1e-3}, {"total": 1e-3}, {"total": "1 kg/s/m"}])
def test_a_source_in_a_region(tmp_path, column, amount):
    column["mesh"] = {"file": write_msh(tmp_path / "m.msh", *strip())}
    column |= {"source": {"regions": {"sand": amount}}, "boundary": {"right": {"pressure": 0}}}
    found = solved(column)
    drop = R * 1e-3 * 1.5 + C * 1e-6 * 4 / 3
    assert holds(found, found["boundaries"]["left"], "mean_pressure", drop, within=1e-4)
    assert found["total_source"] == pytest.approx(1e-3)


@pytest.mark.parametrize("at", [[0.5, 0.5], [1.234, 0.4], ["170 cm", 0]])
def test_a_point_source_is_shared_by_its_distances(column, at):
    column["medium"]["forchheimer"] = column["boundary"]["left"]["pressure"] = 0
    found = solved(column | {"source": {"regions": {"well": {"at": at, "total": 1e-3}}}}, 1)
    share = (1.7 if isinstance(at[0], str) else at[0]) / 2
    ends = found["boundaries"]["right"]["flow_rate_interval"]
    assert ends == pytest.approx([1e-3 * share] * 2, rel=1e-7)
    (caveat,) = found["bound"]["caveats"]
    assert "the point source 'well' is spread" in caveat


@pytest.mark.slow
def test_a_source_at_a_named_point_keeps_its_total_under_refinement(tmp_path, column):
    script = """
    SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 2, 1}; Point(9) = {0.5, 0.3, 0};
    Point{9} In Surface{1}; Physical Surface(1) = {1}; Physical Point("well") = {9};
    """
    column |= {"mesh": meshed(tmp_path, script), "medium": {"permeability": 1e-10}}
    column |= {"source": {"regions": {"well": {"total": -0.01}}}, "solver": {"accuracy": 1e-4}}
    found = solve_case(load_case(column)).summary
    assert len(found["adapt"]["levels"]) > 1
    ends = found["boundaries"]["right"]["flow_rate_interval"]
    assert ends == pytest.approx([0.01 - 0.01 / 4] * 2, rel=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"mesh": RING | {"origin": [0, 0]}}, "boundary.left: it lies on the axis"),
        ({"mesh": RING | {"origin": [-1, 0]}}, "x is the radius"),
        ({"mesh": {"box": [1, 1, 1], "cells": [1, 1, 1], "axisymmetric": True}}, "a 2D mesh"),
        ({"mesh": RING, "boundary": {"left": {"flow_rate": "1 m^2/s"}}}, "each unit of depth"),
        ({"boundary": {"left": {"flow_rate": "1 kg/s"}}}, "give it as `mass_rate`"),
        ({"boundary": {"left": {"flow_rate": "1 Sm3/d"}}}, "needs the fluid's `molar_mass`"),
        ({"boundary": {"left": {"flow_rate": "x"}}}, "give the total as one number"),
        ({"boundary": {"left": {"flow_rate": 1}}}, "do not balance"),
        ({"boundary": {"left": {"flow_rate": 1}, "top": {"pressure": 0}}}, "touch"),
        ({"source": {"regions": {"well": {"total": 1}}}}, "give `at`"),
        ({"source": {"regions": {"well": {"total": 1, "at": [3, 0]}}}}, "lies in no cell"),
        ({"source": {"regions": {"well": {"rate": 1, "at": [1, 0]}}}}, "a point has no volume"),
    ],
)
def test_refusals(column, change, message):
    with pytest.raises(InputError, match=message):
        solved(column | change, 1)
