"""Wells and observations wherever they stand, against images, modes and meshed bores."""

import json
import math

import numpy as np
import pytest
from helpers import CAMPAIGN, column_speed, holds, plant, solved, write_case
from known_wells import Strip, beside
from typer.testing import CliRunner

from forchheimer import InputError, load_case
from forchheimer.cli import app
from forchheimer.pose.wells import site

# A square whose sides are at one pressure acts on its centre as a disc of this share of its side.
DISC = 0.539353
MOBILITY, DROP, RADIUS = 1e-9, 1e6, 0.1
SIDES = "x < 1e-6 or y < 1e-6 or x > 200 - 1e-6 or y > 200 - 1e-6"
THIEM = 2 * math.pi * MOBILITY * DROP / math.log(DISC * 200 / RADIUS)


@pytest.fixture
def field():
    return {
        "mesh": {"box": [200, 200], "cells": [7, 7]},
        "fluid": {"viscosity": 1e-3, "density": 1000},
        "medium": {"permeability": 1e-12},
        "boundary": {"edge": {"where": SIDES, "pressure": DROP}},
        "well": {"w": {"at": [100, 100], "radius": RADIUS, "pressure": 0}},
    }


def has_rate(case, exact, within=0.01):
    summary = solved(case)
    return holds(summary, summary["wells"]["w"], "flow_rate", exact, within)


@pytest.mark.parametrize("accuracy", [1e-3, 3e-5])
@pytest.mark.parametrize(("skin", "d_factor"), [(-1.5, 1e4), (0, 1e4), (3, 1e5), (30, 0)])
def test_the_loss_in_a_skin_and_a_d_factor_is_within_the_interval(field, skin, d_factor, accuracy):
    """A polygon's wall is not as long as the circle's, and a D-factor evens out a block's draw."""
    field["well"]["w"] |= {"skin": skin, "d_factor": d_factor}
    field["observation"], field["solver"] = {"p": {"at": [106, 100]}}, {"accuracy": accuracy}
    logarithm = math.log(DISC * 200 / RADIUS) + skin
    exact = column_speed(2 * math.pi * MOBILITY * DROP, logarithm, d_factor)
    assert has_rate(field, exact, within=2 * accuracy)


def solid(case, height=1, layers=1):
    mesh = case["mesh"]
    return case | {"mesh": {"box": [*mesh["box"], height], "cells": [*mesh["cells"], layers]}}


def test_the_images_have_the_closed_forms():
    def drawdown(strip, source):
        return 2 * np.pi * strip.green(np.array([source + 1e-6]), np.array([source]))[0, 0]

    square = Strip(1, 1, 0.3, (1, 1), (-1, -1, -1))
    assert drawdown(square, 0.5 + 0.5j) == pytest.approx(math.log(DISC / 1e-6), abs=1e-5)
    half = Strip(1, 0.5, 0.7, (1, 1), (-1, -1, 1))
    assert drawdown(half, 0.5) == pytest.approx(2 * math.log(DISC / 1e-6), abs=1e-5)
    beside_a_sea = Strip(2, 1, 1, (1, 1e9), (-1, 1, -1))
    assert drawdown(beside_a_sea, 0.5 + 0.5j) == pytest.approx(math.log(DISC / 1e-6), abs=1e-5)


@pytest.mark.drawn
@pytest.mark.parametrize("seed", range(CAMPAIGN) or [2, 4, 5, 9, 38, 43, 147, 184, 244])
def test_drawn_wells_agree_with_their_images(seed):
    known = beside(np.random.default_rng(seed))
    summary = solved(known.sections)
    assert summary["bound"]["guaranteed"], summary["bound"]["caveats"]
    for (part, name, key), exact in known.exact.items():
        (low, high), slack = summary[part][name][f"{key}_interval"], known.precision * abs(exact)
        print(part, summary[part][name][key] / exact - 1)
        assert low - slack <= exact <= high + slack, (name, key)
        assert part != "wells" or summary[part][name][key] == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_cells_do_not_move_a_well(field, dimension):
    field["medium"]["permeability"] = "1e-11 if x < 97 else 1e-12"
    wells = []
    for cells in ([1, 1], [2, 40], [21, 21]):
        field["mesh"]["cells"] = cells
        wells.append(solved(solid(field) if dimension == 3 else field)["wells"]["w"])
    assert all(well["block"] == wells[0]["block"] for well in wells)
    lows, highs = np.transpose([well["flow_rate_interval"] for well in wells])
    assert all(lows.max() < well["flow_rate"] < highs.min() for well in wells)


