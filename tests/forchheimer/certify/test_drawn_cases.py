"""Every certified interval of a case with shapes, rivers, leakage and fractures holds."""

import functools
import tempfile
from pathlib import Path

import pytest
from helpers import CAMPAIGN, plant, write_case
from known_shapes import drawn

from forchheimer import load_case, solve_case
from forchheimer.certify import goals, intervals
from forchheimer.mesh.geometry import Simplices
from forchheimer.pose.problem import links
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.simplices import facet_system, hybrid_fracture
from forchheimer.schemes.simplices.hybrid_fracture import HybridFracture

DRAWS = CAMPAIGN or 16
pytestmark = pytest.mark.slow


@functools.lru_cache(20)
def loaded(seed):
    sections, exact = drawn(seed)
    with tempfile.TemporaryDirectory() as folder:
        return load_case(write_case(Path(folder, "case.toml"), sections)), exact


def misses(seed):
    """The exact values that lie outside their intervals, and why there is no guarantee."""
    case, exact = loaded(seed)
    with pytest.MonkeyPatch.context() as patch:
        if seed % 5 == 4:  # the path that large meshes take
            patch.setattr(facet_system, "_LARGEST_FACTORED", {2: 0, 3: 0})
        summary = solve_case(case).summary
    missed = []
    for (part, name, key), value in exact.items():
        low, high = summary[part][name][f"{key}_interval"]
        # Far from the origin, the coordinates of the corners have lost some digits.
        if not low - 1e-10 * abs(value) <= value <= high + 1e-10 * abs(value):
            missed.append((part, name, key, low, value, high))
    return missed * summary["bound"]["guaranteed"], summary["bound"]["caveats"]


@pytest.mark.drawn
def test_every_certified_interval_holds_the_exact_value():
    outcomes = {seed: misses(seed) for seed in range(DRAWS)}
    withdrawn = {seed: caveats for seed, (_, caveats) in outcomes.items() if caveats}
    print(f"{DRAWS - len(withdrawn)} of {DRAWS} certified", withdrawn)
    assert not {seed: missed for seed, (missed, _) in outcomes.items() if missed}
    assert len(withdrawn) <= DRAWS / 10


FAULTS = {
    "a fracture's aperture": (
        links._along_facets,
        "(permeability * aperture)",
        "(1.2 * permeability * aperture)",
    ),
    "its inertia": (links._along_facets, "aperture**2,", "aperture**2 / 1.2,"),
    "its gradient": (Fractures._gradient_of, "(near - near[0])", "(near - near[0]) * 0.9"),
    "its flow": (HybridFracture.field, "flows)", "0.9 * flows)"),
    "its exchange with the rock": (
        HybridFracture.of.__func__,
        "reference.exchange[1:]])",
        "0 * reference.exchange[1:]])",
    ),
    "its junctions": (hybrid_fracture.ridge_terminals, "first + every.searchsorted(x)", "-1"),
    "its integrals": (
        intervals.goal_interval,
        "sums += own.totals, own.errors",
        "sums += 0 if flow.is_link and len(flow.flux.ufl_shape * flow.flux.ufl_shape[0]) > 1 else (own.totals, own.errors)",
    ),
    "its flow as a river's": (goals._counted, " & links.has_outside", ""),
    "a river from both sides": (Simplices.boundary, "** sides > 0", "** sides != 0"),
    "an aquitard's resistance": (links._through_aquitard, "weight * case.depth", "weight * 1.2"),
}


@pytest.mark.parametrize("term", FAULTS)
def test_a_fault_in_any_term_is_caught(term, monkeypatch):
    plant(monkeypatch, *FAULTS[term])
    assert any(misses(seed)[0] for seed in range(8))
