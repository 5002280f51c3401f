"""Fractures, against a published network, closed forms, and fractures that are meshed."""

import json
import math

import pytest
from helpers import column_speed, holds, printed_on, python, solved, write_case

from forchheimer import InputError, load_case, solve_case

pytestmark = pytest.mark.slow

#: The regular network of Flemisch and others (Adv. Water Resour. 111, 2018), and its flow rate.
NETWORK = [
    [[0, 0.5], [1, 0.5]],
    [[0.5, 0.75], [1, 0.75]],
    [[0.5, 0.625], [0.75, 0.625]],
    [[0.5, 0], [0.5, 1]],
    [[0.75, 0.5], [0.75, 1]],
    [[0.625, 0.5], [0.625, 0.75]],
]
RATE = 2.43551
FILLING = {"aperture": 1e-4, "permeability": "1e4 m^2"}


@pytest.fixture
def network():
    return {
        "mesh": {"box": [1, 1]},
        "shape": {f"f{number}": {"line": ends} for number, ends in enumerate(NETWORK)},
        "fluid": {"viscosity": 1, "density": 1},
        "medium": {"permeability": "1 m^2"},
        "fracture": {f"f{number}": FILLING for number in range(len(NETWORK))},
        "boundary": {"left": {"pressure": 1}, "right": {"pressure": 0}},
        "solver": {"accuracy": "0.5%"},
    }


def test_the_regular_network_is_certified_around_its_reference(network):
    summary = solved(network)
    low, high = summary["boundaries"]["right"]["flow_rate_interval"]
    assert summary["bound"]["guaranteed"] and low < RATE + 5e-6 and high > RATE - 5e-6
    assert high - low < 0.01 * RATE


def test_a_tip_on_a_boundary_with_a_total_rate_has_its_pressure(network):
    network["boundary"] = {"left": {"flow_rate": -RATE}, "right": {"flow_rate": RATE}}
    sides = solved(network)["boundaries"]
    drop = sides["left"]["mean_pressure"] - sides["right"]["mean_pressure"]
    assert drop == pytest.approx(1, abs=1e-3)


def extruded_network(path):
    """The network as upright surfaces in a slab that is 0.2 high."""
    script = f"""
import gmsh
gmsh.initialize(); gmsh.option.setNumber("General.Terminal", 0); occ = gmsh.model.occ
lines = [(1, occ.addLine(*(occ.addPoint(*x, 0) for x in ends))) for ends in {NETWORK}]
sheets = [x for x in occ.extrude(lines, 0, 0, 0.2) if x[0] == 2]
_, pieces = occ.fragment([(3, occ.addBox(0, 0, 0, 1, 1, 0.2))], sheets); occ.synchronize()
gmsh.model.addPhysicalGroup(3, [tag for _, tag in pieces[0]], name="rock")
gmsh.model.addPhysicalGroup(2, [tag for own in pieces[1:] for _, tag in own], name="network")
gmsh.option.setNumber("Mesh.MeshSizeMax", 0.2); gmsh.model.mesh.generate(3)
gmsh.write({str(path)!r})
"""
    assert python("-c", script).returncode == 0
    return {"file": str(path)}


def test_the_network_as_surfaces_in_a_solid_on_one_rank_and_on_two(network, tmp_path):
    del network["shape"]
    network |= {"mesh": extruded_network(tmp_path / "slab.msh"), "fracture": {"network": FILLING}}
    network["solver"] = {"accuracy": "off", "degree": 2}
    path = write_case(tmp_path / "case.toml", network)
    printed_on(2, "-m", "forchheimer", "solve", path, "--out", tmp_path, "--no-plots")
    for summary in (solved(network), json.loads((tmp_path / "summary.json").read_text())):
        assert holds(summary, summary["boundaries"]["right"], "flow_rate", 0.2 * RATE, within=1e-3)


@pytest.fixture
def channel():
    return {
        "mesh": {"box": [10, 2]},
        "shape": {"crack": {"line": [[0, 0.7], [10, 0.7]]}},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-12},
        "fracture": {"crack": {"aperture": "1 mm", "forchheimer": 300}},
        "boundary": {"left": {"pressure": 3e5}, "right": {"pressure": 1e5}},
    }


def test_a_gas_in_a_smooth_fracture_matches_its_closed_form(channel):
    channel["fluid"] = {"viscosity": 1.2e-5, "molar_mass": 0.016, "temperature": 300}
    # The mass flux obeys the liquid's law, with ∫ ρ dp for the pressure and a density of 1.
    gradient = 0.016 / (8.31446261815324 * 300) * (3e5**2 - 1e5**2) / 2 / 10
    rate = 2 * 1e-12 / 1.2e-5 * gradient + 1e-3 * column_speed(gradient, 1.2e-5 * 12 / 1e-6, 300)
    summary = solved(channel)
    assert summary["inertial_share"] > 0.5
    assert holds(summary, summary["boundaries"]["right"], "mass_rate", rate, within=1e-6)


