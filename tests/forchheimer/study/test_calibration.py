"""Calibrations to data from closed forms, and those that the data cannot support."""

import math
import tomllib

import numpy as np
import pytest
from helpers import ROOT, column_speed, on_table, solved
from scipy import optimize, stats

pytestmark = pytest.mark.slow

STEPS = ROOT / "examples/step_drawdown/case.toml"
#: Near its centre, a square with one head acts as a circle of this share of its side.
REACH = 4 * math.sqrt(math.pi) / math.gamma(0.25) ** 2
GRAVITY, DAY = 9.80665, 86400


def varying(*keys):
    return [word for key in keys for word in ("--vary", key)]


def table_of(headings, *columns):
    return "\n".join([headings, *(",".join(map(str, x)) for x in zip(*columns, strict=True))])


def require_found(record, truths, within=0.01):
    """Each is in the unit in which the case has it."""
    for key, truth in truths.items():
        found = record["parameters"][key]["as_written"]
        assert found["value"] == pytest.approx(truth, rel=within), key
        assert found["interval"][0] <= truth <= found["interval"][1], key


def step_test(skin, d_factor):
    rates = np.array([500, 1500, 2500])
    per_logarithm = -rates / (2 * math.pi * 400)
    well = per_logarithm * (math.log(1000 * REACH / 0.15) + skin + d_factor * rates)
    headings = "well.w1.flow_rate [m^3/d], w1.head [m], p1.mean_head [m]"
    return table_of(headings, rates, well, per_logarithm * math.log(1000 * REACH / 30))


@pytest.mark.parametrize(("skin", "options"), [(3, []), (-1.5, ["--accuracy", "1%"])])
def test_a_step_drawdown_test(tmp_path, skin, options):
    """A negative skin widens the bore, so each trial has a mesh of its own."""
    truths = {"medium.permeability": 400, "well.w1.skin": skin, "well.w1.d_factor": 0.002}
    table = step_test(skin, 0.002)
    outcome, record = on_table(tmp_path, "calibrate", STEPS, table, *varying(*truths), *options)
    assert outcome.exit_code == 0, outcome.output
    require_found(record, truths)
    in_si = [400 / DAY / 20 * 1e-6 / GRAVITY, skin, 0.002 * DAY]
    assert [x["value"] for x in record["parameters"].values()] == pytest.approx(in_si, rel=0.01)
    assert (tmp_path / "out/calibration.png").exists()
    head = solved(tmp_path / "out/calibrated.toml")["wells"]["w1"]["head"]
    exact = -1000 / (2 * math.pi * 400) * (math.log(1000 * REACH / 0.15) + skin + 2)
    assert head == pytest.approx(exact, rel=0.01)


def test_without_a_second_well_the_skin_is_not_told_from_the_aquifer(tmp_path):
    table = "\n".join(x.rpartition(",")[0] for x in step_test(3, 0).splitlines())
    keys = varying("medium.permeability", "well.w1.skin")
    outcome, record = on_table(tmp_path, "calibrate", STEPS, table, *keys)
    assert (outcome.exit_code, record) == (2, None)
    assert "cannot tell medium.permeability and well.w1.skin apart" in outcome.stderr


PLACES = 100, 250, 400, 600, 750, 900


@pytest.fixture
def zones():
    """Rain on a strip between two rivers. Its first mesh is far too coarse for 1%."""
    return {
        "mesh": {"outline": "strip", "thickness": "20 m", "size": "500 m"},
        "shape": {
            "strip": {"polygon": [[0, 0], [1000, 0], [1000, 300], [0, 300]]},
            "east": {"polygon": [[500, 0], [1000, 0], [1000, 300], [500, 300]]},
        },
        "fluid": {"viscosity": "1 cP", "density": 1000},
        "medium": {"permeability": "1000 m2/d", "regions": {"east": {"permeability": "10 m2/d"}}},
        "source": {"recharge": "1 mm/d"},
        "boundary": {
            "a": {"where": "x < 1e-6", "head": "110 m"},
            "b": {"where": "x > 999.999", "head": "108 m"},
        },
        "observation": {f"p{x}": {"at": [x, 140]} for x in PLACES},
    }


