from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from forchheimer.output.digits import interval_text


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [(8.351e-4, 8.509e-4, "(8.43 ± 0.08)e-4"), (875, 961, "920 ± 50"), (2e5, 2e5, "200000")],
)
def test_only_the_digits_that_mean_something(low, high, text):
    assert interval_text(low, high) == text


@given(st.floats(-1, 1, allow_subnormal=False), st.integers(-14, 3), st.integers(-20, 20))
def test_the_printed_interval_holds_the_computed_one(middle, width, power):
    low, high = ((middle + sign * 1.7 * 10.0**width) * 10.0**power for sign in (-1, 1))
    numbers, _, exponent = interval_text(low, high).strip("(").partition(")e")
    centre, half = (Decimal(x).scaleb(int(exponent or 0)) for x in numbers.split(" ± "))
    assert centre - half <= Decimal(low) and Decimal(high) <= centre + half
