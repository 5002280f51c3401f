"""Links on a Firedrake mesh. certify/test_intervals.py holds them to closed forms."""

from dataclasses import replace

import firedrake as fd
import firedrake.adjoint as fda
import numpy as np
import pytest
from known_links import EVERYWHERE, SCREEN, SECTION, UPSTREAM, divided_mesh, marked, on_plane

import forchheimer as fh
from forchheimer import InputError, Link, Problem


def linked(mesh, degree=1, **more):
    x = fd.SpatialCoordinate(mesh)
    links = {
        "leak": Link(boundary=4, resistance=2 + x[0], inertia=3, pressure=x[0]),
        "screen": Link(boundary=SCREEN, resistance=0.5, inertia=2),
        "well": Link(region=UPSTREAM, resistance=1, inertia=5, rate=0.3),
    }
    more = more or {"resistance": 1 + x[1], "inertia": 2}
    return Problem(mesh, source=x[1], pressures={1: 3, 2: 0}, degree=degree, links=links, **more)


def a_mesh(dimension=2):
    return divided_mesh(np.random.default_rng(1), dimension)[0]


def answers(solution):
    return [
        *map(solution.flow_rate, (1, 2, 4)),
        solution.link_pressure("well"),
        solution.region_pressure(UPSTREAM),
        solution.flow_across(SECTION, (1, 0)),
    ]


@pytest.mark.parametrize("degree", [1, 2])
def test_the_solution_satisfies_the_weak_form_as_ufl_states_it(degree):
    mesh = marked(fd.UnitSquareMesh(6, 6), cells={UPSTREAM: lambda x: x[0] < 0.5})
    x = fd.SpatialCoordinate(mesh)
    links = {
        "leak": Link(boundary=2, resistance=4, pressure=x[1]),
        "well": Link(region=UPSTREAM, resistance=3, rate=0.7, offset=x[0]),
    }
    solution = fh.solve(Problem(mesh, 2, degree=degree, links=links))
    p, q = solution.pressure, fd.TestFunction(solution.pressure.function_space())
    into_well = (p - solution.link_pressure("well") - x[0]) / 3
    residual = fd.dot(fd.grad(p), fd.grad(q)) / 2 * fd.dx + (p - x[1]) / 4 * q * fd.ds(2)
    residual += into_well * q * fd.dx(UPSTREAM)
    assert np.abs(fd.assemble(residual).dat.data_ro).max() < 1e-12
    assert fd.assemble(into_well * fd.dx(UPSTREAM)) == pytest.approx(0.7)


@pytest.mark.parametrize("degree", [1, 2])
def test_mass_is_conserved_and_every_path_gives_the_same_answer(degree, unoptimised):
    problem = linked(a_mesh(), degree)
    solution = fh.solve(problem)
    expected = answers(solution)
    assert sum(expected[:3]) + 0.3 == pytest.approx(0.5)
    assert solution.link_flow_rate("leak") == pytest.approx(expected[2])
    assert solution.iterations < 10
    for other in (
        fh.solve(problem, assembly="forms"),
        fh.solve(problem, fh.Damped(2), start="zero"),
        fh.solve(problem, preset="gamg"),
        fh.Solver(problem, like=fh.solve(replace(problem, inertia=7))).solve(),
    ):
        assert answers(other) == pytest.approx(expected, rel=1e-6)


def test_links_go_with_a_law_of_ones_own(unoptimised):
    mesh = a_mesh()
    own, built_in = (
        fh.solve(linked(mesh, **x)) for x in ({"law": lambda u: 2 * u}, {"resistance": 2})
    )
    assert answers(own) == pytest.approx(answers(built_in))


@pytest.mark.parametrize("dimension", [2, 3])
def test_refinement_keeps_a_screens_sides_together_and_narrows_the_intervals(dimension):
    levels = list(fh.solve_adaptively(linked, a_mesh(dimension), max_levels=4))
    first, last = (level.bound.link_pressure("well") for level in (levels[0], levels[-1]))
    assert first.certified
    assert last.middle in first
    assert last.half_width < 0.8 * first.half_width


@pytest.mark.parametrize("degree", [1, 2])
def test_widths_fall_as_they_do_without_links(degree):
    def width(n):
        mesh = marked(
            fd.UnitSquareMesh(n, n), {SCREEN: on_plane(0.5)}, {EVERYWHERE: lambda x: x[0] > -1}
        )
        mesh = fh.slit(mesh, SCREEN)
        y = fd.SpatialCoordinate(mesh)[1]
        links = {
            "inlet": Link(boundary=1, resistance=1, inertia=1, pressure=9 + fd.cos(np.pi * y)),
            "screen": Link(boundary=SCREEN, resistance=0.2, inertia=0.2),
            "well": Link(region=EVERYWHERE, resistance=9, inertia=1, pressure=-1),
        }
        problem = Problem(mesh, 1, 1, pressures={2: 0}, degree=degree, links=links)
        return fh.error_bound(fh.solve(problem)).link_flow_rate("well").half_width

    assert np.log2(width(16) / width(32)) == pytest.approx(2 * degree, abs=0.25)