def strip_heads(west, east):
    """-T h' = q + N x, on each side of x = 500."""

    def fall(x, power):
        return (np.minimum(x, 500) ** power / west + (x**power - 500**power).clip(0) / east) / power

    x, end = np.array(PLACES, float), np.array(1000.0)
    flow = (2 - 1e-3 * fall(end, 2)) / fall(end, 1)
    return 110 - flow * fall(x, 1) - 1e-3 * fall(x, 2)


ZONES = "medium.permeability", "medium.regions.east.permeability"


def heads_table(heads):
    return table_of(",".join(f"p{x}.head [m]" for x in PLACES), *([x] for x in heads))


def test_two_zones_from_six_heads(tmp_path, zones):
    table = heads_table(strip_heads(60, 250))
    outcome, record = on_table(tmp_path, "calibrate", zones, table, *varying(*ZONES), "--no-plots")
    assert outcome.exit_code == 0, outcome.output
    require_found(record, dict(zip(ZONES, (60, 250), strict=True)))


def test_the_intervals_are_those_of_a_regression_on_the_closed_form(tmp_path, zones):
    heads = strip_heads(60, 250) + 0.005 * np.random.default_rng(1).normal(size=6)
    best, covariance = optimize.curve_fit(lambda _, *x: strip_heads(*x), PLACES, heads, (60, 250))
    margins = stats.t.ppf(0.975, 4) * np.sqrt(np.diag(covariance))
    options = *varying(*ZONES), "--error", "head=5 mm", "--no-plots"
    record = on_table(tmp_path, "calibrate", zones, heads_table(heads), *options)[1]
    for key, value, margin in zip(ZONES, best, margins, strict=True):
        found = record["parameters"][key]["as_written"]
        assert found["value"] == pytest.approx(value, abs=margin / 4)
        assert np.ptp(found["interval"]) / 2 == pytest.approx(margin, rel=0.1)


def column_test(permeability=3e-11, inertia=4e5):
    drops = 0.5, 2, 8, 20
    rates = [column_speed(5e4 * x, 1e-3 / permeability, 1000 * inertia) for x in drops]
    return table_of("boundary.left.pressure [bar],right.flow_rate", drops, rates)


def test_readings_that_agree_by_chance_are_no_better_than_their_last_digit(tmp_path, column):
    del column["medium"]["forchheimer"]
    table = "boundary.left.pressure [bar],right.flow_rate\n1,0.0021\n2,0.0042"
    record = on_table(tmp_path, "calibrate", column, table, "--vary", ZONES[0], "--no-plots")[1]
    require_found(record, {"medium.permeability": 4.22e-11})


def test_an_inertia_that_the_case_lacks_and_a_grid_that_it_keeps(tmp_path, column):
    (tmp_path / "porosity.csv").write_text("0.3,0.4")
    column["medium"] = {"permeability": 1e-9, "porosity": {"file": "porosity.csv", "shape": [2]}}
    truths = {"medium.permeability": 3e-11, "medium.forchheimer": 4e5}
    options = *varying(*truths), "--set", "mesh.cells.x=4", "--no-plots"
    record = on_table(tmp_path, "calibrate", column, column_test(), *options)[1]
    require_found(record, truths, within=1e-4)
    calibrated = tmp_path / "out/calibrated.toml"
    assert tomllib.loads(calibrated.read_text())["mesh"]["cells"] == [4, 4]
    rate = solved(calibrated)["boundaries"]["right"]["flow_rate"]
    assert rate == pytest.approx(column_speed(1e5, 1e-3 / 3e-11, 4e8), rel=1e-4)


def test_an_inertia_that_is_not_there_has_an_interval_from_zero(tmp_path, column):
    keys = varying("medium.permeability", "medium.forchheimer")
    options = *keys, "--error", "flow_rate=1%", "--no-plots"
    record = on_table(tmp_path, "calibrate", column, column_test(inertia=0), *options)[1]
    require_found(record, {"medium.permeability": 3e-11}, within=1e-3)
    low, high = record["parameters"]["medium.forchheimer"]["interval"]
    assert low == 0 and 0.01 < 1000 * high * 0.03 / (1e-3 / 3e-11) < 0.05


