"""The claims table, its controls, and the pages that repeat its verdicts."""

import re
from dataclasses import replace

import pytest
from helpers import ROOT, table

from replication import jobs
from replication.claims.claim import VERDICTS, all_below, measured
from replication.claims.estimates import upper_bounds
from replication.config import load_config
from replication.experiments import family, theorems
from replication.results import frame

CLAIMS = table("claims")
FAILED = CLAIMS[CLAIMS.verdict.isin(["false as printed", "not reproduced"])]


def test_every_numbered_statement_table_and_figure_has_a_row():
    text = " ".join(CLAIMS.claim)
    statements = {"2.1", *(f"3.{number}" for number in range(1, 21))}
    assert set(re.findall(r"(?:Theorem|Lemma|Property|Remark) (\d\.\d+)", text)) == statements
    for word, count in (("Table", 6), ("Figure", 10)):
        lists = re.findall(rf"{word}s? ((?:\d+(?:, | and )?)+)", text)
        assert set(map(int, re.findall(r"\d+", " ".join(lists)))) == set(range(1, count + 1))


def test_every_measured_verdict_has_a_criterion_and_a_control_that_flips():
    assert set(CLAIMS.verdict) == set(VERDICTS)
    rows = CLAIMS[CLAIMS.verdict.isin(VERDICTS[:4])]
    assert rows[["criterion", "evidence", "control"]].notna().all(axis=None)
    assert rows.control_flips.eq(True).all()


def test_what_does_not_hold_is_what_the_readme_and_the_differences_name():
    names = {re.match(r"(?:The text on )?(\w+ [\d.–]+)", claim)[1] for claim in FAILED.claim}
    assert {"Theorem 3.2", "Figure 2"} <= names
    verdict = (ROOT / "README.md").read_text().split("**The verdict.**")[1].split("\n## ")[0]
    assert all(name in " ".join(verdict.split()) for name in names)
    differences = (ROOT / "docs/differences.md").read_text()
    listed = re.findall(
        r"^\| (.+?) \| (false as printed|not reproduced) \|", differences, re.MULTILINE
    )
    assert [(claim.replace("\\", ""), x) for claim, x in listed] == list(
        zip(FAILED.claim, FAILED.verdict, strict=True)
    )


@pytest.mark.parametrize("flips", [False, None])
def test_the_check_fails_on_a_control_that_does_not_flip(tmp_path, flips):
    def check(rows):
        rows.to_csv(tmp_path / "claims.csv", index=False)
        jobs.check(ROOT / "tables/comparison.csv", tmp_path / "claims.csv", tmp_path / "check.txt")

    rows, index = CLAIMS.copy(), CLAIMS.verdict.eq("reproduced").idxmax()
    rows.loc[index, ["control", "control_flips"]] = None if flips is None else "a fault", flips
    with pytest.raises(SystemExit, match=re.escape(f"does not flip: {rows.claim[index]}")):
        check(rows)
    assert not (tmp_path / "check.txt").exists()
    check(CLAIMS)
    assert "controls flip" in (tmp_path / "check.txt").read_text()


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
        subject=subject,
        control=("a fault", control),
        test=lambda value: all_below(value, 1, spread=0.05),
    )
    assert (claim.verdict, claim.control_flips) == (verdict, flips)


def upper_verdicts():
    settings = load_config(ROOT / "config/config.yaml", {})["family"]
    ranges = {key: settings[key] for key in ("seed", "least", "beta", "anisotropy")}
    rows = frame(family.run(2, [16, 32], draws=1, **ranges))
    return [claim.verdict for claim in upper_bounds(rows)]


@pytest.mark.slow
def test_the_upper_bounds_hold_with_all_three_indicators():
    assert [verdict.startswith("reproduced") for verdict in upper_verdicts()] == [True] * 3


@pytest.mark.slow
@pytest.mark.parametrize("indicator", ["linearisation", "momentum", "mass"])
def test_deleting_an_indicator_changes_a_verdict(monkeypatch, indicator):
    def without(solution, whole=theorems.error_indicators):
        found = whole(solution)
        return replace(found, **{indicator: 0 * getattr(found, indicator)})

    monkeypatch.setattr(theorems, "error_indicators", without)
    assert "not reproduced" in upper_verdicts()