def test_a_finer_accuracy_gets_a_better_model(field):
    errors = []
    for accuracy in (1e-2, 1e-4):
        field["solver"] = {"accuracy": accuracy}
        summary = solved(field)
        assert holds(summary, summary["wells"]["w"], "flow_rate", THIEM, accuracy)
        errors.append(summary["wells"]["w"]["model_error"])
    assert errors[1] < 1e-4 / 4 < errors[0]


def test_without_its_estimate_a_wide_block_misses(field, monkeypatch):
    field["well"]["w"] |= {"at": [3, 100], "size": 5}
    field |= {"solver": {"accuracy": 1e-5}, "adapt": {"max_vertices": 2000}}
    wide = solved(field)["wells"]["w"]["flow_rate_interval"]
    plant(monkeypatch, site.Site.error, "in_skin / drawdown + of_the_rock", "0.0")
    bare = solved(field)["wells"]["w"]["flow_rate_interval"]
    del field["well"]["w"]["size"], field["adapt"]
    monkeypatch.undo()
    exact = solved(field | {"solver": {"accuracy": 1e-4}})["wells"]["w"]["flow_rate"]
    assert wide[0] < exact < wide[1] and not bare[0] < exact < bare[1]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("inertia", [0, 1e10])
@pytest.mark.parametrize(
    ("box", "part"), [([100, 200], 2), ([100, 100], 4)], ids=["side", "corner"]
)
def test_a_well_on_a_sealed_side_is_a_part_of_a_whole_one(field, box, part, inertia, dimension):
    field["medium"]["forchheimer"] = inertia
    field["well"]["w"] |= {"skin": 1, "d_factor": "500 s/m^3"}
    field["mesh"]["thickness"] = 1
    whole = solved(field | {"solver": {"accuracy": 1e-3}})["wells"]["w"]["flow_rate"]
    field["mesh"]["box"] = box
    assert has_rate(solid(field) if dimension == 3 else field, whole / part)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_well_on_a_contact_draws_on_both_rocks(field, dimension):
    field["medium"]["permeability"] = "1e-12 if x < 100 else 9e-12"
    assert has_rate(solid(field) if dimension == 3 else field, 5 * THIEM)


@pytest.mark.parametrize("dimension", [2, 3])
def test_rock_may_be_turned_about_the_well(field, dimension):
    """Far from the sides, turning the rock by 45° is the same as turning them."""
    field["mesh"] = {"box": [300, 300], "cells": [6, 6], "origin": [-150, -150]}
    field["well"]["w"]["at"] = [0, 0]
    field["well"]["other"] = {"at": [3, 3], "radius": RADIUS, "pressure": DROP}
    rows = np.array([[5, 4, 0], [4, 5, 0], [0, 0, 1]])[:dimension, :dimension] * 1e-12
    field["medium"]["permeability"] = rows.tolist()
    del field["boundary"]
    if dimension == 3:
        field["mesh"] = {"box": [300, 300, 1], "cells": [6, 6, 1], "origin": [-150, -150, 0]}
    # The wells lie along the axis with 9e-12, where the coordinates shrink by 9^¼.
    apart, radius = math.hypot(3, 3) / 3**0.5, RADIUS * (3**0.5 + 3**-0.5) / 2
    exact = math.pi * 3 * MOBILITY * DROP / math.log(apart / radius)
    assert solved(field)["wells"]["w"]["flow_rate"] == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("width", [5e-3, 1e-4])
def test_a_well_in_a_fracture_that_conducts_freely_has_a_quarter_of_its_length(field, width):
    inside = f"abs(y - 100) < {width / 2} and abs(x - 100) < 10"
    field["medium"]["permeability"] = f"{5e-8 / width} if {inside} else 1e-12"
    summary = solved(field)
    exact = 2 * math.pi * MOBILITY * DROP / math.log(DISC * 200 / 5)
    assert summary["wells"]["w"]["model"] == "bore"
    assert holds(summary, summary["wells"]["w"], "flow_rate", exact, 0.01)


