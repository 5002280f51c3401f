"""With no settings, a case gets the right answer, or a refusal that names the cure."""

import json
import math

import numpy as np
import pytest
from helpers import column_speed, holds, strip, write_case, write_msh
from scipy.integrate import solve_ivp
from typer.testing import CliRunner

from forchheimer import InputError, LinearSolveError, load_case, solve_case
from forchheimer.cli import app
from forchheimer.output.digits import interval_text

AIR = {"viscosity": 1.8e-5, "molar_mass": "29 g/mol", "temperature": 300}
RT = 8.31446261815324 / 0.029 * 300
GRAVITY = {"force": [0, -9.81]}


def solved(case, **more):
    return solve_case(load_case(case | more)).summary


def command(tmp_path, case, *options):
    words = ["solve", write_case(tmp_path / "case.toml", case), "--no-plots", "--quiet", *options]
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.output
    summary = json.loads((tmp_path / "case-result/summary.json").read_text())
    return summary, " ".join(result.stdout.split())


@pytest.fixture
def well(column):
    """Its first cell is fifty times as wide as the bore."""
    column["mesh"] = {"origin": [0.1, 0], "box": [99.9, 4], "cells": [20, 1], "axisymmetric": True}
    column["boundary"] = {"left": {"pressure": 1e5}, "right": {"pressure": 3e5}}
    return column


WELL_LAW = 1e7 * math.log(1000) / (8 * math.pi), 1e8 * (10 - 0.01) / (8 * math.pi) ** 2


def test_a_coarse_mesh_is_refined_and_each_quantity_has_one_number(tmp_path, well):
    found, text = command(tmp_path, well)
    left = found["boundaries"]["left"]
    assert holds(found, left, "flow_rate", column_speed(2e5, *WELL_LAW), 0.0102)
    assert (found["adapt"]["accuracy"], found["adapt"]["required"]) == (0.01, False)
    assert interval_text(*left["flow_rate_interval"]) in text
    for entry in found["boundaries"].values():
        for key in ("flow_rate", "mass_rate", "mean_pressure"):
            assert entry[key] == pytest.approx(np.mean(entry[f"{key}_interval"]), rel=1e-14)


def test_off_keeps_the_mesh_and_says_how_wide_the_answer_is(tmp_path, well):
    well |= {"solver": {"accuracy": "1%"}, "adapt": {"max_vertices": 9999}}
    found, text = command(tmp_path, well, "--accuracy", "OFF")
    assert (found["cells"], found["degree"], found["adapt"]) == (40, 1, None)
    assert "known only to ±" in text


@pytest.mark.parametrize(("budget", "degree"), [(30, 1), (60, 2)])
def test_running_out_of_the_budget_is_no_error(tmp_path, well, monkeypatch, budget, degree):
    monkeypatch.setattr("forchheimer.study.budget._BY_DEFAULT", {"triangles": budget})
    found, text = command(tmp_path, well)
    assert (found["adapt"]["stopped_by"], found["degree"]) == ("max_vertices", degree)
    assert (found["cells"] == 40) == (degree == 1)
    assert f"known only to ±{100 * found['half_width']:.3g}%" in text
    assert "add --accuracy 1%" in text
    assert found["boundaries"]["top"]["mean_pressure_interval"]


def test_the_default_is_for_what_the_case_is_about(column):
    column["boundary"] = {
        "left": {"flux": -1e-3},
        "right": {"pressure": 0},
        "top": {"flux": 0},
    }
    column["well"] = {"w": {"at": [1, 0.5], "radius": 1e-3, "flow_rate": 1e-4}}
    column["observation"] = {"o": {"at": [0.3, 0.3]}}
    assert load_case(column).goals == {
        ("boundaries", "left", "mean_pressure"),
        ("boundaries", "right", "flow_rate"),
        ("wells", "w", "pressure"),
        ("observations", "o", "mean_pressure"),
    }