def test_the_velocitys_bound_counts_the_residual_in_a_link():
    """The medium's residual is zero, so only the link can tell that this iterate is wrong."""
    mesh = fd.UnitSquareMesh(2, 2)
    links = {"plate": Link(boundary=2, resistance=1, inertia=0.3, pressure=0)}
    problem = Problem(mesh, 5, pressures={1: 6}, links=links)
    state = next(
        fh.Solver(problem).iterate(
            fh.Newton(), start=fd.Function(fd.VectorFunctionSpace(mesh, "DG", 0))
        )
    )
    exact = (-6 + np.sqrt(36 + 4 * 0.3 * 6)) / 0.6
    error, bound = abs(state.velocity.dat.data_ro[0, 0] - exact), fh.error_bound(state)
    assert 0.04 < error <= bound.velocity_l2 < 3 * error


def test_a_links_residual_allows_for_a_given_pressure_that_the_nodes_miss():
    mesh = fd.UnitSquareMesh(2, 2, diagonal="right")
    x, y = fd.SpatialCoordinate(mesh)
    links = {"top": Link(boundary=4, resistance=1, pressure=0)}
    hidden = fd.sin(2 * np.pi * y) ** 2
    problem = Problem(mesh, source=fd.exp(9 * x * y), pressures={1: hidden}, links=links)
    flows, rises = fh.error_bound(fh.solve(problem))._goals.reconstruction.flows[1].defects
    assert rises.max() >= 1
    assert flows.min() > 0


@pytest.mark.parametrize(
    ("link", "message"),
    [
        ({"resistance": 1}, "either a `boundary` or a `region`"),
        ({"boundary": 2, "resistance": 1, "pressure": 0, "rate": 1}, "not both"),
        ({"region": UPSTREAM, "resistance": 1}, "needs a `pressure` or a `rate`"),
        ({"region": 99, "resistance": 1, "rate": 1}, "no cells with the marker 99"),
        ({"boundary": 1, "resistance": 1, "pressure": 0}, "two conditions"),
        ({"boundary": 2, "resistance": -1, "pressure": 0}, "not negative"),
        ({"boundary": 2, "pressure": 0}, "a resistance or an inertia"),
        ({"boundary": 2, "resistance": 1}, "has no other side"),
        ({"boundary": SECTION, "resistance": 1}, "lies inside the mesh"),
        ({"boundary": 2, "resistance": [1, 2], "pressure": 0}, "inertia has shape"),
    ],
)
def test_a_bad_link_is_refused(link, message):
    with pytest.raises(InputError, match=message):
        fh.solve(Problem(a_mesh(), pressures={1: 1}, links={"x": Link(**link)}))


def test_what_links_cannot_do_is_refused():
    problem = linked(a_mesh())
    solution = fh.solve(problem)
    with pytest.raises(InputError, match="flow_across"):
        solution.link_flow_rate("screen")
    with pytest.raises(InputError, match="neither on interior facets nor a screen"):
        solution.flow_across(1, (1, 0))
    with pytest.raises(InputError, match="no links"):
        fh.error_indicators(solution)
    with pytest.raises(InputError, match="straight triangles"):
        Problem(fd.UnitSquareMesh(2, 2, quadrilateral=True), links={"x": problem.links["well"]})
    with fda.set_working_tape(), pytest.raises(InputError, match="cannot record"):
        fda.continue_annotation()
        try:
            fh.solve(problem)
        finally:
            fda.pause_annotation()


def test_links_of_one_kind_are_one_conductor_with_the_same_answers():
    halves = {7: lambda x: x[0] < 0.5, 8: lambda x: x[1] < 0.5}  # they share a quarter
    mesh = marked(fd.UnitSquareMesh(6, 6), cells=halves)
    x = fd.SpatialCoordinate(mesh)

    def solved(offset):
        links = {
            "pumped": Link(region=7, resistance=3, inertia=1, rate=0.7, offset=offset),
            "held": Link(region=8, resistance=2, pressure=1, offset=offset),
            "vent": Link(boundary=2, resistance=4, inertia=3, rate=-0.2, offset=offset),
            "river": Link(boundary=4, resistance=1 + x[0], pressure=5, offset=offset),
        }
        return fh.solve(Problem(mesh, 2, 1, rates={1: 0.1}, links=links), stop=fh.Converged(1e-12))

    joined, apart = solved(x[1]), solved(x[1] + 1e-30 * x[0] ** 2)
    assert [len(solution.discrete.links) for solution in (joined, apart)] == [2, 4]
    bounds = fh.error_bound(joined), fh.error_bound(apart)
    for name in joined.problem.links:
        for kind in ("link_flow_rate", "link_pressure"):
            assert getattr(joined, kind)(name) == pytest.approx(
                getattr(apart, kind)(name), rel=1e-9
            )
            one, other = (getattr(bound, kind)(name) for bound in bounds)
            assert one.certified
            ends = pytest.approx((other.low, other.high), abs=0.02 * other.half_width)
            assert (one.low, one.high) == ends