def test_a_mesh_that_is_too_coarse_to_give_an_interval_is_refined(field):
    inside = "abs(y) < 0.0025 and abs(x) < 100"
    field["fluid"] = {"viscosity": 2e-5, "density": 150}
    field["medium"] = {
        "permeability": f"1e-10 if {inside} else 1e-16",
        "forchheimer": f"1e5 if {inside} else 0",
    }
    field["boundary"]["edge"] = {"where": "max(abs(x), abs(y)) > 199.999", "pressure": 1e7}
    field["mesh"] = {"box": [400, 400], "cells": [21, 21], "origin": [-200, -200]}
    field["well"]["w"]["at"] = [0, 0]
    summary = solved(field)
    assert any(level["half_width"] == 1 for level in summary["adapt"]["levels"])
    assert summary["adapt"]["stopped_by"] == "tolerance" and summary["half_width"] <= 0.01


def test_a_weak_well_in_a_fast_flow_feels_its_inertia(field):
    """The drag is linear about the passing flow, with c U across it and 2 c U along it."""
    field["medium"] = {"permeability": 1e-6, "forchheimer": 1e6}
    field["boundary"] = {"left": {"pressure": 2e7}, "right": {"pressure": 0}}
    field["mesh"]["thickness"], field["solver"] = 1, {"accuracy": 1e-6, "goals": ["w.pressure"]}
    field["well"]["w"] = {"at": [100, 100], "radius": RADIUS, "flow_rate": 1e-3}
    flat = solved(field | {"solver": {"accuracy": 1e-5}})["wells"]["w"]["pressure"]
    assert 1e7 - flat > 1e-3 * 1e9 * 0.01 * 2**0.5 * math.log(DISC * 200 / RADIUS) / (2 * math.pi)
    field["solver"] = {"accuracy": "off", "degree": 2}
    low, high = solved(solid(field))["wells"]["w"]["pressure_interval"]
    assert low < flat < high


def test_a_section_may_pass_just_behind_a_well(field):
    field["boundary"] = {"left": {"pressure": DROP}}
    field["observation"] = {"behind": {"plane": {"x": 100.15}, "direction": [1, 0]}}
    flows = solved(field)["observations"]["behind"]["flow_rate_interval"]
    assert flows == pytest.approx([0, 0], abs=1e-9 * THIEM)


def layered(box, cells, horizontal, vertical):
    return {
        "mesh": {"box": box, "cells": cells},
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": [f"({k}) m/d" for k in (horizontal, horizontal, vertical)]},
    }


def test_a_well_under_a_leaky_cover_has_de_glees_rate():
    case = layered([8000, 8000, 10], [8, 8, 1], 10, 1e4)
    case["boundary"] = {"back": {"head": 0, "conductance": "0.01 1/d"}}
    case["well"] = {"w": {"at": [4000, 4000], "radius": RADIUS, "head": -1}}
    leakage_length = math.sqrt(100 * 100)
    drawdown = math.log(2 * leakage_length / RADIUS) - np.euler_gamma
    assert has_rate(case, 2 * math.pi * 100 / drawdown / 86400)


def test_layers_with_next_to_no_flow_between_them_add_up():
    case = layered([2100, 2100, 40], [21, 21, 2], "10 if z < 20 else 40", 1e-16)
    sides = "x < 1e-6 or y < 1e-6 or x > 2099.999 or y > 2099.999"
    case["boundary"] = {"sides": {"where": sides, "head": 0}}
    case["well"] = {"w": {"at": [1050, 1050], "radius": 0.2, "head": -1}}
    assert has_rate(case, 2 * math.pi * 1000 / math.log(DISC * 2100 / 0.2) / 86400)


@pytest.mark.slow
def test_flat_cells_can_be_refined_for_a_piezometer():
    aquitard = "20 < z < 25"
    case = layered(
        [4000, 4000, 45], [4, 4, 3], f"1e-4 if {aquitard} else 10", f"1e-3 if {aquitard} else 10"
    )
    sides = "x < 1e-6 or y < 1e-6 or x > 4000 - 1e-6 or y > 4000 - 1e-6"
    case["boundary"] = {"sides": {"where": sides, "head": 0}}
    case["well"] = {"w": {"at": [2000, 2000], "radius": 0.2, "open": [0, 20], "flow_rate": 0.01}}
    case["observation"] = {name: {"at": [2300, 2000, z]} for name, z in (("a", 10), ("b", 35))}
    summary = solved(case | {"solver": {"accuracy": 1e-3}})
    assert summary["adapt"]["stopped_by"] == "tolerance" and len(summary["adapt"]["levels"]) > 1
    # The sum of the two aquifers' heads is that of one aquifer, as nothing leaks from the pair.
    square = Strip(4000, 4000, 1, (1, 1), (-1, -1, -1))
    exact = -864 / 200 * square.green(np.array([2300 + 2000j]), np.array([2000 + 2000j]))[0, 0]
    low, high = np.sum([x["mean_head_interval"] for x in summary["observations"].values()], axis=0)
    assert low < exact < high