def test_heads_that_agree_say_nothing_of_the_error_of_a_lone_flow(tmp_path, column):
    column["medium"], column["observation"] = {"permeability": 1e-10}, {"p": {"at": [1, 0.4]}}
    table = "p.pressure [Pa],right.flow_rate\n150001,0.0300001\n150002,\n149999,"
    options = *varying("medium.permeability", "boundary.left.pressure"), "--no-plots"
    record = on_table(tmp_path, "calibrate", column, table, *options)[1]
    found = record["parameters"]["medium.permeability"]
    assert (found["value"], found["interval"]) == (pytest.approx(2e-10, rel=1e-3), None)
    errors = "--error", "pressure=2 Pa", "--error", "flow_rate=5%"
    record = on_table(tmp_path, "calibrate", column, table, *options, *errors)[1]
    low, high = record["parameters"]["medium.permeability"]["interval"]
    assert low < 1.9e-10 and high > 2.1e-10


def test_a_value_with_no_interval_is_refused_on_a_coarse_mesh(tmp_path, column):
    column["boundary"]["left"]["where"] = "y < 0.5"
    options = "--vary", "medium.permeability", "--accuracy", "off"
    outcome, record = on_table(tmp_path, "calibrate", column, "right.flow_rate\n0.005", *options)
    assert (outcome.exit_code, record) == (2, None) and "the meshes leave" in outcome.stderr


def test_a_length_that_moves_the_mesh(tmp_path, column):
    table = f"right.flow_rate\n{column_speed(2e5 / 3, 1e7, 1e8)}"
    outcome, record = on_table(tmp_path, "calibrate", column, table, "--vary", "mesh.box.x")
    assert record["parameters"]["mesh.box.x"]["value"] == pytest.approx(3, rel=1e-4)
    assert record["parameters"]["mesh.box.x"]["interval"] is None
    assert "no interval" in outcome.stdout


@pytest.mark.parametrize(
    ("table", "keys", "says"),
    [
        (column_test(), ["medium.permeability", "fluid.viscosity"], "cannot tell"),
        (column_test().replace(",0", ",-0"), ["medium.permeability"], "signs"),
        (column_test(), ["medium.permeability", "medium.porosity"], "do not fix medium.porosity"),
    ],
    ids=["a ratio", "the wrong sign", "no effect"],
)
def test_what_the_data_cannot_fix_is_refused(tmp_path, column, table, keys, says):
    column["medium"]["porosity"] = 0.3
    outcome, record = on_table(tmp_path, "calibrate", column, table, *varying(*keys))
    assert (outcome.exit_code, record) == (2, None)
    assert says in outcome.stderr


@pytest.mark.parametrize(
    ("table", "options", "says"),
    [
        ("w1.head [m]\n-2", ["--vary", "well.w1.skin"], "1 measurement, which cannot fix 2 keys"),
        ("w1.head [m],p1.head [m]\n-2,", ["--vary", "well.w1.skin"], "cannot fix 2 keys"),
        ("w1.haed [m]\n-2", [], "Did you mean 'w1.head'?"),
        ("w1.head [kg]\n-2", [], "'w1.head [kg]'"),
        ("w1.flow_rate [m3/d]\n2", [], "as in well.w1.flow_rate"),
        ("well.w1.flow rate [m3/d],w1.head\n5,-2", [], "Did you mean 'well.w1.flow_rate'?"),
        ("w1.head [m]\ninf", [], "'inf' is not a number"),
        ("w1.head [m]\ndry", [], "'dry' is not a number"),
        ("w1.head\n-2\n-3", ["--vary", "well.w1.skn"], "Did you mean 'well.w1.skin'?"),
        ("w1.head\n-2\n-3", ["--vary", "well.w2.skin"], "w2"),
        ("w1.head\n-2\n-3", ["--vary", "mesh.cells.x"], "mesh.cells"),
        ("w1.head\n-2\n-3", ["--vary", "well.w1.at"], "one number"),
        ("w1.head\n-2\n-3", ["--vary", "medium.porosity"], "no value to start from"),
        ("medium.permeability [D],w1.head\n1,-2", [], "is set by the table"),
        ("w1.head,p1.head\n-2,-1", ["--error", "w1.head=1 cm"], "one for p1.head too"),
        ("w1.head\n-2", ["--error", "w1.head=1 bar"], "--error"),
    ],
)
def test_bad_input_is_refused_before_any_solve(tmp_path, monkeypatch, table, options, says):
    monkeypatch.delattr("forchheimer.study.runs.crew.Crew.each")
    outcome, _ = on_table(tmp_path, "calibrate", STEPS, table, *varying(ZONES[0]), *options)
    assert outcome.exit_code == 2 and says in outcome.stderr
