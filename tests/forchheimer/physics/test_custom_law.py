"""A drag law that the user writes."""

import math
from dataclasses import dataclass, field, replace

import firedrake as fd
import numpy as np
import pytest
from known_blocks import cells_in

import forchheimer as fh
from forchheimer.physics import drag
from replication.numerics.cases import smooth, unit_mesh

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("unoptimised")]


def cubic(u):
    return (1 + 3 * fd.inner(u, u)) * u


@pytest.mark.parametrize(
    ("degree", "method"), [(1, fh.Newton()), (2, fh.Newton()), (1, fh.Damped(5))]
)
def test_a_cubic_law_matches_cardanos_root(degree, method):
    problem = fh.Problem(unit_mesh(2, 4), law=cubic, pressures={1: 10, 2: 0}, degree=degree)
    solution = fh.solve(problem, method)
    radical = math.sqrt((5 / 3) ** 2 + (1 / 9) ** 3)
    speed = math.cbrt(5 / 3 + radical) + math.cbrt(5 / 3 - radical)
    assert solution.flow_rate(2) == pytest.approx(speed, rel=1e-7)
    assert solution.inertial_share() == pytest.approx(3 * speed**3 / 10, rel=1e-7)


def test_the_built_in_law_written_out_gives_the_built_in_solution():
    built_in = smooth(unit_mesh(2, 8), 10).problem

    def law(u):
        return built_in.resistance * u + 10 * fd.sqrt(fd.dot(u, u)) * u

    given = {"force": built_in.force, "source": built_in.source, "fluxes": built_in.fluxes}
    ours, theirs = fh.solve(fh.Problem(built_in.mesh, law=law, **given)), fh.solve(built_in)
    assert ours.velocity.dat.data_ro == pytest.approx(theirs.velocity.dat.data_ro, abs=1e-6)
    assert ours.iterations <= theirs.iterations + 1


@pytest.mark.parametrize("exponent", [-0.5, 1, 2])
@pytest.mark.parametrize("given", [{"pressures": {1: 8, 2: 0}}, {"fluxes": {1: -2, 2: 2}}])
def test_a_power_law_has_no_linear_part_to_start_from(exponent, given):
    power = fd.Constant(exponent / 2)
    problem = fh.Problem(unit_mesh(2, 4), law=lambda u: fd.inner(u, u) ** power * u, **given)
    solution = fh.solve(problem)
    drop = solution.mean_pressure(1) - solution.mean_pressure(2)
    assert drop == pytest.approx(solution.flow_rate(2) ** (1 + exponent), rel=1e-7)


@pytest.mark.parametrize("preset", ["cholesky", "gamg"])
def test_a_law_with_no_energy_is_solved(preset):
    mesh, matrix = unit_mesh(2, 6), np.array([[2.0, 1.5], [-1.5, 9.0]])
    velocity = np.array([0.6, -0.8])
    pressure = -fd.dot(fd.Constant(velocity + matrix @ velocity), fd.SpatialCoordinate(mesh))
    problem = fh.Problem(
        mesh,
        law=lambda u: u + fd.sqrt(fd.dot(u, u)) * (fd.Constant(matrix) * u),
        pressures={(1, 2, 3, 4): pressure},
    )
    solution = fh.solve(problem, preset=preset)
    assert np.abs(solution.velocity.dat.data_ro - velocity).max() < 1e-8


def test_it_is_not_certified_and_says_so():
    def pose(mesh):
        return fh.Problem(mesh, law=cubic, pressures={1: 4, 2: 0})

    bound = fh.error_bound(fh.solve(pose(unit_mesh(2, 4))))
    interval = bound.flow_rate(2)
    assert not bound.guaranteed
    assert not interval.certified
    assert "built-in drag law" in interval.caveats[0]
    assert bound.relative == interval.half_width == math.inf
    with pytest.raises(fh.InputError, match="built-in drag law"):
        next(fh.solve_adaptively(pose, unit_mesh(2, 4)))
    *_, last = fh.solve_adaptively(pose, unit_mesh(2, 4), strategy="paper", max_levels=2)
    assert last.solution.flow_rate(2) == pytest.approx(1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"law": cubic, "resistance": 1.0}, "replaces"),
        ({"law": 3}, "must be a function"),
        ({"law": lambda u: fd.inner(u, u)}, "the vector A"),
    ],
)
def test_a_bad_law_is_named(given, message):
    with pytest.raises(fh.InputError, match=message):
        fh.Problem(unit_mesh(2, 1), **given)


def test_a_copy_of_a_problem_has_the_law_that_is_meant():
    mesh = unit_mesh(2, 1)
    problem = fh.Problem(mesh, 5, 7)
    assert float(replace(problem, resistance=1.0, inertia=0.0).law.resistance) == 1
    assert float(fh.Problem(mesh, law=problem.law).inertia) == 7
    assert replace(fh.Problem(mesh, law=cubic), degree=2).law.function is cubic


def column(cells):
    return unit_mesh(2, 4) if cells == "simplices" else cells_in([np.linspace(0, 1, 3)] * 3).mesh


@pytest.mark.parametrize("method", [fh.Newton(), fh.Damped("auto")], ids=["Newton", "damped"])
def test_a_users_law_solves_on_blocks(method):
    solution = fh.solve(fh.Problem(column("blocks"), law=cubic, pressures={1: 26, 2: 0}), method)
    assert solution.flow_rate(2) == pytest.approx(2)
    assert solution.inertial_share() == pytest.approx(24 / 26)
    assert not fh.error_bound(solution).guaranteed


@dataclass(frozen=True)
class WithCubic(drag.DragLaw):
    cubic: object = field(default=None, metadata={"power": 2})


@pytest.mark.parametrize("inertia", [0, 5])
@pytest.mark.parametrize(
    ("cells", "assembly"), [("simplices", "forms"), ("simplices", "auto"), ("blocks", "auto")]
)
def test_a_term_that_is_added_to_the_law_solves_on_every_scheme(
    cells, assembly, inertia, monkeypatch
):
    monkeypatch.setattr(drag, "SampledLaw", type("Sampled", (drag.SampledLaw, WithCubic), {}))
    monkeypatch.setattr(drag, "SampledLaw", dataclass(frozen=True)(drag.SampledLaw))
    mesh, drop = column(cells), 2 + 4 * inertia + 8 * 3
    problem = fh.Problem(mesh, law=WithCubic(1, inertia, 3), pressures={1: drop, 2: 0})
    solution = fh.solve(problem, assembly=assembly)
    assert solution.flow_rate(2) == pytest.approx(2)
    assert "only the built-in drag law" in fh.error_bound(solution).caveats[0]
