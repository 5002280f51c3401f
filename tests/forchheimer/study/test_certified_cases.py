"""From a case file to its summary, no certified interval misses the user's exact answer."""

from collections import Counter
from contextlib import nullcontext, suppress
from functools import partial

import numpy as np
import pytest
from helpers import CAMPAIGN, write_case
from known_cases import KINDS, drawn_case, named_gas
from known_grids import drawn_grid

from forchheimer import load_case, solve_case
from forchheimer.errors import OutOfRangeError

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
def test_with_no_settings_every_value_and_every_exact_answer_is_in_its_interval(tmp_path):
    stops, misses = Counter(), {}
    for seed in range(CAMPAIGN or len(KINDS)):
        summary, missed = outcome(seed, tmp_path, partial(drawn_case, is_plain=True))
        stops[summary["adapt"]["stopped_by"]] += 1
        misses |= {seed: missed} if missed else {}
        for entry in (*summary["boundaries"].values(), *summary["observations"].values()):
            for key in (key for key in entry if entry.get(f"{key}_interval")):
                assert entry[f"{key}_interval"][0] <= entry[key] <= entry[f"{key}_interval"][1]
    print(dict(stops))
    assert not misses
    assert stops["tolerance"] >= 0.7 * stops.total()


@pytest.mark.slow
@pytest.mark.drawn
@pytest.mark.parametrize("solver", [{}, {"accuracy": "off"}])
def test_the_estimate_for_a_named_gas_with_inertia_holds(tmp_path, solver):
    def draw(seed, _):
        known = named_gas(np.random.default_rng(seed))
        known.sections["solver"] = solver
        return known

    count, outcomes = CAMPAIGN or 6, {}
    for seed in range(count):
        # A mesh that is kept may be too coarse to show that the pressure stays above a vacuum.
        with suppress(OutOfRangeError) if solver else nullcontext():
            outcomes[seed] = outcome(seed, tmp_path, draw)
    assert len(outcomes) >= 0.97 * count
    print(sum(x["half_width"] <= 0.01 for x, _ in outcomes.values()), "reach 1%")
    assert not {seed: missed for seed, (_, missed) in outcomes.items() if missed}


@pytest.mark.slow
@pytest.mark.drawn
def test_no_certified_interval_misses_on_blocks(tmp_path):
    outcomes = {seed: outcome(seed, tmp_path, drawn_grid) for seed in range(CASES)}
    assert {summary["scheme"] for summary, _ in outcomes.values()} == {"blocks"}
    certified = {seed: missed for seed, (x, missed) in outcomes.items() if x["bound"]["guaranteed"]}
    print(f"{len(certified)} of {CASES} certified")
    assert not {seed: missed for seed, missed in certified.items() if missed}
    assert len(certified) >= 0.9 * CASES
