"""`forchheimer fit`: exact data, noisy data, tables as people save them, and bad input."""

import json
import math
import re
import tomllib

import numpy as np
import pytest
from helpers import python
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from forchheimer import InputError, load_case
from forchheimer.cli import app
from forchheimer.fit.regression.fitting import fit_law
from forchheimer.fit.report import fit_record
from forchheimer.fit.tables.fluid import RigLiquid
from forchheimer.fit.tables.measurements import Measurements

PERMEABILITY, BETA, WATER = 2e-10, 3e5, RigLiquid(1e-3, 1000)
OPTIONS = ["--length", "10 cm", "--viscosity", "1 cP", "--density", "1000"]
SPEEDS = np.geomspace(1e-3, 0.2, 8)
AREA = math.pi / 4 * 0.05**2


def gradients(speeds, permeability=PERMEABILITY, beta=BETA):
    return 1e-3 * speeds / permeability + 1000 * beta * speeds**2


def fitted(speeds, values):
    return fit_record(fit_law(Measurements(speeds, values, WATER, 1 + np.arange(len(speeds)))))


def rows(pattern="{},{}\n", flow_unit=1.0, drop_unit=1.0):
    pairs = zip(SPEEDS / flow_unit, 0.1 * gradients(SPEEDS) / drop_unit, strict=True)
    return "".join(pattern.format(*pair) for pair in pairs)


@pytest.fixture
def run(tmp_path):
    def run(text, *options, encoding="utf-8"):
        (tmp_path / "data.csv").write_bytes(text.encode(encoding))
        words = ["fit", tmp_path / "data.csv", *OPTIONS, *options]
        return CliRunner().invoke(app, list(map(str, words)))

    return run


def assert_true_values(result):
    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    assert [found["permeability"] / PERMEABILITY, found["forchheimer"] / BETA] == pytest.approx(
        [1, 1], rel=1e-9
    )
    return found


