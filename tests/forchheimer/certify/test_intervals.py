"""Every certified interval holds the exact value."""

import functools
import sys

import firedrake as fd
import known_answers
import known_blocks
import known_links
import numpy as np
import pytest
from conservation import adjoints_kept, imbalances
from helpers import CAMPAIGN, plant
from known_answers import drawn

from forchheimer import Damped, Problem, Solver, error_bound, solve
from forchheimer.certify import (
    adjoint,
    integration,
    intervals,
    reconstruction,
    remainder,
    velocity_bound,
)
from forchheimer.certify.flows import PointValues
from forchheimer.certify.goals import Goals
from forchheimer.physics.drag import SampledLaw
from forchheimer.schemes.blocks.finite_volumes import FiniteVolumes
from forchheimer.schemes.blocks.two_point import TwoPoint
from forchheimer.schemes.simplices import facet_system, scheme
from forchheimer.schemes.simplices.hybrid_link import HybridLink
from forchheimer.schemes.simplices.hybridised import Hybridised
from forchheimer.schemes.simplices.oscillation import Oscillation
from forchheimer.solver import observations
from replication.numerics.cases import unit_mesh

DRAWS = CAMPAIGN or 30
kept = functools.lru_cache(120)(drawn)


def misses(seed, kinds=known_answers.KINDS):
    """The exact values that a draw's intervals leave out, and its caveats."""
    known, state = kept(seed, kinds)
    random = np.random.default_rng(seed)
    equilibrator = TwoPoint if kinds is known_blocks.KINDS else Hybridised
    owner, name = ((equilibrator, "__call__"), (SampledLaw, "inverse"))[seed // 3 % 2]
    sound = getattr(owner, name)

    def spoiled(self, force, *others, **named):
        return sound(self, force * factor, *others, **named)

    with pytest.MonkeyPatch.context() as patch, adjoints_kept() as adjoints:
        if seed % 3 == 2:  # σ and z need only conserve mass
            factor = 4 ** random.uniform(-1, 1)
            patch.setattr(owner, name, spoiled)
        if seed % 2:  # the paths that large meshes take
            patch.setattr(scheme, "_MOST_TETRAHEDRA", 0)
        if seed % 4 == 1:
            patch.setattr(facet_system, "_LARGEST_FACTORED", {2: 0, 3: 0})
        bound = error_bound(state)
        found = {(kind, *at): getattr(bound, kind)(*at) for kind, *at in known.exact}
    missed = [
        (key, exact, found[key])
        for key, exact in known.exact.items()
        if found[key].certified and not holds(found[key], exact)
    ]
    if bound.guaranteed and bound.velocity_l2 < known.least_error:
        missed.append(("velocity", known.least_error, bound.velocity_l2))
    # A flux that is not conserved voids an interval, even one that happens to be wide enough.
    if kinds is not known_answers.KINDS and bound.guaranteed:
        missed += [("mass", x) for x in imbalances(bound, adjoints) if x > 1e-3]
    return missed, {caveat for interval in found.values() for caveat in interval.caveats}


def holds(interval, exact):
    noise = 4 * sys.float_info.epsilon * abs(exact)  # that of the closed form
    return interval.low - noise <= exact <= interval.high + noise


@pytest.mark.slow
@pytest.mark.drawn
@pytest.mark.parametrize(
    "family", [known_answers, known_links, known_blocks], ids=["rock", "links", "blocks"]
)
def test_every_certified_interval_holds_the_exact_value(family):
    outcomes = {seed: misses(seed, family.KINDS) for seed in range(DRAWS)}
    withdrawn = {seed: caveats for seed, (_, caveats) in outcomes.items() if caveats}
    print(f"{DRAWS - len(withdrawn)} of {DRAWS} certified", withdrawn)
    assert not {seed: missed for seed, (missed, _) in outcomes.items() if missed}
    assert len(withdrawn) <= DRAWS / 10


Remainder, Adjoints = remainder.Remainder, adjoint.AdjointSolver
Reconstruction = reconstruction.Reconstruction
#: Each with the seed of a draw that shows it.
FAULTS = {
    "∫ σ·∇w": (16, intervals, "_terms", "dot(at.flux, gradient) -", "-"),
    "∫ r·z": (4, intervals, "_terms", "- dot(at.residual, flux)", ""),
    "the load": (9, intervals, "goal_interval", "pressure_term - adjoint.load", "pressure_term"),
    "the mean of p_h": (26, intervals, "goal_interval", "pressure_term - adjoint", "-adjoint"),
    "the lower end": (7, intervals, "_terms", "remainder(-1,", "0.5 * remainder(-1,"),
    "the upper end": (52, intervals, "_terms", "remainder(+1,", "0.5 * remainder(+1,"),
    "s": (27, Remainder, "__call__", "sign * self.adjoint_residual", "0"),
    "the sign of s": (26, Remainder, "__call__", "sign * self.adjoint_r", "-sign * self.adjoint_r"),
    "λ r": (27, Remainder, "__call__", "- multiplier * at.residual\n", "\n"),
    "A'(σ)": (50, Remainder, "__init__", "change(at.flux,", "change(0 * at.flux,"),
    "c |z|": (5, PointValues, "growth", "self.most_inertia * length", "0 * length"),
    "R₀": (52, Remainder, "_cubic_bound", "(growth.res", "(2 * growth.res"),
    "κ": (5, Remainder, "_cubic_bound", "MONOTONICITY *", "4 * MONOTONICITY *"),
    "the cube": (5, Remainder, "_cubic_bound", "* growth.in", "* 4 * growth.in"),
    "W": (11, Remainder, "_quadratic_bound", "* self.at.weight,", "* 4 * self.at.weight,"),
    "z·n": (6, Adjoints, "_equilibrated", "[goal.flux] if goal.flux else []", "[]"),
}
LINK_FAULTS = {
    "the links' integrals": (
        27,
        intervals,
        "goal_interval",
        "sums += own.totals, own.errors",
        "sums += 0 if flow.is_link else (own.totals, own.errors)",
    ),
    "their ρ±": (
        24,
        intervals,
        "_integrals",
        "multipliers, batch.blur)",
        "multipliers, batch.blur)._replace(**dict(below=0, above=0) if flow.is_link else {})",
    ),
    "the drop of p_h": (
        27,
        Reconstruction,
        "__init__",
        "            gradient,\n",
        "gradient if conductor is discrete else Polynomial(0, 0 * gradient.stored[:, :1]),",
    ),
    "p_h at a terminal": (
        15,
        Reconstruction,
        "__init__",
        "            gradient,\n",
        "conductor.gradient_field(self.pressure, 0 * self.terminals),",
    ),
    "η in a link": (
        56,
        Oscillation,
        "in_link",
        "return flows, rise[0]",
        "return flows, 0 * rise[0]",
    ),
    "ρ₀": (56, velocity_bound, "enclosing_ball", "most.offset + from_links", "most.offset"),
    "χ": (13, Adjoints, "_gradients", "gradient.plus(counted)", "gradient"),
    "Dw": (
        27,
        Adjoints,
        "_gradients",
        "conductor.gradient_field(pressure, terminals)",
        "conductor.gradient_field(pressure, terminals); gradient.stored[:] *= not gradients",
    ),
    "the step's gradient": (
        10,
        Adjoints,
        "_gradients",
        "step.coefficients",
        "bool(gradients) * step.coefficients",
    ),
    "the step in links": (
        10,
        Adjoints,
        "_gradients",
        "step.coefficients",
        "(not gradients) * step.coefficients",
    ),
    "the step's load": (10, Adjoints, "_equilibrated", "given.load_of(goal.crossing.step)", "0"),
    "rate × w": (27, Adjoints, "_equilibrated", "self._discrete.rates @ terminals", "0"),
    "∫ ζ": (27, Adjoints, "_equilibrated", "rates=rates", "rates=0 * rates"),
    "a region's sink": (
        0,
        Adjoints,
        "_load_and_source",
        "-goal.sink.moments",
        "0 * goal.sink.moments",
    ),
    "τ in div σ": (
        0,
        Hybridised,
        "_less_wells",
        "to_moments(flows)",
        "to_moments(0 * flows)",
    ),
    "the slope of τ": (
        0,
        Hybridised,
        "_less_wells",
        "to_moments(flows)",
        "(0 * flows + flows.mean(axis=0))",
    ),
    "τ itself": (27, HybridLink, "field", "flows * len(flows)", "1.1 * flows * len(flows)"),
    "the wells' rates": (4, Goals, "_flow", "- rates.sum()", ""),
    "a terminal's P": (15, Goals, "link_pressure", "rates), computed)", "rates), 0.0)"),
    "the sign on a screen": (15, observations, "_counted", "return signs", "return abs(signs)"),
}


def missed_with(fault, kinds, monkeypatch):
    """What the fault's draw misses once it is planted. Before that, it must miss nothing."""
    seed, owner, name, right, wrong = fault
    assert not misses(seed, kinds)[0]
    plant(monkeypatch, getattr(owner, name), right, wrong)
    return [what for what, *_ in misses(seed, kinds)[0]]


@pytest.mark.slow
@pytest.mark.parametrize("term", FAULTS)
def test_a_fault_in_any_term_is_caught(term, monkeypatch):
    assert missed_with(FAULTS[term], known_answers.KINDS, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("term", LINK_FAULTS)
def test_a_fault_in_any_term_of_a_link_is_caught(term, monkeypatch):
    assert missed_with(LINK_FAULTS[term], known_links.KINDS, monkeypatch)


BLOCK_FAULTS = {
    # Each half of a cell moves towards its own drag law, and so away from its neighbour's flow.
    "the two sides of a face": (
        11,
        TwoPoint,
        "__call__",
        "_field(flows.faces)",
        "_field(flows.faces + 0.2 * self._residuals(flows.faces, force) / volumes._halves)",
    ),
    "the source": (11, FiniteVolumes, "imbalance", "source - flows", "0.9 * source - flows"),
    "the signs": (12, TwoPoint, "_field", "_SIGNS * flows", "(_SIGNS + 0.02) * flows"),
    "a well's share": (3, FiniteVolumes, "imbalance", "cells, own)", "cells, 0.9 * own)"),
    "a terminal's rate": (10, FiniteVolumes, "imbalance", "- rates,", "- 0.9 * rates,"),
    "a boundary's flow": (10, FiniteVolumes, "_flows", "+= own\n", "+= 0.9 * own\n"),
}


@pytest.mark.slow
@pytest.mark.parametrize("term", BLOCK_FAULTS)
def test_an_imbalance_on_blocks_is_caught(term, monkeypatch):
    """The first two make an interval miss. The others widen it, and fail the check of mass."""
    missed = missed_with(BLOCK_FAULTS[term], known_blocks.KINDS, monkeypatch)
    must_miss = term in list(BLOCK_FAULTS)[:2]
    assert any(what != "mass" or not must_miss for what in missed)


def ripples(n, degree):
    mesh = unit_mesh(2, n)
    x, y = fd.SpatialCoordinate(mesh)
    resistance = 2 + fd.cos(np.pi * x) * fd.cos(np.pi * y)
    return solve(Problem(mesh, resistance, 3, pressures={1: 10, 2: 0}, degree=degree))


@pytest.mark.parametrize("degree", [1, 2])
def test_the_width_falls_as_h_to_twice_the_degree(degree):
    widths = [error_bound(ripples(n, degree)).flow_rate(2).half_width for n in (8, 16, 32)]
    assert -np.diff(np.log2(widths)) == pytest.approx(2 * degree, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 6, 7, 9, 10, 12])
def test_a_much_finer_rule_moves_an_end_by_less_than_its_margin(seed, monkeypatch):
    known, state = drawn(seed)

    def found():
        return [getattr(error_bound(state), kind)(at) for kind, at in known.exact]

    usual = found()
    monkeypatch.setattr(integration, "_DEGREES", {2: (40, 50), 3: (16, 20)})
    for coarse, fine in zip(usual, found(), strict=True):
        assert max(coarse.low - fine.low, fine.high - coarse.high) <= 0.01 * coarse.half_width


def test_touching_pressure_boundaries_have_an_interval_only_for_their_sum():
    mesh = unit_mesh(2, 4)
    bound = error_bound(solve(Problem(mesh, 1, 2, source=3, pressures={1: 0, 3: 0})))
    assert bound.flow_rate(1).half_width == np.inf
    assert "touches" in bound.flow_rate(1).caveats[0]
    assert bound.flow_rate((1, 3)).certified
    assert 3 in bound.flow_rate((1, 3))


@pytest.mark.parametrize("degree", [1, 2])
def test_a_floating_pressure_has_a_mean_of_zero(degree):
    mesh = unit_mesh(2, 4)
    resistance = fd.conditional(fd.SpatialCoordinate(mesh)[0] < 0.4, 1, 6)
    bound = error_bound(solve(Problem(mesh, resistance, fluxes={1: -1, 2: 1}, degree=degree)))
    inlet = bound.mean_pressure(1)
    assert inlet.certified
    assert 0.4**2 / 2 + 0.6 * 0.4 + 6 * 0.6**2 / 2 in inlet
    assert inlet.half_width < 0.3


def test_fluid_between_equal_pressures_is_certified_to_stand_still():
    solution = solve(Problem(unit_mesh(2, 4), 1e7, 1e8, pressures={1: 1e5, 2: 1e5}))
    interval = error_bound(solution).flow_rate(2)
    assert interval.certified
    assert 0 in interval


def test_an_interval_is_the_same_after_the_solver_has_moved_on():
    mesh = unit_mesh(2, 8)
    x, y = fd.SpatialCoordinate(mesh)
    solver = Solver(Problem(mesh, 1 + 9 * x * y, 3, pressures={1: 5, 2: 0}))
    solution = solver.solve()
    expected, bound = error_bound(solution).mean_pressure(3), error_bound(solution)
    bound.flow_rate(2)
    next(solver.iterate(Damped(1e3)))
    found = bound.mean_pressure(3)
    assert (found.low, found.high) == pytest.approx((expected.low, expected.high), rel=1e-8)
