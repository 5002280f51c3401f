"""The claims table, its controls, and the pages that repeat its verdicts."""

import re
from dataclasses import replace

import pytest
from helpers import ROOT, table

from replication.beyond.family import compute as family
from replication.claims import second_case
from replication.claims.claim import VERDICTS, all_below, measured
from replication.claims.estimates import upper_bounds
from replication.config import STANDARD
from replication.numerics import inequalities
from replication.presenting.results import frame

CLAIMS = table("claims")
FAILED = CLAIMS[CLAIMS.verdict.isin(["false as printed", "not reproduced"])]


def test_every_numbered_statement_table_and_figure_has_a_row():
    text = " ".join(CLAIMS.claim)
    statements = {"2.1", *(f"3.{number}" for number in range(1, 21))}
    assert set(re.findall(r"(?:Theorem|Lemma|Property|Remark) (\d\.\d+)", text)) == statements
    for word, count in (("Table", 6), ("Figure", 10)):
        lists = re.findall(rf"{word}s? ((?:\d+(?:, | and )?)+)", text)
        assert set(map(int, re.findall(r"\d+", " ".join(lists)))) == set(range(1, count + 1))


def test_every_reproduced_statement_has_a_criterion_and_a_control_that_flips():
    assert set(CLAIMS.verdict) <= set(VERDICTS)
    rows = CLAIMS[CLAIMS.verdict.str.startswith("reproduced")]
    assert rows[["criterion", "evidence", "control"]].notna().all(axis=None)
    assert rows.control_flips.eq(True).all()


def test_what_does_not_hold_has_a_severity_and_is_what_the_differences_name():
    assert CLAIMS.severity.dropna().index.equals(FAILED.index)
    differences = (ROOT / "docs/explanation/differences.md").read_text().replace("\\", "")
    listed = re.findall(r"^\| (.+?) \| (result|erratum) \|", differences, re.MULTILINE)
    assert listed == list(zip(FAILED.claim, FAILED.severity, strict=True))


def test_our_own_geometry_never_counts_against_the_paper():
    corner = {"height": 0.5, "radius": 0.02, "density": 1, "density_repeated": 1}
    coarse = {"vertices": 10, "e_tot": 1, "e_tot_as_printed": 1}
    fine, worse = (dict.fromkeys(coarse, x) | {"vertices": 40} for x in (0.5, 2))
    level = dict.fromkeys(["vertices", "effectivity", "err", "eta_d", "vortex_density"], 1)
    results = {
        "corners": {"": {"settings": {"jump": 1}, "rows": [corner | {"density_in_rectangle": 1}]}},
        "l_shape": {
            "": {"uniform": [coarse, fine], "rows": [coarse, worse], "control": [coarse, fine]}
        },
        "effectivity": {"": dict.fromkeys(["rows", "repeats"], (level | {"level": 0},))},
    }
    verdicts = {(claim.verdict, claim.severity) for claim in second_case.claims(results)}
    assert verdicts == {("not checkable", "")}


@pytest.mark.parametrize(
    ("subject", "control", "verdict", "flips"),
    [
        (0.5, 2, "reproduced", True),
        (0.5, 0.6, "reproduced", False),
        (0.5, 1.01, "reproduced", False),
        (2, 0.5, "not reproduced", True),
        (float("nan"), 0.5, "not reproduced", True),
        (0.99, 2, "not checkable", None),
    ],
)
def test_no_verdict_rests_on_less_than_the_spread(subject, control, verdict, flips):
    claim = measured(
        "",
        "",
        criterion="",
        evidence="",
        subject=[subject],
        control=("a fault", [control]),
        test=lambda value: all_below(value, 1, spread=0.05),
    )
    assert (claim.verdict, claim.control_flips) == (verdict, flips)


def upper_verdicts():
    settings = STANDARD["family"]
    ranges = {key: settings[key] for key in ("seed", "least", "beta", "anisotropy")}
    rows = frame(family.run(2, [16, 32], draws=1, **ranges))
    return [claim.verdict for claim in upper_bounds(rows)]


@pytest.mark.slow
def test_the_upper_bounds_hold_with_all_three_indicators():
    assert [verdict.startswith("reproduced") for verdict in upper_verdicts()] == [True] * 3


@pytest.mark.slow
@pytest.mark.parametrize("indicator", ["linearisation", "momentum", "mass"])
def test_deleting_an_indicator_changes_a_verdict(monkeypatch, indicator):
    def without(solution, whole=inequalities.error_indicators):
        found = whole(solution)
        return replace(found, **{indicator: 0 * getattr(found, indicator)})

    monkeypatch.setattr(inequalities, "error_indicators", without)
    assert "not reproduced" in upper_verdicts()
