import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from replication.numerics.search import least_interval, smooth_count


@given(
    best=st.floats(2, 300),
    slope=st.floats(1, 30),
    floor=st.floats(10, 11),
    miss=st.none() | st.floats(0.9, 1.1) | st.floats(0.01, 100),
)
def test_the_search_finds_the_interval_that_trying_everything_finds(best, slope, floor, miss):
    def cost(alpha):
        value = floor + slope * abs(math.log(alpha / best))
        return value if alpha > best / 3 else math.inf

    counts = {alpha: math.ceil(min(cost(alpha), 1e9)) for alpha in range(1, 1001)}
    low, high, count = least_interval(cost, 1, 1000, 1, guess=miss and miss * best)
    assert count <= min(counts.values()) + 1
    level = [alpha for alpha, value in counts.items() if value <= count]
    assert (low, high) == (level[0], level[-1])


def test_a_search_where_nothing_converges_finds_nothing():
    assert least_interval(lambda _: math.inf, 1, 100, 1) is None


def test_the_smooth_count_lies_between_the_steps():
    assert smooth_count([1, 1e-2, 1e-4, 1e-6], 1e-3) == pytest.approx(2.5)
    assert smooth_count([0], 1e-3) == 1
    assert smooth_count([1, math.nan], 1e-3) == math.inf
