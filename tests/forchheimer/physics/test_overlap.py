"""Markers may share facets or cells. The same mesh with markers that share none is the witness."""

import math

import firedrake as fd
import pytest
from known_links import marked

import forchheimer as fh

pytestmark = pytest.mark.usefixtures("unoptimised")
SLOT, REST, CORNER, NEAR, NEARER = 7, 8, 9, 21, 22


@pytest.fixture(scope="module")
def mesh():
    """The slot and the rest make up side 1. The corner is the slot and all of side 3."""
    facets = {
        SLOT: lambda x: fd.And(x[0] < 1e-9, x[1] < 0.5),
        REST: lambda x: fd.And(x[0] < 1e-9, x[1] > 0.5),
        CORNER: lambda x: fd.Or(fd.And(x[0] < 1e-9, x[1] < 0.5), x[1] < 1e-9),
    }
    cells = {NEAR: lambda x: x[0] < 0.5, NEARER: lambda x: x[0] < 0.25}
    return marked(fd.UnitSquareMesh(4, 4), facets, cells)


CONDITIONS = {
    "pressure": lambda at: {"pressures": {at: 2, 2: 0}},
    "flux": lambda at: {"fluxes": {at: -1}, "pressures": {2: 0}},
    "rate": lambda at: {"rates": {at: -1}, "pressures": {2: 0}},
    "link": lambda at: {
        "links": {"leak": fh.Link(boundary=at, resistance=1, pressure=3)},
        "pressures": {2: 0},
    },
}


@pytest.mark.parametrize("assembly", ["auto", "forms"])
@pytest.mark.parametrize("kind", CONDITIONS)
def test_an_answer_depends_on_the_facets_and_not_on_their_markers(mesh, kind, assembly):
    resistance = 1 + fd.SpatialCoordinate(mesh)[1]

    def solved(at):
        problem = fh.Problem(mesh, resistance, 1, **CONDITIONS[kind](at))
        return fh.solve(problem, assembly=assembly)

    witness = solved((SLOT, REST))
    same = {SLOT: SLOT, (1, SLOT): (SLOT, REST), CORNER: (SLOT, 3)}
    for solution in (solved(1), solved((1, SLOT))):
        for asked, apart in same.items():
            assert solution.flow_rate(asked) == pytest.approx(witness.flow_rate(apart))
            assert solution.mean_pressure(asked) == pytest.approx(witness.mean_pressure(apart))
    assert witness.flow_rate(1) == pytest.approx(-witness.flow_rate(2))
    assert witness.flow_rate(SLOT) < 0.49 * witness.flow_rate(1)


@pytest.mark.parametrize("kind", CONDITIONS)
def test_an_interval_holds_the_uniform_flow_or_is_not_certified(mesh, kind):
    """In each, u = (1, 0) and p = 2 - 2x."""
    for at in (1, (SLOT, REST), (1, SLOT)):
        bound = fh.error_bound(fh.solve(fh.Problem(mesh, 1, 1, **CONDITIONS[kind](at))))
        for asked, flow, pressure in ((1, -1, 2), (SLOT, -0.5, 2), (CORNER, -0.5, 4 / 3)):
            rate, mean = bound.flow_rate(asked), bound.mean_pressure(asked)
            assert flow in rate.widened(1e-12)
            assert pressure in mean.widened(1e-12)
            assert mean.half_width < 1e-6
            assert rate.certified == math.isfinite(rate.half_width)
            assert rate.certified or (asked != 1 and kind != "flux")


def test_the_mean_pressure_of_a_side_of_which_only_a_part_is_held(mesh):
    bound = fh.error_bound(fh.solve(fh.Problem(mesh, pressures={SLOT: 1, 2: 0})))
    side, rest = bound.mean_pressure(1), bound.mean_pressure(REST)
    assert (side.low, side.high) == pytest.approx(((1 + rest.low) / 2, (1 + rest.high) / 2))
    assert bound.flow_rate(1).middle == pytest.approx(bound.flow_rate(SLOT).middle)


@pytest.mark.parametrize("kind", CONDITIONS)
def test_two_conditions_on_one_facet_are_refused(mesh, kind):
    given = CONDITIONS[kind](1)
    given["fluxes"] = given.get("fluxes", {}) | {CORNER: -3}
    with pytest.raises(fh.InputError, match=r"(1 and 9|9 and 1) share facets"):
        fh.Problem(mesh, **given)


@pytest.mark.parametrize("quadrilateral", [False, True])
def test_a_cell_with_two_markers_counts_once(quadrilateral):
    cells = {NEAR: lambda x: x[0] < 0.5, NEARER: lambda x: x[0] < 0.25}
    mesh = marked(fd.UnitSquareMesh(4, 4, quadrilateral=quadrilateral), cells=cells)
    solution = fh.solve(fh.Problem(mesh, pressures={1: 1, 2: 0}))
    assert solution.region_pressure((NEAR, NEARER)) == pytest.approx(0.75)


def test_the_indicators_count_a_facet_once(mesh):
    flux = -1 - fd.SpatialCoordinate(mesh)[1] ** 2
    solutions = [
        fh.solve(fh.Problem(mesh, fluxes={at: flux}, pressures={2: 0})) for at in (1, (1, SLOT))
    ]
    for measure in (lambda x: fh.error_indicators(x).mass, lambda x: fh.data_oscillation(x)[2]):
        assert measure(solutions[1]) == pytest.approx(measure(solutions[0]))