def test_the_weight_of_the_fluid_does_not_count_as_a_drop(well):
    well["boundary"] = {"left": {"flow_rate": 1e-5}, "right": {"pressure": "1e5 - 9810 * y"}}
    found, drop = solved(well, source=GRAVITY), 1e-5 * WELL_LAW[0] + 1e-10 * WELL_LAW[1]
    low, high = found["boundaries"]["left"]["mean_pressure_interval"]
    assert low <= 1e5 - 2 * 9810 - drop <= high < low + 0.021 * drop


@pytest.mark.parametrize("from_a_file", [False, True])
def test_the_mesh_follows_the_faces_of_a_grid(tmp_path, column, from_a_file):
    layers = np.array([900, 2, 700, 1, 1, 800, 3])
    np.save(tmp_path / "k.npy", layers[:, None])
    grid = {"file": str(tmp_path / "k.npy"), "axes": "x y", "unit": "mD"}
    column["medium"] = {"permeability": grid}
    if from_a_file:
        column["mesh"] = {"file": write_msh(tmp_path / "strip.msh", *strip())}
    found, exact = solved(column), layers.mean() * 1e-10 / 101325 * 1e8
    assert holds(found, found["boundaries"]["right"], "flow_rate", exact, 1e-8)


def test_a_grid_that_would_shred_a_mesh_is_refused(tmp_path, column, monkeypatch):
    monkeypatch.setattr("forchheimer.readers.limits.CUT_TRIANGLES", 100)
    np.save(tmp_path / "k.npy", 1e-12 * np.arange(1, 50).reshape(7, 7))
    column["mesh"] = {"file": write_msh(tmp_path / "strip.msh", *strip())}
    with pytest.raises(InputError, match="a coarser grid"):
        solved(column, medium={"permeability": {"file": str(tmp_path / "k.npy")}})


def test_the_estimate_for_a_well_in_a_named_gas_holds(column):
    from CoolProp.CoolProp import PropsSI

    def pressure_at_the_edge(rate):
        def slope(log_radius, pressure):
            density, viscosity = (PropsSI(x, "P", pressure[0], "T", 350, "Methane") for x in "DV")
            flux = rate / (2 * math.pi * math.exp(log_radius))
            return (viscosity / 5e-14 + 2e9 * flux) * rate / (2 * math.pi * density)

        # The disc that acts as the square has 0.53935 times its side as its radius.
        return solve_ivp(slope, np.log([0.1, 53.935]), [15e6], rtol=1e-7).y[0, -1]

    column["mesh"] = {"box": [100, 100], "cells": [5, 5]}
    column["medium"] = {"permeability": 5e-14, "forchheimer": 2e9}
    column["boundary"] = {"edge": {"where": "x > -1", "pressure": float(pressure_at_the_edge(1))}}
    column["well"] = {"w": {"at": [50, 50], "radius": 0.1, "pressure": 15e6}}
    well = solved(column, fluid={"name": "methane", "temperature": 350})["wells"]["w"]
    low, high = well["mass_rate_interval"]
    assert 0.93 < low < 1 < high < 1.07 and well["mass_rate"] == pytest.approx(1, rel=0.01)


def test_a_pressure_that_jumps_has_no_inflow_or_outflow(column):
    column["boundary"]["left"] = {"pressure": "1e5 if y < 0.5 else -1e4"}
    assert "inflow" not in solved(column, solver={"accuracy": "off"})["boundaries"]["left"]


def test_a_round_port_has_its_area_on_any_mesh(column):
    column["mesh"] = {"box": [1, 1, 1], "cells": [2, 2, 2]}
    port = {"where": "(y - 0.4)^2 + (z - 0.45)^2 < 0.01", "flux": -1e-3}
    column["boundary"]["left"] = port
    found = solved(column, solver={"bound": False})["boundaries"]["right"]["flow_rate"]
    assert found == pytest.approx(1e-5 * math.pi, rel=0.01)


