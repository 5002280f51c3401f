"""Our findings on the iteration, on small runs made now and against closed forms."""

import math
from dataclasses import replace

import firedrake as fd
import pytest

from forchheimer import Damped, Solver
from replication.beyond.contraction import compute as contraction
from replication.beyond.heavy_damping import compute as heavy_damping
from replication.beyond.iterates import compute as iterates
from replication.numerics.damping import contraction_bound
from replication.presenting.results import frame

pytestmark = pytest.mark.slow

FAMILY = {"seed": 0, "draws": 1, "least": [0.1, 10], "beta": [0.1, 10], "anisotropy": [1, 10]}


@pytest.mark.parametrize("alpha", [0, 2, 50])
def test_a_uniform_flow_overshoots_by_the_second_ratio(alpha):
    """The pressures leave the flow free, so the step is that of one scalar equation."""
    flow = iterates.uniform_flow(2, 1)
    flow = replace(flow, inertia=10.0, fluxes={}, pressures={1: 11.0, 2: 0.0})
    start = fd.Function(fd.VectorFunctionSpace(flow.mesh, "DG", 0)).assign(
        fd.Constant([1.00001, 0])
    )
    step = next(Solver(flow).iterate(Damped(alpha), start, linear_tolerance=1e-12))
    factor = (step.velocity.dat.data_ro[:, 0] - 1) / 1e-5
    assert -factor == pytest.approx(contraction_bound(alpha, 1, 10, 1)[1], abs=1e-4)


def test_the_iteration_contracts_within_its_bound_and_a_wrong_one_does_not():
    rows = frame(contraction.run([10], 10, [0.01, 30], FAMILY | {"n_2d": 4, "n_3d": 2}))
    assert (rows.factor <= rows.bound).all()
    assert (rows.factor > 0.98 * rows.bound)[rows.member == "vortex"].all()
    assert (rows.factor_with_fault > rows.bound).any()


def test_the_papers_stop_ends_too_soon_and_the_weighted_one_does_not():
    light, heavy, at_threshold = frame(
        heavy_damping.run(6, 10, 0.01, [10, 1000], 2000)
    ).itertuples()
    assert light.error_ratio == pytest.approx(1, abs=0.02)
    assert heavy.error_ratio > 1.1
    assert heavy.error_ratio_weighted == pytest.approx(1, abs=0.01)
    assert at_threshold.steps == 1
    assert math.isnan(at_threshold.steps_weighted)