@pytest.mark.slow
@pytest.mark.parametrize(("length", "inertia"), [(0.5, 0), (4, 1e10)])
def test_a_short_screen_has_the_rate_of_a_meshed_one(field, length, inertia):
    ends = [10 - length / 2, 10 + length / 2]
    field["medium"]["forchheimer"] = inertia
    round_ = {"box": [DISC * 200 - RADIUS, 20], "cells": [30, 10], "origin": [RADIUS, 0]}
    wall = {"where": f"{ends[0]} < y < {ends[1]}", "pressure": 0}
    meshed = field | {"mesh": round_ | {"axisymmetric": True}, "well": {}}
    meshed |= {
        "boundary": {"right": {"pressure": DROP}, "left": wall},
        "solver": {"accuracy": 1e-3},
    }
    exact = solved(meshed)["boundaries"]["left"]["flow_rate"]
    field["mesh"]["box"], field["well"]["w"]["open"] = [100, 100], ends
    assert has_rate(solid(field, 20, 2), exact / 4, 0.04)


def test_a_well_that_is_open_up_to_a_given_pressure_is_refused(field):
    field["boundary"] = {"back": {"pressure": DROP}}
    with pytest.raises(InputError, match="would be infinite: end `open` short of it"):
        load_case(solid(field, 20))


def test_a_block_of_a_given_size_may_not_hide_a_change_of_rock(field):
    field["medium"]["permeability"], field["well"]["w"]["size"] = "1e-9 if x < 99 else 1e-12", 10
    with pytest.raises(InputError, match="would hold a change in the rock"):
        load_case(field)


def test_a_well_that_takes_all_of_a_source_where_it_is_converges(field):
    field["mesh"] = {"box": [10, 10, 8], "cells": [1, 1, 2], "scheme": "blocks"}
    field["medium"]["forchheimer"], field["source"], field["boundary"] = 1e9, {"rate": 1e-6}, {}
    field["well"]["w"] |= {"at": [5, 5], "size": 10, "skin": 2}
    assert has_rate(field, 8e-4, 1e-9)


@pytest.mark.parametrize("at", [[100.2, 100], [110, 100], [0.5, 37], [0, 50]])
@pytest.mark.parametrize("cells", [1, 20])
def test_an_observation_is_of_its_point(field, at, cells):
    field["mesh"]["cells"], field["observation"] = [cells, cells], {"o": {"at": at}}
    field["well"]["w"] = {"at": [100, 100], "radius": RADIUS, "flow_rate": 1e-3}
    square = Strip(200, 200, 150, (1, 1), (-1, -1, -1))
    green = square.green(np.array([complex(*at)]), np.array([100 + 100j]))[0, 0]
    summary = solved(field | {"solver": {"accuracy": 1e-3}})
    low, high = summary["observations"]["o"]["mean_pressure_interval"]
    assert low <= DROP - 1e6 * green <= high < low + 3e-3 * DROP
    assert summary["adapt"]["stopped_by"] == "tolerance"


def test_an_observation_in_a_bore_is_refused(field):
    field["observation"] = {"o": {"at": [100, 100]}}
    with pytest.raises(InputError, match=r"observation\.o: it lies in the bore of a well"):
        load_case(field)


@pytest.mark.parametrize("scheme", [None, "blocks"])
@pytest.mark.parametrize("origin", [0, 5e6])
@pytest.mark.parametrize("off", [1e-6, 1e-5, 2e-4, 2e-3])
def test_a_square_that_nearly_fits_the_cells_keeps_its_place(field, scheme, origin, off):
    count = 3 if scheme else 2
    field["mesh"] = {"box": [40] * count, "cells": [4] * count, "origin": [origin] * count}
    field["mesh"] |= {"scheme": scheme} if scheme else {}
    field["boundary"], field["well"] = {"left": {"pressure": 2e5}, "right": {"pressure": 1e5}}, {}
    field["observation"] = {"o": {"at": [origin + 15 + off] * count, "size": 10}}
    summary = solved(field)
    assert summary["scheme"] == (scheme or "simplices")
    exact = 2e5 - 2500 * (origin + 15 + off - origin)
    assert holds(summary, summary["observations"]["o"], "mean_pressure", exact, 1e-4)