@pytest.mark.parametrize(("given", "inertia"), [({}, 1), ({"forchheimer": 0}, 0)])
def test_ergun_has_both_terms_unless_one_is_given(column, given, inertia):
    column["medium"] = {"permeability": "ergun", "porosity": 0.5, "particle_diameter": 5e-3} | given
    column["boundary"]["left"] = {"flux": -0.05}
    gradient = 150 * 1e-3 * 2 * 0.05 / 5e-3**2 + inertia * 1.75 * 1000 * 4 * 0.05**2 / 5e-3
    assert solved(column)["boundaries"]["left"]["mean_pressure"] == pytest.approx(2 * gradient)


@pytest.mark.parametrize("cells", [[8, 4], [4, 2, 2]])
def test_under_gravity_a_boundary_with_a_rate_has_one_head(column, cells):
    column["mesh"] = {"box": [2, 1, 1][: len(cells)], "cells": cells}
    column["medium"] = {"permeability": "(40 if y > 0.5 else 2) m/d"}
    column["boundary"] = {"left": {"flow_rate": 21 / 86400}, "right": {"head": 9}}
    found = solved(column, source={"force": [0, -9.81, 0][: len(cells)]})
    assert holds(found, left := found["boundaries"]["left"], "mean_head", 7, 1e-8)
    assert "inflow" not in left


@pytest.mark.parametrize("gravity", [0, 9.78, 9.81, 10])
def test_a_head_and_a_conductivity_have_the_same_gravity(column, gravity):
    column["medium"] = {"permeability": "3e-4 m/s"}
    column["boundary"] = {"left": {"head": 6}, "right": {"head": 5}}
    found = solved(column, source={"force": [0, -gravity]})
    assert holds(found, found["boundaries"]["right"], "flow_rate", 1.5e-4, 1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"ksp_norm_type": "unpreconditioned", "ksp_atol": 1e-8},
        {"ksp_atol": 1e3},
        {"ksp_rtol": 0.5, "pc_type": "jacobi"},
    ],
)
def test_a_linear_solve_that_stops_early_is_not_taken_for_convergence(column, options):
    column["medium"] = {"permeability": 1e-17}
    found = solved(column, solver={"options": options, "bound": False})
    assert found["boundaries"]["right"]["flow_rate"] == pytest.approx(1e-9, rel=1e-6, abs=0)


def test_a_linear_solve_of_no_steps_fails(column):
    with pytest.raises(LinearSolveError):
        solved(column, solver={"options": {"ksp_norm_type": "none", "ksp_max_it": 0}})


def sides(left, right):
    return {"boundary": {"left": left, "right": right}}


@pytest.mark.parametrize(
    ("change", "cure"),
    [
        ({"fluid": AIR | {"temperature": "80°"}}, "a number and a scale"),
        ({"fluid": AIR | {"temperature": "300 deg"}}, "a number and a scale"),
        ({"fluid": AIR | {"temperature": 80}}, 'write "80 degC"'),
        ({"medium": {"permeability": 100}}, "Give its unit"),
        ({"medium": {"permeability": [1e-12, "50 * (1 + x)"]}}, "Give its unit"),
        ({"fluid": {"viscosity": 1e-3, "density": 1e6}}, "Give its unit"),
        (sides({"flow_rate": "-5 m3/d"}, {"pressure": 0}), 'give mesh.thickness.*"m3/d/m"'),
        (sides({"mass_rate": "-5 kg/h"}, {"pressure": 0}), "give mesh.thickness"),
        (
            {"medium": {"permeability": "0 if 1 < x < 1.25 else 1e-12"}, "source": {"rate": 1e-6}}
            | {"boundary": {"left": {"pressure": 0}}},
            "no steady state. Give the pocket a pressure",
        ),
        (sides({"head": 2}, {"head": 1}) | {"source": {"force": [-0.5, 0]}}, "needs no force"),
        (
            sides({"flow_rate": 1e-6}, {"pressure": 1e5}) | {"source": {"force": [0, "-9 - x"]}},
            "it has one head, which needs a uniform",
        ),
        (sides({"head": 0.8}, {"head": 0.2}) | {"source": GRAVITY}, "medium.saturated = true"),
        (
            sides({"pressure": 3e5}, {"pressure": 1e5})
            | {"fluid": AIR, "medium": {"permeability": 1e-7}},
            "would choke.*Lower the rate",
        ),
        (sides({"head": 2, "resistance": "50 d"}, {"head": 1}), "give conductance"),
        ({"fluid": {"viscosity": "1 cSt", "density": 1000}}, "multiply it by the density"),
        (sides({"pressure": "3 m"}, {"pressure": 0}), "give it as `head`"),
        (sides({"flux": "-3 L/s"}, {"pressure": 0}), "give it as `flow_rate`"),
    ],
)
def test_what_has_no_right_answer_is_refused_with_its_cure(column, change, cure):
    with pytest.raises(InputError, match=cure):
        solved(column | change)


