"""Wells in the middle of plain rock, against closed forms and meshed wellbores."""

import json
import math

import numpy as np
import pytest
from helpers import column_speed, holds, write_case
from typer.testing import CliRunner

from benchmarks.wellbore import Rock
from forchheimer import InputError, load_case, solve_case
from forchheimer.cli import app

# A square whose sides are at one pressure acts on its centre as a disc of this share of its side.
DISC = 0.539353
MOBILITY, DROP, RADIUS = 1e-12 / 1e-3, 1e6, 0.1
WEIGHT = 9806.65


@pytest.fixture
def field():
    return {
        "mesh": {"box": [210, 210], "cells": [21, 21], "thickness": 5},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-12},
        "boundary": {"edge": {"where": "x > -1", "pressure": DROP}},
        "well": {"w": {"at": [105, 105], "radius": RADIUS, "pressure": 0}},
        "solver": {"degree": 2},
    }


def solved(case):
    summary = solve_case(load_case(case)).summary
    assert summary["bound"]["guaranteed"], summary["bound"]["caveats"]
    return summary


def is_near(entry, key, exact, within):
    """Is the whole certified interval within this share of the value?"""
    return entry[f"{key}_interval"] == pytest.approx([exact, exact], rel=within)


def radial_rate(reach, beta=0.0, radius=RADIUS, skin=0.0, d_factor=0.0, thickness=5):
    girth = 2 * math.pi * thickness
    linear = (math.log(reach / radius) + skin) / (MOBILITY * girth)
    quadratic = 1000 * beta * (1 / radius - 1 / reach) / girth**2 + d_factor / (MOBILITY * girth)
    return column_speed(DROP, linear, quadratic)


def rectangle_reach(short, long):
    """The radius of the disc that acts as this rectangle, from the images of a well in a strip."""
    terms = [
        (-1) ** n * math.log(math.tanh(n * math.pi * long / (2 * short))) for n in range(1, 40)
    ]
    return 2 * short / math.pi * math.exp(-2 * sum(terms))


def test_the_reach_of_a_square():
    assert rectangle_reach(1, 1) == pytest.approx(DISC, abs=1e-6)


