"""The workflow's tables, against the paper and against an independent implementation."""

import pytest
from helpers import table

# From separate NumPy and FreeFem++ programs that follow the printed stopping rule.
AS_PRINTED = {
    "table1": "82 80 68 28 22 17 16 17 18 18 20 23 29 49 294 1567",
    "table2": "756 743 632 253 59 45 37 35 36 38 41 43 48 54 77 158 672",
    "table3": "81 79 67 27 21 17 14 14 15 16 17 18 21 25 36 216 1205",
    "table4": "755 742 631 253 59 37 34 31 29 29 31 32 35 39 49 121 587",
}


@pytest.mark.parametrize("name", AS_PRINTED)
def test_counts_as_printed(name):
    expected = list(map(int, AS_PRINTED[name].split()))
    assert table(name).iterations_as_printed.tolist() == pytest.approx(expected, abs=1)


def test_every_published_number_is_compared_and_none_fails():
    rows = table("comparison")
    assert rows["item"].str.endswith("iterations").sum() == 67
    assert set(rows.verdict) == {"pass", "input", "erratum"}
    assert (len(table("table5")), len(table("table6"))) == (7, 7)


def test_adaptive_rates_on_the_singular_solution():
    orders = table("adaptivity").set_index(["case", "strategy"]).order_l2["corner"]
    assert orders["uniform"] == pytest.approx(-1 / 3, abs=0.03)
    assert orders.drop("uniform").tolist() == pytest.approx([-1 / 2] * 3, abs=0.04)


def test_the_bounds_parts_need_a_quarter_of_the_uniform_vertices_on_the_vortex():
    shares = table("adaptivity").set_index(["case", "strategy"]).vertex_share_l3["vortex"]
    assert shares["bound"] <= 0.25
    assert shares.idxmin() == "bound"


def test_newton_beats_the_best_damping_where_inertia_matters():
    rows = table("newton").query("beta >= 10")
    assert (3 * rows.newton_steps < rows.damped_steps).all()