@given(st.floats(-20, -6, allow_subnormal=False), st.floats(-3, 3, allow_subnormal=False))
def test_exact_data_at_any_scale(exponent, inertia):
    permeability = 10**exponent
    beta = 10**inertia * 1e-6 / (permeability * 0.01)
    found = fitted(SPEEDS, gradients(SPEEDS, permeability, beta))
    assert [found["permeability"] / permeability, found["forchheimer"] / beta] == pytest.approx(
        [1, 1], rel=1e-9
    )
    assert not any("trend" in warning or "fix" in warning for warning in found["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("speeds", "noise"),
    [
        (np.geomspace(1e-3, 0.2, 4), 0.02),
        (np.geomspace(1e-4, 1, 30), 0.1),
        (np.linspace(1e-4, 1e-3, 10), 0.05),
        (np.linspace(0.3, 1, 10), 0.05),
    ],
)
def test_the_intervals_cover_the_truth_95_times_in_100(speeds, noise):
    random, trials, covered = np.random.default_rng(0), 1000, np.zeros(2)
    for _ in range(trials):
        try:
            found = fitted(speeds, gradients(speeds) * random.normal(1, noise, len(speeds)))
        except InputError:  # a row that is wild by chance counts as a miss
            continue
        for index, (key, truth) in enumerate(
            (("permeability", PERMEABILITY), ("forchheimer", BETA))
        ):
            low, high = (math.inf if end is None else end for end in found[f"{key}_interval"])
            covered[index] += low <= truth <= high
    # Three standard deviations of the count. Allowing for a gauge's error adds a point or so.
    assert ((covered / trials > 0.95 - 0.021) & (covered / trials < 0.96 + 0.021)).all()


def test_slow_points_fix_the_permeability():
    speeds = np.geomspace(1e-5, 10, 13)
    values = gradients(speeds) * np.where(speeds > 1, [0.95, 1.05] * 6 + [1], 1)
    assert fitted(speeds, values)["permeability"] / PERMEABILITY == pytest.approx(1, abs=0.005)


def test_a_coefficient_that_the_data_cannot_fix_is_named():
    wobble = 1 + 0.01 * np.array([1, -1, -1, 1, 1, -1, -1, 1])
    slow, fast = (fitted(u, gradients(u) * wobble) for u in (1e-5 * SPEEDS, 1e5 * SPEEDS))
    assert ("do not fix β_F" in slow["warnings"][0], slow["forchheimer_interval"][0]) == (True, 0)
    assert ("do not fix k" in fast["warnings"][0], fast["permeability_interval"][1]) == (True, None)


def test_data_against_the_law_give_no_negative_coefficient():
    concave, steep = fitted(SPEEDS, 1e6 * SPEEDS**0.98), fitted(SPEEDS, 1e9 * SPEEDS**2.02)
    assert (concave["forchheimer"], "negative β_F" in " ".join(concave["warnings"])) == (0, True)
    assert concave["forchheimer_interval"][1] > 0
    assert (steep["permeability"], "negative k" in steep["warnings"][0]) == (None, True)
    speeds = np.geomspace(1e-3, 0.2, 20)
    assert "trend" in fitted(speeds, gradients(speeds) + 3e8 * speeds**3)["warnings"][0]
    for power, growth in ((0.7, "slower than the flow"), (2.4, "faster than the square")):
        with pytest.raises(InputError, match=f"the drop grows {growth}"):
            fitted(speeds, 1e9 * speeds**power)


@pytest.mark.parametrize("offset", [400, -200, 1e6])
@pytest.mark.parametrize("zero_rows", [0, 1, 2])
def test_a_gauges_offset_is_read_or_found(run, offset, zero_rows):
    speeds = np.r_[np.zeros(zero_rows), SPEEDS]
    lines = (f"{u},{0.1 * gradients(u) + offset}\n" for u in speeds)
    found = assert_true_values(run("u (m/s),dp (Pa)\n" + "".join(lines), "--json"))
    assert ["offset" in warning for warning in found["warnings"]] == [True]


@pytest.mark.parametrize(
    "wild", [{3: 9999}, {0: 10}, {7: 0.1}, {7: 10}, {2: 2}, {2: 1e4, 3: 1e4}, {0: 1e3, 7: 1e3}]
)
def test_wild_rows_are_named(wild):
    values = gradients(SPEEDS) * np.random.default_rng(1).normal(1, 0.01, 8)
    values[list(wild)] *= list(wild.values())
    with pytest.raises(InputError, match="that the other rows imply") as error:
        fitted(SPEEDS, values)
    assert {int(line) - 1 for line in re.findall(r"line (\d+)", str(error.value))} == set(wild)


def test_a_wild_flow_is_named_too():
    with pytest.raises(InputError, match="line 4 has"):
        fitted(np.where(np.arange(8) == 3, 9999, SPEEDS), gradients(SPEEDS))


@pytest.mark.parametrize(
    ("heading", "message"),
    [
        *[
            (f"{x} (m/s)", "a factor")
            for x in ("u x 10^3", "10³ u", "u×1000", "u/100", "1e-3 u", "u²")
        ],
        ("u (10^-3 m/s)", "unit"),
        ("pipe velocity (m/s)", "the word 'pipe' is not understood"),
        ("log u (m/s)", "the word 'log' is not understood"),
        ("velocity", "it has no unit"),
    ],
)
def test_a_heading_that_is_not_understood(run, heading, message):
    text = f"{heading},dp (Pa)\n" + rows()
    assert message in run(text).stderr
    named = run(text, "--json", "--flow-column", heading if "(" in heading else f"{heading} (m/s)")
    if "word" in message or "no unit" in message:
        assert_true_values(named)
    else:
        assert named.exit_code == 2


def test_a_column_that_is_understood_is_preferred(run):
    text = "Q (L/s),pipe velocity (m/s),dp (Pa)\n" + rows("{0},{0},{1}\n", 1e-3 / AREA)
    assert_true_values(run(text, "--json", "--diameter", "5 cm"))


@pytest.mark.parametrize(
    "text",
    [
        "velocity (mm/s),pressure drop (kPa)\n" + rows(flow_unit=1e-3, drop_unit=1e3),
        "Core 7, run 2\nLength;0,1\n\nu [m/s];Δp [bar]\n"
        + rows("{};{}\r\n", drop_unit=1e5).replace(".", ","),
        "No\tDP\tSpeed\n-\tmbar\tcm/s\n" + rows("7\t{1}\t{0}\n", 1e-2, 100) + "Mean\t1\t1\n",
        "# u_m_per_s dp_kPa\n0 0\n" + rows("{}  {}\n", drop_unit=1e3),
        "Velocity in mm/s,dp / mmH2O\n" + rows("-{},-{}\n", 1e-3, 9.80665) + "Measured by A. B.\n",
        "Q (mL/min),P in (bar),Pressure loss (Pa)\n" + rows("{},3,{}\n", 1e-6 / 60 / AREA),
        "FLOW RATE (ML/MIN),PRESSURE DROP （MPA）\n" + rows("{},{}\n", 1e-6 / 60 / AREA, 1e6),
        "mass flow (kg/h),head loss (cm)\n" + rows("{},{}\n", 1 / 3.6e6 / AREA, 98.0665),
        '"Measured velocity\n(m/s)","Pressure drop\nacross the core (Pa)"\n' + rows(),
        "| v (m/s) | dP/L (kPa/m) |\n|--|--|\n" + rows("| {} | {} |\n", drop_unit=100),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_as_people_save_them(run, text, encoding):
    assert_true_values(run(text, "--json", "--diameter", "5 cm", encoding=encoding))


def test_a_curve_of_our_own(run):
    text = "pressure_drop,flow_rate,flow_rate_low,flow_rate_high,velocity,velocity_low\n"
    assert assert_true_values(run(text + rows("{1},1,2,3,{0},4\n"), "--json"))["warnings"] == []


def test_columns_can_be_named_and_given_their_units(run):
    text = "a,b (kPa),u (m/s)\n" + rows("{},{},1\n", 1e-3, 1e3)
    found = assert_true_values(
        run(text, "--json", "--flow-column", "A (mm/s)", "--drop-column", "b")
    )
    assert found["warnings"] == []


def test_the_printed_lines_make_a_case(run, column):
    pasted = run("u (m/s),dp (Pa)\n" + rows()).stdout.partition("[medium]")[2]
    zone = load_case(column | {"medium": tomllib.loads(pasted)}).zones[0]
    assert [zone.permeability / PERMEABILITY, zone.forchheimer / BETA] == pytest.approx([1, 1])


GOOD = "u (m/s),dp (Pa)\n1,2\n2,5\n3,9\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", [], "no column of velocities"),
        ("1,2\n2,5\n3,9\n", [], "Put headings"),
        ("u (m/s),P (bar)\n1,2\n2,5\n3,9\n", [], "Its headings are 'u (m/s)', 'P (bar)'"),
        (GOOD.replace("Pa", "blorp"), [], "unknown unit 'blorp'"),
        (GOOD.replace("Pa", "kg"), [], "is a unit of"),
        (GOOD.replace("u (m/s)", "Q (L/s)"), [], "--area or --diameter"),
        (GOOD.replace("u (", "pore velocity ("), [], "superficial"),
        ("u (m/s),dp (Pa),dp (bar)\n1,2,3\n", [], "name one in --drop-column"),
        (GOOD + "4,#DIV/0!\n", [], "line 5: '#DIV/0!' is not a number"),
        (GOOD + "4,nan\n", [], "line 5 has no finite value"),
        (GOOD + "4,-3\n", [], "line 5 has a drop that is zero, or against the flow"),
        (GOOD + "4,1,200\n", [], "line 5 has more fields"),
        (GOOD + '4,"1,200"\n', [], "decimals or thousands"),
        (GOOD + "4,1e30\n", [], "its drops differ by a factor above"),
        (GOOD + "0,50\n", [], "line 5 has no flow, but a drop that is no offset"),
        (GOOD.replace("Pa", "bar"), ["--density", "1.2"], "is a gas's, which expands"),
        (GOOD[:-4], [], "at least 3"),
        ("u (m/s),dp (Pa)\n1,2\n1,3\n1,4\n", [], "2 different speeds"),
        ("u (m/s),dp (Pa)\n0,0\n", [], "at least 3"),
        ("PK\x03\x04", [], "save the sheet as CSV"),
        pytest.param(GOOD + " " * 10**7, [], "the limit is", id="large"),
        (GOOD, ["--length", "-1"], "--length: it is -1"),
        (GOOD, ["--viscosity", "1 kg"], "--viscosity: 'kg' is a unit of"),
        (GOOD, ["--area", "1", "--diameter", "1"], "either"),
    ],
)
def test_bad_input_exits_with_2_and_loses_nothing(tmp_path, run, text, options, message):
    (tmp_path / "fit.json").write_text("earlier")
    result = run(text, "--out", tmp_path, *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert (tmp_path / "fit.json").read_text() == "earlier"


@pytest.mark.slow
def test_the_files_are_written_without_firedrake(tmp_path):
    (tmp_path / "data.csv").write_text("u (m/s),dp (Pa)\n" + rows())
    words = ["fit", "data.csv", *OPTIONS, "--json", "--out", "out"]
    result = python("-X", "importtime", "-m", "forchheimer", *words, cwd=tmp_path)
    assert (tmp_path / "out/fit.json").read_text() == result.stdout
    assert (tmp_path / "out/fit.png").read_bytes().startswith(b"\x89PNG")
    assert "| firedrake" not in " ".join(result.stderr.split())