@pytest.mark.parametrize("lengths", [(210, 210), (420, 105)], ids=["square", "oblong"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_well_has_the_rate_of_the_closed_form(field, lengths, share):
    reach = rectangle_reach(*sorted(lengths))
    half_rate = radial_rate(reach) / 2
    beta = share * DROP / (1000 * (1 / RADIUS - 1 / reach) * (half_rate / (10 * math.pi)) ** 2)
    field["mesh"]["box"], field["well"]["w"]["at"] = lengths, [x / 2 for x in lengths]
    field["medium"]["forchheimer"], field["solver"]["accuracy"] = beta, 1e-4
    summary = solved(field)
    assert is_near(summary["wells"]["w"], "flow_rate", radial_rate(reach, beta), 0.003)
    assert summary["inertial_share"] == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize("lengths", [(210, 210), (420, 105)], ids=["square", "oblong"])
def test_anisotropic_rock_is_isotropic_once_it_is_stretched(field, lengths):
    stretch = 10**0.25
    field["mesh"]["box"], field["well"]["w"]["at"] = lengths, [x / 2 for x in lengths]
    field["medium"]["permeability"] = [1e-12 * stretch**2, 1e-12 / stretch**2]
    field["solver"]["accuracy"] = 1e-4
    reach = rectangle_reach(*sorted((lengths[0] / stretch, lengths[1] * stretch)))
    exact = radial_rate(reach, radius=RADIUS * (stretch + 1 / stretch) / 2)
    assert is_near(solved(field)["wells"]["w"], "flow_rate", exact, 0.002)


@pytest.mark.slow
@pytest.mark.parametrize("lengths", [(210, 210), (420, 105)], ids=["square", "oblong"])
@pytest.mark.parametrize("anisotropy", [1, 10])
def test_a_well_has_the_rate_of_a_meshed_wellbore(lengths, anisotropy):
    rock = Rock(lengths, (anisotropy, 1), RADIUS)
    for inertia, within in ((0, 0.005), (rock.inertia_for_half(), 0.02)):
        assert rock.modelled_rate(inertia) == pytest.approx(rock.meshed_rate(inertia), rel=within)


@pytest.mark.parametrize(("skin", "unit", "size"), [(4, "s/m^3", 1), (-2, "1/(m3/d)", 86400)])
def test_the_skin_grows_with_the_rate(field, skin, unit, size):
    field["well"]["w"] |= {"skin": skin, "d_factor": f"{2000 / size!r} {unit}"}
    exact = radial_rate(DISC * 210, skin=skin, d_factor=2000)
    assert is_near(solved(field)["wells"]["w"], "flow_rate", exact, 0.003)


@pytest.mark.parametrize("at", [(100, 100), (103, 108.5), (60.02, 140)])
def test_a_well_is_where_it_is_put_and_not_at_the_centre_of_a_cell(field, at):
    """By the symmetry of Green's function, two wells feel each other alike."""
    other, field["solver"]["accuracy"] = (150, 60), 1e-4

    def felt(source, observer):
        field["well"] = {"w": {"at": source, "radius": RADIUS, "flow_rate": 1e-3}}
        field["observation"] = {"o": {"at": observer, "size": 0.5}}
        return DROP - solved(field)["observations"]["o"]["mean_pressure"]

    assert felt(at, other) == pytest.approx(felt(other, at), rel=2e-3)


def test_observations_match_thiems_solution(field):
    field["mesh"] |= {"box": [2100, 2100], "thickness": "20 m"}
    field["medium"]["permeability"] = "500 m^2/d"
    field["boundary"]["edge"] = {"where": "x > -1", "head": 30}
    field["well"]["w"] = {"at": [1050, 1050], "radius": "15 cm", "flow_rate": "1500 m3/d"}
    field["observation"] = {"near": {"at": [1080, 1090]}, "far": {"at": [1050, 850], "size": 1}}
    field["solver"]["accuracy"] = 1e-5
    summary = solved(field)

    def drawdown(radius):
        return 1500 / (2 * math.pi * 500) * math.log(DISC * 2100 / radius)

    for name, radius in (("near", 50), ("far", 200)):
        ends = 30 - np.array(summary["observations"][name]["mean_head_interval"])
        assert ends == pytest.approx(drawdown(radius), rel=3e-4)
    assert 30 - summary["wells"]["w"]["head"] == pytest.approx(drawdown(0.15), rel=2e-3)


@pytest.fixture
def layered(field):
    field["mesh"] = {"box": [90, 90, 6], "cells": [9, 9, 3]}
    across = "1e-12 if z < 2 else 4e-12 if z < 4 else 3e-12"
    field["medium"]["permeability"] = [across, across, 1e-13]
    sides = "x < 1e-6 or y < 1e-6 or x > 90 - 1e-6 or y > 90 - 1e-6"
    field["boundary"] = {"edge": {"where": sides, "head": 50}}
    field["well"]["w"] = {"at": [45, 45], "radius": RADIUS, "head": 40}
    return field


@pytest.mark.parametrize("gravity", [-9.80665, 9.80665], ids=["z is up", "z is down"])
def test_layers_share_one_pressure_at_the_datum(layered, gravity):
    layered["source"], layered["solver"]["accuracy"] = {"force": [0, 0, gravity]}, 2e-3
    well = solved(layered)["wells"]["w"]
    exact = radial_rate(DISC * 90, thickness=2 * (1 + 4 + 3)) * 10 * WEIGHT / DROP
    assert is_near(well, "flow_rate", exact, 0.005)
    assert [x["share"] for x in well["layers"]] == pytest.approx([1 / 8, 4 / 8, 3 / 8], abs=1e-3)
    assert [x["from"] for x in well["layers"]] == [0, 2, 4]
    assert well["pressure"] == pytest.approx(WEIGHT * (34 if gravity < 0 else 40))
    layered["well"]["w"] = {"at": [45, 45], "radius": RADIUS, "flow_rate": exact, "datum": 1}
    well = solved(layered)["wells"]["w"]
    assert well["head_interval"] == pytest.approx([40, 40], abs=0.05)
    assert well["pressure"] == pytest.approx(WEIGHT * (well["head"] + np.sign(gravity)))


def test_a_well_is_open_only_where_it_is_said_to_be(layered):
    layered["medium"]["permeability"][2] = 1e-24
    layered["well"]["w"]["open"] = [5.5, 2]
    well = solved(layered)["wells"]["w"]
    assert [(x["from"], x["to"]) for x in well["layers"]] == [(2, 4), (4, 5.5)]
    exact = radial_rate(DISC * 90, thickness=2 * 4 + 1.5 * 3) * 10 * WEIGHT / DROP
    low, high = well["flow_rate_interval"]
    assert low < 1.002 * exact < 1.004 * high


@pytest.mark.slow
@pytest.mark.parametrize(("length", "vertical"), [(2, 1e-12), (10, 1e-12), (4, 1e-14)])
def test_a_partly_open_well_has_the_rate_of_a_meshed_one(field, length, vertical):
    field["mesh"] = {"box": [550, 550, 20], "cells": [11, 11, 2]}
    field["medium"]["permeability"] = [1e-12, 1e-12, vertical]
    field["boundary"]["edge"]["where"] = "max(abs(x - 275), abs(y - 275)) > 275 - 1e-6"
    field["well"]["w"] |= {"at": [275, 275], "open": [20 - length, 20]}
    field["solver"] = {"accuracy": 5e-3, "goals": ["w.flow_rate"]}
    spread = np.mean(solved(field)["wells"]["w"]["flow_rate_interval"])
    del field["well"]
    field["mesh"] = {"box": [DISC * 550 - RADIUS, 20], "cells": [60, 10], "origin": [RADIUS, 0]}
    field["mesh"]["axisymmetric"], field["medium"]["permeability"] = True, [1e-12, vertical]
    wall = {"where": f"x < {RADIUS} + 1e-6 and y > {20 - length}", "pressure": 0}
    field["boundary"] = {"right": {"pressure": DROP}, "w": wall}
    meshed = np.mean(solved(field)["boundaries"]["w"]["flow_rate_interval"])
    assert spread == pytest.approx(meshed, rel=0.025 if length == 2 else 0.01)


def test_a_shut_well_carries_fluid_between_layers_that_nothing_else_joins(layered):
    layered["medium"]["permeability"] = "0 if 2 < z < 4 else 1e-12"
    sides = layered["boundary"]["edge"]["where"]
    layered["boundary"] = {
        "lower": {"where": f"({sides}) and z < 3", "head": 50},
        "upper": {"where": f"({sides}) and z > 3", "head": 30},
    }
    layered["well"]["w"] = {"at": [45, 45], "radius": RADIUS, "flow_rate": 0}
    summary = solved(layered)
    assert holds(summary, summary["wells"]["w"], "head", 40, within=1e-3)
    exact = radial_rate(DISC * 90, thickness=2) * 10 * WEIGHT / DROP
    assert is_near(summary["boundaries"]["upper"], "flow_rate", exact, 0.01)
    assert not any("pieces" in warning for warning in summary["warnings"])


@pytest.mark.parametrize("drive", ["pressures", "mixed", "rates"])
def test_wells_alone_drive_a_quarter_of_a_five_spot(field, drive):
    del field["boundary"]
    inner, outer = {"at": [5, 5], "radius": RADIUS}, {"at": [205, 205], "radius": RADIUS}
    # Muskat's five-spot has the diagonal d. Each well here has three images, 10 m and 14 m away.
    effective = (RADIUS * 10 * 10 * math.hypot(10, 10)) ** 0.25
    rate = (
        math.pi * MOBILITY * 5 * DROP / (4 * (math.log(math.hypot(210, 210) / effective) - 0.6174))
    )
    inner |= {"flow_rate": -rate} if drive != "pressures" else {"pressure": DROP}
    outer |= {"flow_rate": rate} if drive == "rates" else {"pressure": 0}
    field["well"], field["solver"]["accuracy"] = {"in": inner, "out": outer}, 1e-3
    wells = solved(field)["wells"]
    assert wells["in"]["pressure"] - wells["out"]["pressure"] == pytest.approx(DROP, rel=0.01)
    assert is_near(wells["out"], "flow_rate", rate, 0.01)


def test_rates_that_do_not_balance_are_refused(field):
    del field["boundary"]
    field["well"]["w"] = {"at": [105, 105], "radius": RADIUS, "flow_rate": 1e-3}
    with pytest.raises(InputError, match="do not balance"):
        solve_case(load_case(field))


def test_a_well_near_other_rock_does_not_reach_into_it(field, tmp_path):
    """Its image in a far more permeable half is of the opposite sign."""
    np.savetxt(
        tmp_path / "k.csv",
        np.where(np.arange(21) < 10, 1e-6, 1e-12)[None].repeat(21, 0),
        delimiter=",",
    )
    field["medium"]["permeability"] = {
        "file": str(tmp_path / "k.csv"),
        "shape": [21, 21],
        "axes": "x y",
    }
    field["well"]["w"]["at"], field["solver"]["accuracy"] = [102, 105], 1e-3
    well = solved(field)["wells"]["w"]
    assert well["block"][0][0] > 100
    assert is_near(well, "flow_rate", radial_rate(4), 0.02)


def test_a_well_near_a_change_in_an_expression_does_not_reach_into_it(field):
    field["medium"]["permeability"] = "1e-6 if x < 100 else 1e-12"
    field["well"]["w"]["at"], field["solver"]["accuracy"] = [102, 105], 1e-3
    assert is_near(solved(field)["wells"]["w"], "flow_rate", radial_rate(4), 0.02)


def test_no_flow_is_seen_behind_a_well_where_the_rock_is_sealed(field):
    field["boundary"] = {"left": {"pressure": DROP}}
    field["observation"] = {"behind": {"plane": {"x": 107}, "direction": [1, 0]}}
    summary = solved(field)
    assert summary["observations"]["behind"]["flow_rate_interval"] == pytest.approx(
        [0, 0], abs=1e-12
    )


def test_an_oblong_block_does_not_spoil_an_observation_beside_it(field):
    field["mesh"]["cells"], field["solver"]["accuracy"] = [3, 41], 1e-4
    field["well"]["w"] = {"at": [105, 105], "radius": RADIUS, "flow_rate": 1e-3}
    field["observation"] = {"o": {"at": [105, 115], "size": 0.5}}
    exact = 1e-3 * math.log(DISC * 210 / 10) / (10 * math.pi * MOBILITY)
    assert DROP - solved(field)["observations"]["o"]["mean_pressure"] == pytest.approx(exact, 0.005)


def test_the_blocks_of_two_wells_never_overlap(field):
    field["mesh"]["cells"] = [2, 21]
    field["well"]["other"] = {"at": [135, 113], "radius": RADIUS, "pressure": 0}
    one, other = (well.shape for well in load_case(field).wells.values())
    assert not one.overlaps(other.low, other.high)


def test_the_datum_is_at_the_top_of_the_rock_and_not_of_the_mesh(layered):
    layered["medium"]["permeability"] = "0 if z > 3 + (x - 45) / 30 else 1e-12"
    layered["source"] = {"force": [0, 0, -9.80665]}
    layered["well"]["w"] = {"at": [45, 45], "radius": RADIUS, "pressure": 47 * WEIGHT}
    well = solved(layered)["wells"]["w"]
    assert (well["datum"], well["layers"][-1]["to"]) == pytest.approx((3, 3))
    assert well["flow_rate_interval"] == pytest.approx([0, 0], abs=1e-12)
    assert all(layer["share"] is None for layer in well["layers"])


def test_the_curve_of_a_gas_well_holds_the_reservoirs_pressure(field, tmp_path):
    field["fluid"] = {"viscosity": 1e-5, "molar_mass": 0.016, "temperature": 300}
    field["well"]["w"]["pressure"] = 0.8 * DROP
    case = write_case(tmp_path / "case.toml", field)
    result = CliRunner().invoke(app, ["curve", str(case), "--out", str(tmp_path), "--no-plots"])
    assert "The curve ends before the factor 10" in result.stdout, result.output
    curve = json.loads((tmp_path / "curve.json").read_text())
    assert curve["fluid"]["reference_pressure"] == pytest.approx(DROP)
    exact = 100 * radial_rate(DISC * 210) * curve["fluid"]["density"] / 2
    assert curve["open_flow_mass_rate"] == pytest.approx(exact, 0.005)


def test_a_gas_well_obeys_the_same_law_in_the_square_of_the_pressure(field):
    field["fluid"] = {"viscosity": 1e-3, "molar_mass": 0.016, "temperature": 300}
    field["medium"]["forchheimer"], field["solver"]["accuracy"] = 1e13, 1e-4
    field["boundary"]["edge"]["pressure"], field["well"]["w"]["pressure"] = 1.5e6, 0.5e6
    density = 1e6 * 0.016 / (8.31446261815324 * 300)
    exact = density * radial_rate(DISC * 210, 1e13 * density / 1000)
    assert is_near(solved(field)["wells"]["w"], "mass_rate", exact, 0.003)
    field["well"]["w"] = {"at": [105, 105], "radius": RADIUS, "mass_rate": exact}
    assert is_near(solved(field)["wells"]["w"], "pressure", 0.5e6, 0.01)
    field["well"]["w"]["mass_rate"] *= 1.2
    with pytest.raises(InputError, match=r"near well\.w the pressure would fall below 0"):
        solve_case(load_case(field))


@pytest.mark.parametrize("drive", [{"pressure": 0}, {"flow_rate": 2e-3}])
def test_the_curve_of_a_well_is_its_deliverability(field, drive, tmp_path):
    field["medium"]["forchheimer"] = 1e10
    field["well"]["w"] = {"at": [105, 105], "radius": RADIUS, "skin": 2, **drive}
    case = write_case(tmp_path / "case.toml", field)
    result = CliRunner().invoke(app, ["curve", str(case), "--out", str(tmp_path), "--no-plots"])
    assert "The intervals are certified" in result.stdout, result.output
    curve = json.loads((tmp_path / "curve.json").read_text())
    assert (curve["inlet"], curve["outlet"]) == ("edge", "w")
    assert curve["productivity_index"] == pytest.approx(
        radial_rate(DISC * 210, skin=2) / DROP, 0.003
    )
    low, high = curve["quadratic_interval"]
    exact = 1e13 * (1 / RADIUS - 1 / (DISC * 210)) / (10 * math.pi) ** 2
    assert low < exact < high and curve["quadratic"] == pytest.approx(exact, 0.005)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"at": [300, 105]}, r"well.w: \(300, 105\) is outside the mesh"),
        ({"at": [25, 25]}, "is where no cell holds fluid"),
        ({"at": [0, 105]}, "its bore reaches boundary.edge"),
        ({"at": [150, 150]}, "overlaps well.other"),
        ({"radius": 6, "size": 10}, "too small for its radius"),
        ({"radius": -1}, "well.w.radius: Input should be greater than 0"),
        ({"skin": -5, "size": 10}, "too small for its radius and its skin"),
        ({"at": [5, 105], "skin": -4}, "acts as a bore of radius 5.46 m, which reaches boundary"),
        ({"size": 300}, "would hold well.other: leave `size` out"),
        ({"flow_rate": 1}, "and not `pressure` and `flow_rate`"),
        ({"open": [0, 1]}, "the mesh is 2D"),
        ({"d_factor": "-1 s/m^3"}, "not negative"),
        ({"d_factor": "1 m"}, "well.w.d_factor"),
        ({"pressure": "x"}, "give a number"),
    ],
)
def test_a_bad_well_gets_an_error_that_names_the_cause(field, change, message):
    field["medium"]["permeability"] = "0 if 20 < x < 30 and 20 < y < 30 else 1e-12"
    field["well"]["w"] |= change
    field["well"]["other"] = {"at": [150, 150], "radius": RADIUS, "pressure": 0}
    with pytest.raises(InputError, match=message):
        load_case(field)
