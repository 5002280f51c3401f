"""The array kernels give what Firedrake assembles from the weak form."""

import itertools

import firedrake as fd
import numpy as np
import pytest
from helpers import CAMPAIGN
from known_answers import coarse_mesh
from known_blocks import cells_in, uneven

from forchheimer import Converged, Damped, InputError, Newton, Problem, Solver, error_bound, solve
from forchheimer.physics.algebra import magnitude
from forchheimer.physics.drag import DragLaw
from forchheimer.schemes.forms.assembly import FormDiscretisation
from forchheimer.schemes.simplices.scheme import SimplexScheme
from replication.numerics.cases import unit_mesh

pytestmark = pytest.mark.slow


def drawn(random, dimension, degree, boundaries, axisymmetric=False):
    """The data are random functions, so that all draws share their kernels."""
    mesh = coarse_mesh(random, dimension, shaken=True)[0]

    def field(*shape, low=-1.0):
        function = fd.Function(fd.TensorFunctionSpace(mesh, "CG", 2, shape=shape))
        function.dat.data_wo[:] = random.uniform(low, 1, function.dat.shape)
        return function

    root = field(dimension, dimension)
    resistance = root * root.T + fd.Identity(dimension)
    given = {
        "touching pressures": {"pressures": {1: field(), 3: field()}, "fluxes": {2: field()}},
        "a rate": {"pressures": {2: field()}, "rates": {1: random.normal()}},
        "floating": {"rates": {3: 1.0, 4: -1.0}},
    }[boundaries]
    if boundaries != "floating":
        given["source"] = field()
    force, inertia = 10 * field(dimension), 5 * field(low=0.5)
    if boundaries == "a rate" and degree == 1:
        inertia *= resistance * resistance
    more = {"degree": degree, "axisymmetric": axisymmetric}
    return Problem(mesh, resistance, inertia, force, **given, **more)


def assert_same(ours, theirs):
    for name in ("velocity", "pressure", "velocity_change"):
        a, b = (getattr(x, name).dat.data_ro for x in (ours, theirs))
        scale = np.abs(getattr(theirs, name.removesuffix("_change")).dat.data_ro).max()
        assert np.abs(a - b).max() < 1e-11 * scale, name


BOUNDARIES = "touching pressures", "a rate", "floating"
#: By dimension, degree and seed. Each compiles its own kernels, so CI takes only enough of them to
#: have each kind of boundary in each dimension and at each degree, and an axis at each degree.
QUICK = (2, 1, 3), (2, 1, 1), (2, 2, 5), (3, 1, 2), (3, 2, 0), (3, 2, 1)


@pytest.mark.drawn
@pytest.mark.parametrize(
    ("dimension", "degree", "seed"),
    list(itertools.product((2, 3), (1, 2), range(6))) if CAMPAIGN else QUICK,
)
def test_the_two_paths_agree_to_round_off(dimension, degree, seed):
    random = np.random.default_rng([dimension, degree, seed])
    is_round = dimension == 2 and seed in (3, 5)
    problem = drawn(random, dimension, degree, BOUNDARIES[seed % 3], is_round)
    forms, kernels = Solver(problem, assembly="forms"), Solver(problem)
    for method in (Damped(2), Newton()):
        runs = (x.iterate(method, linear_tolerance=1e-14) for x in (forms, kernels))
        for ours, theirs in itertools.islice(zip(*runs, strict=True), 2):
            assert_same(ours, theirs)
            assert ours.gradient_norms() == pytest.approx(theirs.gradient_norms(), rel=1e-10)
    ours, theirs = (x.solve(stop=Converged(1e-12)) for x in (forms, kernels))
    assert isinstance(ours.discrete, FormDiscretisation)
    assert isinstance(theirs.discrete, SimplexScheme)
    assert_same(ours, theirs)
    assert ours.inertial_share() == pytest.approx(theirs.inertial_share(), rel=1e-11)
    for kind, side in itertools.product(("flow_rate", "mean_pressure"), (1, (2, 3))):
        assert getattr(ours, kind)(side) == pytest.approx(getattr(theirs, kind)(side), abs=1e-10)