@pytest.mark.parametrize(
    ("change", "rate"),
    [
        ({"medium": {"permeability": "1 m^2"}}, 1e8),
        ({"medium": {"permeability": 1e-30}}, 1e-22),
        (sides({"flow_rate": "-5 m3/s/m"}, {"pressure": 0}), 5),
        (
            sides({"head": 0.8}, {"head": 0.2})
            | {"source": GRAVITY, "medium": {"permeability": "1 m/s", "saturated": True}},
            0.3,
        ),
        (
            {"boundary": {"top": {"pressure": 0}, "bottom": {"pressure": 0}}}
            | {"source": GRAVITY, "medium": {"permeability": "1 m/s"}},
            2,
        ),
    ],
)
def test_each_cure_is_accepted_without_a_warning(column, change, rate):
    found = solved(column | change)
    largest = max(x["flow_rate"] for x in found["boundaries"].values())
    assert (largest / rate, found["warnings"]) == (pytest.approx(1), [])


@pytest.mark.parametrize("accuracy", [{}, {"accuracy": "off"}])
def test_a_rate_above_the_open_flow_is_refused(well, accuracy):
    most = column_speed(9e10 / (2 * RT), 0.018 * WELL_LAW[0], 1e-3 * WELL_LAW[1])
    well["boundary"]["left"] = {"mass_rate": 1.02 * most}
    with pytest.raises(InputError, match=r"vacuum\. Lower the rate"):
        solved(well, fluid=AIR, solver=accuracy)


@pytest.mark.parametrize("solver", [{}, {"bound": False}])
def test_flows_between_pressures_that_meet_have_no_number(tmp_path, column, solver):
    column["medium"]["forchheimer"] = 0
    column["boundary"] = {"left": {"pressure": 2e5}, "top": {"head": 1}}
    found, text = command(tmp_path, column | {"solver": solver})
    for name in ("left", "top"):
        entry = found["boundaries"][name]
        assert (entry["flow_rate"], entry["mass_rate"], "inflow" in entry) == (None, None, False)
        assert f"{name} flow rate no value" in text
    assert "meet near (0, 1), so Darcy's flow between them is infinite" in text


def test_pressures_that_agree_where_they_meet_have_finite_flows(column):
    column["boundary"]["top"] = {"pressure": "1e5 * (2 - x)"}
    assert not load_case(column).clashes


def test_named_water_under_a_slight_gradient(column):
    from CoolProp.CoolProp import PropsSI

    density, viscosity = (PropsSI(x, "P", 4e5, "T", 285, "Water") for x in "DV")
    levels = (f"101325 + {density * 9.81} * ({head} - y)" for head in (61.5, 61))
    column["mesh"]["box"], column["medium"] = [2000, 60], {"permeability": 1e-11}
    column |= sides(*({"pressure": x} for x in levels))
    found = solved(column, fluid={"name": "water", "temperature": 285}, source=GRAVITY)
    exact = 60 * 1e-11 * density * 9.81 * 0.5 / 2000 / viscosity
    assert holds(found, found["boundaries"]["right"], "flow_rate", exact, 0.003)


def test_a_place_on_a_map_keeps_its_metres(column):
    column["mesh"]["origin"] = [512345, 4123456]
    column["observation"] = {"o": {"at": [512340.25, 4123456.5]}}
    with pytest.raises(InputError, match=r"\(512340.25, 4123456.5\)"):
        load_case(column)
