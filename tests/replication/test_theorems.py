"""Each theorem: on the workflow's tables, and on a small run made now."""

import math

import pytest
from helpers import table

from replication.beyond.iterates import compute as iterates
from replication.beyond.stopping import compute as stopping
from replication.beyond.theorems import compute as theorems
from replication.beyond.theorems.findings import with_ratios
from replication.numerics.damping import Constants
from replication.presenting.results import frame

UNIFORM = ["uniform_2d", "uniform_3d"]


@pytest.fixture(scope="module")
def small():
    return with_ratios(frame(theorems.run(2, "uniform", [8, 16, 32], 10, 10, 1e-3, 200)))


@pytest.mark.parametrize("term", ["velocity_l2", "gradient"])
@pytest.mark.slow
def test_a_priori_rate(small, term):
    assert table("rates").set_index("term").loc[term, UNIFORM].tolist() == pytest.approx(
        [1, 1], abs=0.15
    )
    assert small[term][1] / small[term][2] == pytest.approx(2, rel=0.05)


def test_each_term_has_the_order_that_scaling_predicts():
    rates = table("rates").set_index("term")[UNIFORM]
    # A sum over h^-d cells of L^p norms loses d (1 - 1/p) orders.
    expected = {"eta_d1": [1, 1], "eta_d2": [1, 1], "oscillation_b": [2, 2]}
    expected |= {
        "oscillation_g": [4 / 3] * 2,
        "eta_d1_sum": [0, -1 / 2],
        "eta_d2_sum": [-1 / 3, -1],
    }
    for term, orders in expected.items():
        assert rates.loc[term].tolist() == pytest.approx(orders, abs=0.15), term


@pytest.mark.parametrize("side", ["velocity", "pressure", "momentum"])
@pytest.mark.slow
def test_upper_bounds_hold_as_stated_and_are_sharp_only_in_norms(small, side):
    ratios = table("ratios").set_index("inequality")
    assert (ratios.order_in_h[f"upper_{side}"] > 0.8).all()
    assert (ratios.order_in_h[f"upper_{side}_norms"].abs() < 0.35).all()
    assert small[f"upper_{side}"].is_monotonic_decreasing
    assert small[f"upper_{side}_norms"].max() < 1.3 * small[f"upper_{side}_norms"].min()


@pytest.mark.slow
def test_local_lower_bounds(small):
    ratios = table("ratios").set_index("inequality")
    assert max(ratios.largest["lower_eta_l"].max(), small.lower_eta_l.max()) <= 1
    for name in ("lower_eta_d1", "lower_eta_d2_ceiling"):
        assert ratios.growth[name].between(0.4, 1.5).all()
        assert 0.5 < small[name][2] / small[name][1] < 1.5


@pytest.mark.slow
def test_the_ratio_for_eta_d2_stays_under_its_ceiling(small):
    assert (small.lower_eta_d2 < small.lower_eta_d2_ceiling).all()


def test_thresholds_by_hand_with_no_lifting():
    constants = Constants(2, 2, 0.5, 1, 1, 1, force=1, lifting_l2=0, lifting_l3=0)
    assert constants.ell == (8, 0)
    gamma_2 = 32 / 3 * (1 + math.sqrt(8)) + 8 / 3 * 4 * 4 * 16
    assert constants.alpha_star == pytest.approx(4 * gamma_2)
    assert constants.alpha_star_star == pytest.approx(math.cbrt(8 * 64 * 4.5 * 16))


def test_thresholds_grow_with_the_mesh_while_the_best_damping_does_not():
    for dimension, (_, rows) in enumerate(table("thresholds").groupby("case"), 2):
        first, last = rows.iloc[0], rows.iloc[-1]
        for name, order in (("alpha_star", dimension), ("alpha_star_star", 2 * dimension)):
            assert math.log(last[name] / first[name], first.h / last.h) == pytest.approx(
                order, rel=0.05
            )
        assert rows.alpha_best.max() < 1.5 * rows.alpha_best.min() < 1e-4 * first.alpha_star
        # This contradicts the remark, which calls it a lower bound.
        assert (rows.remarked_floor > rows.alpha_star_star).all()


@pytest.mark.slow
def test_a_uniform_flow_breaks_the_printed_bound_and_keeps_the_corrected_one():
    found = iterates.shares(iterates.uniform_flow(8, 100), 8)
    printed, corrected = Constants.of(found), Constants.of(found | {"corrected": True})
    data = 1 / 2 + 3 * 100 / 2 + 4 / 3 * 0.1
    assert printed.ell == pytest.approx((data / 2500, 1 / 2500))
    assert corrected.ell == pytest.approx((data / 50, 1 / 50))
    # Every iterate has norm 1.
    assert 1 < found["l2_printed"] == pytest.approx(1 / printed.bound_l2(printed.alpha_star))
    assert 0.5 < found["l2_corrected"] < 1
    assert found["l3_corrected"] == pytest.approx((0.1 / 3) / (100 / 2 + 0.1 / 3))


@pytest.mark.slow
def test_the_balanced_stop_saves_steps_and_at_the_papers_gamma_loses_nothing():
    for rows in (table("stopping"), frame(stopping.run("vortex", 2, 10, 10, 10, [1e-3, 0.1], 200))):
        papers, loose = rows[rows.gamma == 1e-3], rows[rows.gamma == 0.1]
        assert (papers.steps_as_printed < 0.4 * papers.steps_to_converge).all()
        assert papers.excess_as_printed.abs().max() < 1e-2
        assert (papers.steps_as_printed < papers.steps_to_err_l_as_printed).all()
        assert loose.steps.max() < papers.steps.max()