@pytest.mark.parametrize("assembly", ["auto", "forms"])
def test_the_law_is_written_once(assembly, monkeypatch):
    monkeypatch.setattr(DragLaw, "inertial_coefficient", lambda law, u: 2 * magnitude(u))
    problem = Problem(unit_mesh(2, 4), 1, 1.5, pressures={1: 3, 2: 0})
    assert solve(problem, assembly=assembly).flow_rate(2) == pytest.approx(1)


def test_a_solution_of_the_forms_is_certified_for_the_data_that_it_read():
    mesh, resistance = unit_mesh(2, 4), fd.Constant(1)
    inlet = fd.Function(fd.FunctionSpace(mesh, "CG", 1)).assign(3)
    solver = Solver(Problem(mesh, resistance, 2, pressures={1: inlet, 2: 0}), assembly="forms")
    resistance.assign(7), inlet.assign(9)
    solution = solver.solve()
    interval = error_bound(solution).flow_rate(2)
    assert solution.flow_rate(2) == pytest.approx(1)
    assert interval.certified
    assert 1 in interval


@pytest.mark.parametrize("is_reused", [False, True])
def test_the_certificate_leaves_the_solvers_matrix_alone_unless_asked(is_reused):
    solver = Solver(Problem(unit_mesh(2, 4), 1, 2, pressures={1: 3, 2: 0}))
    state = next(solver.iterate(Damped(50)))
    matrix = state.discrete.system.matrices[0]
    before = matrix.copy()
    assert 1 in error_bound(state, reuse_matrix=is_reused).flow_rate(2)
    assert matrix.equal(before) != is_reused


def test_an_unknown_assembly_is_named():
    with pytest.raises(InputError, match="'auto' or 'forms'"):
        solve(Problem(unit_mesh(2, 1)), assembly="slate")


@pytest.mark.parametrize("method", [Newton(), Damped(2)], ids=["Newton", "damped"])
def test_a_solution_on_blocks_satisfies_the_weak_form_as_firedrake_assembles_it(method):
    random = np.random.default_rng(0)
    mesh = cells_in([uneven(random, 5, 3) for _ in range(3)]).mesh

    def field(*shape, low=-1.0):
        function = fd.Function(fd.TensorFunctionSpace(mesh, "DG", 0, shape=shape))
        function.dat.data_wo[:] = random.uniform(low, 1, function.dat.shape)
        return function

    root, inertia, force, source = field(3, 3), field(low=0.1), field(3), field()
    resistance = root * root.T + fd.Identity(3)
    problem = Problem(mesh, resistance, inertia, force, source, pressures={1: 2}, fluxes={6: 0.3})
    solution = solve(problem, method, stop=Converged(1e-11))
    u, p, dx = solution.velocity, solution.pressure, fd.dx(mesh, degree=2)
    v, q = fd.TestFunction(u.function_space()), fd.TestFunction(p.function_space())
    drag = resistance * u + inertia * fd.sqrt(fd.dot(u, u)) * u
    momentum = fd.assemble(fd.dot(drag + fd.grad(p) - force, v) * dx)
    mass = fd.assemble((fd.dot(u, fd.grad(q)) + source * q) * dx - 0.3 * q * fd.ds_t(degree=2))
    is_free = mesh.coordinates.dat.data_ro[:, 0] > 0
    assert np.abs(momentum.dat.data_ro).max() < 1e-11
    assert np.abs(mass.dat.data_ro[is_free]).max() < 1e-11
    assert p.dat.data_ro[~is_free] == pytest.approx(2)

    flux, normal = error_bound(solution).flux, fd.FacetNormal(mesh)
    jumps = fd.jump(flux, normal) ** 2 * (fd.dS_h(degree=2) + fd.dS_v(degree=2))
    assert fd.assemble((fd.div(flux) - source) ** 2 * dx + jumps) < 1e-20
