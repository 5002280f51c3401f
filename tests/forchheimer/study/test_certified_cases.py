"""From a case file to its summary, no certified interval misses the user's exact answer."""

from collections import Counter

import pytest
from helpers import CAMPAIGN, write_case
from known_cases import KINDS, drawn_case
from known_grids import drawn_grid

from forchheimer import load_case, solve_case

CASES = CAMPAIGN or 25


def outcome(seed, folder, draw=drawn_case):
    """The summary, and the exact values that its intervals leave out."""
    known = draw(seed, folder)
    summary = solve_case(load_case(write_case(folder / "case.toml", known.sections))).summary
    missed = []
    for (*part, name, key), exact in known.exact.items():
        low, high = summary[part[0] if part else "boundaries"][name][f"{key}_interval"]
        if not low - known.precision * abs(exact) <= exact <= high + known.precision * abs(exact):
            missed.append((name, key, low, exact, high))
    return summary, missed


@pytest.mark.slow
@pytest.mark.drawn
def test_no_certified_interval_misses_and_most_are_certified(tmp_path):
    drawn, certified, misses = Counter(), Counter(), {}
    for seed in range(CASES):
        (summary, missed), kind = outcome(seed, tmp_path), KINDS[seed % len(KINDS)].__name__
        drawn[kind] += 1
        certified[kind] += summary["bound"]["guaranteed"]
        if summary["bound"]["guaranteed"] and missed:
            misses[seed] = missed
    print({kind: f"{certified[kind]} of {count} certified" for kind, count in drawn.items()})
    assert not misses
    assert certified.pop("curved_well") == 0
    assert certified.total() >= 0.9 * (CASES - drawn["curved_well"])


@pytest.mark.slow
@pytest.mark.drawn
def test_no_certified_interval_misses_on_blocks(tmp_path):
    outcomes = {seed: outcome(seed, tmp_path, drawn_grid) for seed in range(CASES)}
    assert {summary["scheme"] for summary, _ in outcomes.values()} == {"blocks"}
    certified = {seed: missed for seed, (x, missed) in outcomes.items() if x["bound"]["guaranteed"]}
    print(f"{len(certified)} of {CASES} certified")
    assert not {seed: missed for seed, missed in certified.items() if missed}
    assert len(certified) >= 0.9 * CASES
