"""Every certified interval of a case with shapes, rivers, leakage and fractures holds."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest
from helpers import CAMPAIGN, plant, write_case
from known_shapes import drawn

from forchheimer import load_case, solve_case
from forchheimer.arrays import EVERY
from forchheimer.certify import goals, intervals
from forchheimer.certify.reconstruction import Reconstruction
from forchheimer.mesh.geometry import Simplices, simplex_rule
from forchheimer.pose.problem import links
from forchheimer.quadrature.polynomials import Points
from forchheimer.schemes.fractures import Fractures
from forchheimer.schemes.simplices import facet_system, hybrid_fracture
from forchheimer.schemes.simplices.hybrid_fracture import HybridFracture
from forchheimer.schemes.simplices.hybrid_link import HybridLink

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
    "its integrals": (
        intervals.goal_interval,
        "sums += own.totals, own.errors",
        "sums += np.array([own.totals, own.errors]) * (len(fields[1].coefficients) == 1 "
        "or not flow.is_link)",
    ),
    "its flow as a river's": (goals._counted, " & links.has_outside", ""),
    "a river from both sides": (Simplices.boundary, "** sides > 0", "** sides != 0"),
    "an aquitard's resistance": (links._through_aquitard, "weight * case.depth", "weight * 1.2"),
}


@pytest.mark.parametrize("term", FAULTS)
def test_a_fault_in_any_term_is_caught(term, monkeypatch):
    plant(monkeypatch, *FAULTS[term])
    assert any(misses(seed)[0] for seed in range(8))


def imbalance(monkeypatch):
    """|∫ σ·∇v| over the rock and the fractures, as a share of ∫ |σ·∇v|.

    It vanishes for every v that is zero at the given pressures, if and only if the fractures take
    up each jump in σ·n and balance at each junction.
    """
    made, make = [], Reconstruction.__init__
    monkeypatch.setattr(Reconstruction, "__init__", lambda *x: made.append(x[0]) or make(*x))
    ends = np.random.default_rng(0).uniform(-0.2, 1.2, (8, 2, 2))
    ends[:, 0] = ends[:, 0].clip(0.1, 0.9)
    filling = {"aperture": 0.01, "permeability": "100 m^2", "forchheimer": 1e-4}
    case = {
        "mesh": {"box": [1, 1], "size": 0.3},
        "shape": {f"f{number}": {"line": x.tolist()} for number, x in enumerate(ends)},
        "fluid": {"viscosity": 1, "density": 1},
        "medium": {"permeability": "1 m^2"},
        "fracture": {f"f{number}": filling for number in range(len(ends))},
        "boundary": {"left": {"pressure": 1}, "right": {"pressure": 0}},
        "solver": {"accuracy": "off", "degree": 1},
    }
    solve_case(load_case(case))
    products = []
    for flow in made[0].flows:
        elements = flow.sampler.entities
        points, weights = simplex_rule(elements.dimension, 8)
        x, y = np.einsum("xcn,cp->xpn", elements.corners(), points)
        gradient = np.array([(1 - 2 * x) * (1 + y**3), 3 * x * (1 - x) * y**2])
        flux = flow.flux.at(Points(EVERY, points))
        products.append((flux * gradient).sum(axis=0) * weights[:, None] * elements.volumes)
    return abs(sum(x.sum() for x in products)) / sum(abs(x).sum() for x in products)


def test_the_flux_balances_on_each_fracture_and_at_each_junction(monkeypatch):
    assert imbalance(monkeypatch) < 1e-11


#: These change an interval by no more than its own width, so they seldom make one miss.
IMBALANCES = {
    "a fracture's flow": (HybridFracture.field, "flows)", "0.999 * flows)"),
    "its exchange with the rock": (HybridLink.taken, "shares, flows", "shares, 0.999 * flows"),
    "its junctions": (hybrid_fracture.ridge_terminals, "size, -2.0)", "size, -1.0)"),
}


@pytest.mark.parametrize("term", IMBALANCES)
def test_a_fault_in_the_balance_is_caught(term, monkeypatch):
    plant(monkeypatch, *IMBALANCES[term])
    assert imbalance(monkeypatch) > 1e-7