@pytest.mark.parametrize("drop", [0, 2])
def test_gravity_acts_along_a_fracture(channel, drop):
    channel["source"], channel["medium"]["saturated"] = {"force": [0, -9.8]}, True
    channel["boundary"] = {"bottom": {"head": 5 + drop}, "top": {"head": 5}}
    channel["shape"]["crack"] = {"line": [[3, 0], [3, 2]]}
    channel["shape"]["level"] = {"line": [[1, 1], [8, 1]]}
    channel["fracture"]["level"] = {"aperture": "1 mm"}
    gradient, summary = 9800 * drop / 2, solved(channel)
    rate = 10 * 1e-9 * gradient + 1e-3 * column_speed(gradient, 12e3, 3e5)
    low, high = summary["boundaries"]["top"]["flow_rate_interval"]
    assert low <= rate <= high and high - low < 1e-6 * rate + 1e-12
    assert summary["adapt"]["stopped_by"] == "tolerance"


def fractured_well(forchheimer=1e5, **well):
    return {
        "mesh": {"box": [400, 400], "origin": [-200, -200], "thickness": 10},
        "shape": {"wing": {"line": [[-100, 0], [100, 0]]}},
        "fluid": {"viscosity": "0.02 cP", "density": 150},
        "medium": {"permeability": "0.1 mD"},
        "fracture": {
            "wing": {"aperture": "5 mm", "permeability": "100 D", "forchheimer": forchheimer}
        },
        "boundary": {"all": {"pressure": "200 bar"}},
        "well": {"w": {"at": [0, 0], "radius": 0.1, "pressure": "100 bar"} | well},
        "solver": {"accuracy": "1%"},
    }


@pytest.mark.parametrize("forchheimer", [1e5, 2.7e7])
def test_a_well_on_a_fracture_is_as_one_whose_bore_is_a_hole(forchheimer):
    case = fractured_well(forchheimer)
    summary = solved(case)
    assert summary["bound"]["guaranteed"] and summary["half_width"] <= 0.01
    assert summary["wells"]["w"]["model"] == "fracture"
    del case["well"]
    case["shape"]["bore"], case["mesh"]["holes"] = {"circle": {"at": [0, 0], "radius": 0.1}}, "bore"
    case["boundary"]["bore"], case["solver"] = {"pressure": "100 bar"}, {"accuracy": "0.2%"}
    rate = solved(case)["boundaries"]["bore"]["flow_rate"]
    assert holds(summary, summary["wells"]["w"], "flow_rate", rate, within=0.01)


def test_a_run_whose_first_meshes_have_no_interval_is_drawn(tmp_path):
    """The fracture is a band of rock, which the first meshes are too coarse to bound."""
    case, is_inside = fractured_well(), "abs(y) < 0.0025 and abs(x) < 100"
    del case["shape"], case["fracture"]
    case["mesh"]["cells"] = [21, 21]
    case["medium"] = {
        "permeability": f"(1e5 if {is_inside} else 0.1) mD",
        "forchheimer": f"1e5 if {is_inside} else 0",
    }
    result = solve_case(load_case(case))
    levels = result.summary["adapt"]["levels"]
    assert any(x["interval"] is None for level in levels for x in level["intervals"])
    result.write(tmp_path)
    assert (tmp_path / "intervals.png").exists()
    rate = solved(fractured_well())["wells"]["w"]["flow_rate"]
    assert result.summary["wells"]["w"]["flow_rate"] == pytest.approx(rate, rel=0.02)


def test_a_skin_on_a_fracture_adds_its_drop():
    rate, pressures = 1e-3, []
    for skin in (0, 2):
        case = fractured_well(pressure=None, flow_rate=rate, skin=skin)
        case["well"]["w"].pop("pressure")
        pressures.append(solved(case | {"solver": {"accuracy": "0.3%"}})["wells"]["w"]["pressure"])
    expected = 2 * rate * 2e-5 / (2 * math.pi * 0.1 * 9.869233e-16 * 10)
    assert pressures[0] - pressures[1] == pytest.approx(expected, rel=0.01)


def test_a_section_that_ends_inside_has_no_value_where_a_fracture_crosses_it(channel):
    channel["shape"]["gate"] = {"line": [[5, 0.2], [5, 1.5]]}
    channel["observation"] = {"gate": {"direction": [1, 0]}}
    assert solved(channel)["observations"]["gate"]["flow_rate"] is None


REFUSED = {
    "aperture: it is -0.001": {"fracture": {"crack": {"aperture": -1e-3}}},
    "unknown group of facets 'crak'": {"fracture": {"crak": {"aperture": 1e-3}}},
    "lies along a wall": {"boundary": {"left": {"pressure": 1}, "crack": {"flux": 0}}},
    "would be lost": {"medium": {"permeability": "1e-12 if y < 0.7 else 0"}},
    "only grazes": {"well": {"w": {"at": [5, 0.78], "radius": 0.1, "pressure": 0}}},
    "negative `skin`": {"well": {"w": {"at": [5, 0.7], "radius": 0.1, "pressure": 0, "skin": -1}}},
    "thin polygon": {"mesh": {"box": [10, 2], "axisymmetric": True}},
    "where the flow jumps": {"observation": {"crack": {"direction": [0, 1]}}},
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fracture_that_cannot_be_solved_is_refused(channel, message):
    with pytest.raises(InputError, match=message):
        solved(channel | REFUSED[message])