@pytest.mark.parametrize("size", [{}, {"size": 3}], ids=["points", "cubes"])
def test_many_observations_leave_the_blocks_whole(field, size):
    places = 2 + np.random.default_rng(0).random((30, 3)) * [196, 196, 16]
    field["mesh"] = {"box": [200, 200, 20], "cells": [10, 10, 4], "scheme": "blocks"}
    field["medium"]["permeability"] = "1e-12 if x < 100 else 3e-12"
    field["boundary"], field["well"] = {"left": {"pressure": 4e5}, "right": {"pressure": 0}}, {}
    field["observation"] = {f"o{n}": {"at": x.tolist()} | size for n, x in enumerate(places)}
    summary = solved(field)
    assert summary["cells"] == 400
    for x, found in zip(places[:, 0], summary["observations"].values(), strict=True):
        across = x + size.get("size", 0) * np.linspace(-0.5, 0.5, 2001)
        exact = np.interp(across, [0, 100, 200], [4e5, 1e5, 0]).mean()
        assert found["mean_pressure_interval"] == pytest.approx([exact, exact], rel=1e-5)


def test_where_picks_one_of_two_channels(field):
    field["medium"]["permeability"] = "1e-12 if y < 50 else 0 if y < 120 else 2e-12"
    field["boundary"], field["well"] = {"left": {"pressure": DROP}, "right": {"pressure": 0}}, {}
    section = {"plane": {"x": 90}, "direction": [1, 0]}
    field["observation"] = {"upper": section | {"where": "y > 100"}, "both": section}
    summary, speed = solved(field), MOBILITY * DROP / 200
    for name, exact in (("upper", 160 * speed), ("both", 210 * speed)):
        assert holds(summary, summary["observations"][name], "flow_rate", exact, 1e-9)


def test_no_accuracy_is_said_to_be_reached_beside_a_rate_with_no_interval(field, tmp_path):
    field["observation"] = {
        "part": {"plane": {"x": 90}, "direction": [1, 0], "where": "50 < y < 99"}
    }
    case = write_case(tmp_path / "case.toml", field)
    for goals, stop in (([], "no_interval"), (["--goal", "w.flow_rate"], "tolerance")):
        words = [
            "solve",
            str(case),
            "--out",
            str(tmp_path),
            "--no-plots",
            "--accuracy",
            "1%",
            *goals,
        ]
        result = CliRunner().invoke(app, words)
        assert result.exit_code == 0 and "no interval" in result.stdout
        assert "reached" not in result.stdout
        assert json.loads((tmp_path / "summary.json").read_text())["adapt"]["stopped_by"] == stop


def test_a_tolerance_in_a_condition_takes_no_sliver_of_long_facets(field):
    field["mesh"], field["well"] = {"box": [200, 200, 1], "cells": [2, 80, 1]}, {}
    field["boundary"] = {"in": {"where": "y < 1e-6", "pressure": DROP}, "top": {"pressure": 0}}
    assert len(load_case(field).geometry.cells) == 6 * 160


def test_a_mean_over_a_square_that_holds_a_block_allows_for_it(field):
    field["well"]["w"] = {"at": [100, 100], "radius": RADIUS, "flow_rate": 1e-3, "size": 30}
    field["observation"], field["solver"] = {"o": {"at": [100, 100], "size": 60}}, {"degree": 2}
    # The mean of ln(r) over a square of side 1 about the origin.
    drawdown = math.log(DISC * 200 / 60) - (math.pi / 4 - 1.5 - math.log(2) / 2)
    summary = solved(field)
    assert holds(
        summary,
        summary["observations"]["o"],
        "mean_pressure",
        DROP - 1e6 * drawdown / (2 * math.pi),
        0.03,
    )


def test_a_bore_that_its_skin_widens_does_not_lose_a_source_in_silence(field):
    field["well"]["w"] |= {"at": [20, 100], "skin": -5}
    field["source"] = {"rate": 1e-9}
    assert "any source or flux in that is left out" in solved(field)["bound"]["caveats"][0]


def test_multigrid_gives_a_bore_the_interval_that_a_factor_does(field):
    field["medium"]["forchheimer"], widths = 1e8, []
    field["boundary"] = {"left": {"pressure": DROP}, "right": {"pressure": DROP / 2}}
    for preset in ("cholesky", "gamg"):
        field["solver"] = {"accuracy": "off", "degree": 2, "preset": preset}
        widths.append(np.ptp(solved(field)["wells"]["w"]["flow_rate_interval"]))
    assert widths[1] == pytest.approx(widths[0], rel=1e-3)
